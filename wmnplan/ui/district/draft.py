"""The files that the planner is reading, their answers so far, and how far these get."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.district.areas import Reading, population_table_of
from wmnplan.district.crs import to_degrees
from wmnplan.district.district import District
from wmnplan.district.formats.gdal import SHAPEFILE_PARTS
from wmnplan.district.formats.mapinfo import MAPINFO_PARTS
from wmnplan.district.formats.point_table import NoCoordinates
from wmnplan.district.layer import Layer, Shapes
from wmnplan.district.opening import open_areas, open_population, read_opened
from wmnplan.district.origin import Origin
from wmnplan.district.shapes import drawable
from wmnplan.tables import Upload
from wmnplan.tables.description import given_description
from wmnplan.tables.names import find_name
from wmnplan.tables.notes import Notes
from wmnplan.tables.population import find_population
from wmnplan.tables.sheets import TABLE_SUFFIXES
from wmnplan.tables.table import Table
from wmnplan.ui.district.answers import as_mappings
from wmnplan.ui.district.description import sheet_of

_PARTS = (*SHAPEFILE_PARTS, *MAPINFO_PARTS)
_COUNT_ANSWERS = ("population", "decimal", "scale", "no_data", "repeats", "raster_unit", "raster_crs")
_JOIN_ANSWERS = (*_COUNT_ANSWERS, "key", "table_key", "table_column", "match")
_TABLE_OPENERS = ("table_sheet", "table_encoding", "table_header_row")
# Answers that name columns, values or rows mean nothing once these are read differently.
_OUTDATES = {
    "layer": (*_JOIN_ANSWERS, "name", "where", "crs", "column", "header_row"),
    "header_row": ("population", "name", "key", "where", "column"),
    "encoding": ("where",),
    "table_sheet": (*_JOIN_ANSWERS, "table_header_row", "table_layout"),
    "table_header_row": ("population", "table_key", "table_column"),
    "table_layout": _JOIN_ANSWERS,
    "key": ("match",),
    "table_key": ("match",),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class ReadingDraft:
    """`answers` holds keywords of `read_district`. `layer` and `table` are the opened files.

    `earlier` is how the project's district was read, where its files were not kept.
    """

    files: tuple[Upload, ...] = ()
    table_file: Upload | None = None
    answers: Mapping[str, Any] = field(default_factory=dict)
    layer: Layer | None = None
    table: Table | None = None
    reading: Reading | None = None
    problem: InputError | None = None
    earlier: Origin | None = None

    @classmethod
    def of(cls, district: District | None) -> "ReadingDraft":
        """The draft that gave this district, read again from the files that the project keeps."""
        origin = district and district.origin
        if district is None or not origin or not origin.files:
            return cls(earlier=origin or None)
        with suppress(InputError):
            again = cls(
                files=origin.files, table_file=origin.table_file, answers=as_mappings(origin.answers)
            )._read()
            if again.reading and not again.problem:
                return replace(again, reading=replace(again.reading, district=district))
        return cls(earlier=origin)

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

    @cached_property
    def described_areas(self) -> Table | None:
        """The layer's table with its description so far. A sheet is shown even if it gives no layer."""
        if self.reading:
            return self.reading.table
        if self.layer is None:
            files = self.files or ([self.table_file] if self.table_file else [])
            return sheet_of(files, "", self.answers) if files else None
        table = self.layer.table
        with suppress(InputError):
            table = table.as_given(given_description("", self.answers))
            table = table.with_role("name", find_name(table, self.answers.get("name")))
        return table if self.table or self.layer.raster else self._with_population(table)

    @cached_property
    def whole_table(self) -> Table | None:
        """The population table with a row for each area, before any rows are left out."""
        if self.layer is None or self.table is None:
            return None
        with suppress(InputError):
            table = population_table_of(self.layer, self.table, self.answers, Notes())
            return table if self.reading else self._with_population(table)
        return self.table.described(prefix="table_")

    def _with_population(self, table: Table) -> Table:
        """The population's columns are known even while a later question is open."""
        with suppress(InputError):
            columns = find_population(
                table, self.answers.get("population"), Notes(), by_elimination=bool(self.table)
            )
            return table if self.asks("population") else table.with_role("population", *columns)
        return table

    def asks(self, *options: str) -> bool:
        return self.question is not None and self.question.option in options

    def with_files(self, files: Sequence[Upload]) -> "ReadingDraft":
        """New files replace the old, except for further parts of a shapefile and a population table."""
        tables = [file for file in files if _suffix(file) in TABLE_SUFFIXES]
        if len(tables) == 1 < len(files):
            outlines = tuple(file for file in files if file not in tables)
            return (
                ReadingDraft(files=outlines, table_file=tables[0], earlier=self.earlier)._as_earlier()._read()
            )
        names = {file.name.lower() for file in self.files}
        together = (*self.files, *files)
        stems = {PurePosixPath(file.name.lower()).stem for file in together if _suffix(file) in _PARTS}
        adds_parts = all(_suffix(file) in _PARTS and file.name.lower() not in names for file in files)
        if adds_parts and len(stems) == 1 and any(_suffix(file) in _PARTS for file in self.files):
            return replace(self, files=together, layer=None)._read()
        # A table that came first has been waiting for its outlines.
        waiting = None if self.files else self.table_file
        draft = (
            ReadingDraft(files=tuple(files), table_file=waiting, earlier=self.earlier)._as_earlier()._read()
        )
        lacks_people = self.layer is not None and self.reading is None and not self.layer.raster
        if lacks_people and draft.layer and draft.layer.raster and draft.layer.raster.alone:
            return self.with_table(as_one(files))
        if isinstance(draft.problem, NoCoordinates) and len(files) == 1:
            return self.with_table(files[0]) if self.layer else replace(draft, files=(), table_file=files[0])
        return draft

    def with_table(self, file: Upload | None) -> "ReadingDraft":
        answers = self._without((*_JOIN_ANSWERS, *_TABLE_OPENERS, "table_layout"))
        if self.table is not None and self.layer is not None:  # The old table's years are not the new one's.
            where = {c: v for c, v in answers.pop("where", {}).items() if self.layer.table.columns_like(c)}
            answers |= {"where": where} if where else {}
        layer = self.layer
        if layer and layer.raster and not layer.raster.alone:
            layer = replace(layer, raster=None)
        return replace(self, table_file=file, layer=layer, table=None, answers=answers)._as_earlier()._read()

    def table_as_points(self) -> "ReadingDraft":
        """With the table in place of the outlines, so that its columns can be given the position's roles."""
        return ReadingDraft(files=(self.table_file,))._read() if self.table_file else self

    def answered(self, changes: Mapping[str, Any]) -> "ReadingDraft":
        """With these answers; None takes one back."""
        if not self.files:
            draft = replace(self, files=(self.table_file,), table_file=None) if self.table_file else None
            return draft.answered(changes) if draft else self
        outdated = [*changes, *(other for option in changes for other in _OUTDATES.get(option, ()))]
        answers = self._without(outdated) | {
            option: value for option, value in changes.items() if value is not None
        }
        is_sheet = self.layer is not None and bool(self.layer.table.top)
        reopens = changes.keys() & {"layer", "encoding", "header_row", *(["column"] if is_sheet else [])}
        return replace(
            self,
            answers=answers,
            layer=None if reopens else self.layer,
            table=None if reopens or changes.keys() & _TABLE_OPENERS else self.table,
        )._read()

    def _as_earlier(self) -> "ReadingDraft":
        """The same files again get the answers that they had."""
        names = sorted(file.name for file in (*self.files, self.table_file) if file)
        if self.earlier is None or names != sorted(self.earlier.names):
            return self
        return replace(self, answers=as_mappings(self.earlier.answers), layer=None, earlier=None)

    def _without(self, options: Sequence[str]) -> dict[str, Any]:
        return {option: value for option, value in self.answers.items() if option not in options}

    def _read(self) -> "ReadingDraft":
        given, layer, table, reading = self.answers, self.layer, self.table, None
        problem: InputError | None
        try:
            if not self.files:
                raise InputError("Add the outlines that the population table belongs to.")
            if layer is None:
                layer = open_areas(self.files, given)
            if table is None:
                layer, table = open_population(layer, self.files, self.table_file, given)
            reading = read_opened(layer, table, self.files, self.table_file, given)
            problem = reading.question
        except InputError as error:
            problem = error.with_traceback(None)
        return replace(self, layer=layer, table=table, reading=reading, problem=problem)


def as_one(files: Sequence[Upload]) -> Upload:
    """A raster may come as several tiles, or with the files that place it. Those go into one zip."""
    if len(files) == 1:
        return files[0]
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in {file.name: file.data for file in files}.items():
            archive.writestr(zipfile.ZipInfo(name), data)
    return Upload(f"{PurePosixPath(files[0].name).stem}.zip", content.getvalue())


def _suffix(file: Upload) -> str:
    return PurePosixPath(file.name.lower()).suffix
