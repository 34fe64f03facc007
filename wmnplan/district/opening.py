"""Open a district's files, and read them with the planner's answers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from wmnplan.common.gc_pause import collector_paused
from wmnplan.district.areas import Reading, build_district
from wmnplan.district.district import District
from wmnplan.district.joining import open_population_table, packed_table
from wmnplan.district.layer import Layer
from wmnplan.district.origin import origin_of
from wmnplan.district.shapes import points_of, polygons_of, present
from wmnplan.district.sources import LIKELY, POSSIBLE, UNFIT, choose_layer, with_raster
from wmnplan.tables.description import Columns, given_description
from wmnplan.tables.files import Source
from wmnplan.tables.join import Matches
from wmnplan.tables.keys import Where
from wmnplan.tables.mojibake import mended
from wmnplan.tables.names import find_name
from wmnplan.tables.population import has_population
from wmnplan.tables.table import Table


def read_district(
    source: Source,
    *,
    population: str | Sequence[str] | None = None,
    name: str | None = None,
    crs: str | int | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    where: Where | None = None,
    decimal: str | None = None,
    population_table: Source | None = None,
    key: str | None = None,
    table_key: str | None = None,
    table_sheet: str | None = None,
    table_encoding: str | None = None,
    match: Matches | None = None,
    column: Columns | None = None,
    header_row: int | None = None,
    scale: float | None = None,
    no_data: str | Sequence[str] | None = None,
    repeats: str | None = None,
    table_column: Columns | None = None,
    table_header_row: int | None = None,
    table_layout: str | None = None,
    raster_unit: str | None = None,
    raster_crs: str | None = None,
) -> District:
    """Read areas and their populations from a path, several paths, or uploads held in memory.

    Every keyword overrules something that is otherwise found in the files; docs/input-files.md lists them as
    flags. `population` is a column, or several to add up. `where` keeps some rows: {"district": "Kadıköy"}.
    `column` gives columns their roles: {"Northing": "y"}. `key` and `table_key` join `population_table`, and
    `match` gives single areas their rows in it: {"Moda": 12}. Raises InputError for bad input; where a
    keyword would help, the error's `option` names it.
    """
    answers = {option: value for option, value in locals().items() if value is not None}
    del answers["source"]
    answers.pop("population_table", None)
    areas, table = open_population(open_areas(source, answers), source, population_table, answers)
    reading = read_opened(areas, table, source, population_table, answers)
    if question := reading.question:
        raise question
    return reading.district


@collector_paused()
def open_areas(source: Source, answers: Mapping[str, Any]) -> Layer:
    """The slow half of reading, which most answers do not change."""

    def fit(candidate: Layer) -> int:
        has_polygons = present(polygons_of(candidate.shapes)).any()
        has_shapes = has_polygons or present(points_of(candidate.shapes)).any()
        if has_shapes and _has_people(candidate.table, answers):
            return LIKELY + int(has_polygons)
        return POSSIBLE if has_polygons else UNFIT

    encoding, given = answers.get("encoding"), given_description("", answers)
    chosen = choose_layer(source, fit, layer=answers.get("layer"), encoding=encoding, given=given)
    return chosen if encoding else replace(chosen, table=mended(chosen.table))


def _has_people(table: Table, answers: Mapping[str, Any]) -> bool:
    is_given = bool(given_description("", answers).columns("population"))
    return is_given or has_population(table, answers.get("population"))


@collector_paused()
def open_population(
    layer: Layer, source: Source, population_table: Source | None, answers: Mapping[str, Any]
) -> tuple[Layer, Table | None]:
    """The layer with its population raster, or else beside its population table, if it has either."""
    header_row = given_description("table_", answers).header_row
    if population_table is None and (layer.raster or _has_people(layer.table, answers)):
        return layer, None
    layer = with_raster(layer, source, population_table)
    if layer.raster:
        return layer, None
    if population_table is None:
        return layer, packed_table(source, answers.get("table_sheet"), header_row, answers.get("population"))
    name = find_name(layer.table, answers.get("name"))
    return layer, open_population_table(
        population_table,
        sheet=answers.get("table_sheet"),
        encoding=answers.get("table_encoding"),
        header_row=header_row,
        names=layer.table.texts(name) if name else [],
    )


def read_opened(
    layer: Layer,
    table: Table | None,
    source: Source,
    population_table: Source | None,
    answers: Mapping[str, Any],
) -> Reading:
    """The reading, whose district records the files, the answers and the descriptions."""
    reading = build_district(layer, table, answers)
    origin = origin_of(source, population_table, answers, reading.descriptions)
    return replace(reading, district=replace(reading.district, origin=origin))
