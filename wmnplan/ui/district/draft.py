"""The files that the planner is reading, their answers so far, and how far these get."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.district.areas import Answers, Reading, build_district, open_areas
from wmnplan.district.crs import to_degrees
from wmnplan.district.district import District
from wmnplan.district.formats.gdal import SHAPEFILE_PARTS
from wmnplan.district.formats.point_table import NoCoordinates
from wmnplan.district.joining import open_population_table, packed_table
from wmnplan.district.layer import Layer, Shapes
from wmnplan.district.shapes import drawable
from wmnplan.tables import Upload
from wmnplan.tables.notes import Notes
from wmnplan.tables.sheets import TABLE_SUFFIXES
from wmnplan.tables.table import Table

_JOIN_ANSWERS = ("population", "decimal", "key", "table_key", "match")
# Answers that name columns, values or rows mean nothing once these are read differently.
_OUTDATES = {
    "layer": (*_JOIN_ANSWERS, "name", "where", "crs"),
    "encoding": ("where",),
    "table_sheet": _JOIN_ANSWERS,
    "key": ("match",),
    "table_key": ("match",),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadingDraft:
    """`answers` holds keywords of `read_district`. `layer` and `table` are the opened files."""

    files: tuple[Upload, ...] = ()
    table_file: Upload | None = None
    answers: Mapping[str, Any] = field(default_factory=dict)
    layer: Layer | None = None
    table: Table | None = None
    reading: Reading | None = None
    problem: InputError | None = None

    @property
    def district(self) -> District | None:
        """The district, once nothing is left to settle."""
        return self.reading.district if self.reading and not self.problem else None

    @property
    def question(self) -> Ambiguous | None:
        return self.problem if isinstance(self.problem, Ambiguous) else None

    @cached_property
    def outlines(self) -> Shapes | None:
        """The layer's shapes in degrees, for a preview while other questions are open."""
        if self.layer is None or not len(shapes := drawable(self.layer.shapes)):
            return None
        try:
            return to_degrees(replace(self.layer, shapes=shapes), Notes(), given=self.answers.get("crs"))[0]
        except InputError:
            return None

    def asks(self, *options: str) -> bool:
        return self.question is not None and self.question.option in options

    def with_files(self, files: Sequence[Upload]) -> "ReadingDraft":
        """New files replace the old, except for further parts of a shapefile and a population table."""
        tables = [file for file in files if _suffix(file) in TABLE_SUFFIXES]
        if len(tables) == 1 < len(files):
            return ReadingDraft(
                files=tuple(file for file in files if file not in tables), table_file=tables[0]
            )._read()
        names = {file.name.lower() for file in self.files}
        together = (*self.files, *files)
        stems = {
            PurePosixPath(file.name.lower()).stem for file in together if _suffix(file) in SHAPEFILE_PARTS
        }
        adds_parts = all(
            _suffix(file) in SHAPEFILE_PARTS and file.name.lower() not in names for file in files
        )
        if adds_parts and len(stems) == 1 and any(_suffix(file) in SHAPEFILE_PARTS for file in self.files):
            return replace(self, files=together, layer=None)._read()
        # A table that came first has been waiting for its outlines.
        draft = ReadingDraft(files=tuple(files), table_file=None if self.files else self.table_file)._read()
        if isinstance(draft.problem, NoCoordinates) and len(files) == 1:
            return self.with_table(files[0]) if self.layer else replace(draft, files=(), table_file=files[0])
        return draft

    def with_table(self, file: Upload | None) -> "ReadingDraft":
        answers = self._without((*_JOIN_ANSWERS, "table_sheet", "table_encoding"))
        return replace(self, table_file=file, table=None, answers=answers)._read()

    def answered(self, option: str, value: object) -> "ReadingDraft":
        """With this answer; None takes it back."""
        answers = self._without((option, *_OUTDATES.get(option, ())))
        return replace(
            self,
            answers=answers if value is None else answers | {option: value},
            layer=None if option in ("layer", "encoding") else self.layer,
            table=None if option in ("layer", "encoding", "table_sheet", "table_encoding") else self.table,
        )._read()

    def _without(self, options: Sequence[str]) -> dict[str, Any]:
        return {option: value for option, value in self.answers.items() if option not in options}

    def _read(self) -> "ReadingDraft":
        given, layer, table, reading = self.answers, self.layer, self.table, None
        problem: InputError | None
        try:
            if not self.files:
                raise InputError("Add the outlines that the population table belongs to.")
            if layer is None:
                layer = open_areas(self.files, layer=given.get("layer"), encoding=given.get("encoding"))
            if table is None and self.table_file is not None:
                sheet, encoding = given.get("table_sheet"), given.get("table_encoding")
                table = open_population_table(self.table_file, sheet=sheet, encoding=encoding)
            elif table is None:
                table = packed_table(self.files, layer.table, given.get("population"))
            reading = build_district(
                layer, table, Answers(**{f.name: given.get(f.name) for f in fields(Answers)})
            )
            problem = reading.question
        except InputError as error:
            problem = error.with_traceback(None)
        return replace(self, layer=layer, table=table, reading=reading, problem=problem)


def _suffix(file: Upload) -> str:
    return PurePosixPath(file.name.lower()).suffix
