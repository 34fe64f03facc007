"""From a layer, and perhaps a population table, to a district."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import shapely

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.gc_pause import collector_paused
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import crs_label, to_degrees
from wmnplan.district.district import District, ReadReport
from wmnplan.district.double_counts import counted_once, without_totals
from wmnplan.district.joining import joined_counts, open_population_table, packed_table, question_of
from wmnplan.district.layer import DEGREES, Layer, Shapes
from wmnplan.district.shapes import (
    enclosed_by_lines,
    points_of,
    polygons_of,
    present,
    rounded_points,
    valid_polygons,
)
from wmnplan.district.sources import LIKELY, POSSIBLE, UNFIT, choose_layer
from wmnplan.tables.files import Source
from wmnplan.tables.folding import one_line
from wmnplan.tables.join import Join, Matches, join_table
from wmnplan.tables.keys import Where, conditions, describe, has_values, rows_where
from wmnplan.tables.mojibake import mended
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.population import find_name, find_population, named_population, read_counts
from wmnplan.tables.reshaping import one_row_per_area
from wmnplan.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class Answers:
    """The planner's answers that apply once the files are open; see `read_district`."""

    population: str | None = None
    name: str | None = None
    crs: str | int | None = None
    where: Where | None = None
    decimal: str | None = None
    key: str | None = None
    table_key: str | None = None
    match: Matches | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """A district and how it came about. `names`, `numbers` and `shapes` go with the join's matches."""

    district: District
    population: str
    name: str | None
    names: list[str]
    numbers: Sequence[int]
    shapes: Shapes
    join: Join | None

    def label(self, area: int) -> str:
        """The area's name; where another has it too, also its number and a neighbour to find it by."""
        name = self.names[area]
        if self.names.count(name) == 1:
            return name
        away = shapely.distance(shapely.centroid(self.shapes), shapely.centroid(self.shapes[area]))
        near = (self.names[at] for at in np.argsort(away) if away[at] >= 0 and self.names[at] != name)
        return f"{name} (#{self.numbers[area]}{next((f', near {other}' for other in near), '')})"

    @property
    def question(self) -> Ambiguous | None:
        """What the planner must still settle about the join."""
        return question_of(self.join, self.names, self.numbers, self.label) if self.join else None


def read_district(
    source: Source,
    *,
    population: str | None = None,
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
) -> District:
    """Read areas and their populations from a path, several paths, or uploads held in memory.

    Every keyword settles something that is otherwise found in the files. `population` and `name` are columns.
    `where` keeps some of the areas: {"district": "Kadıköy"}. `decimal` is "point" or "comma". `key` and
    `table_key` are the columns that join `population_table`, and `match` gives single areas their rows in it:
    {"Moda": 12}. Raises InputError for bad input; where a keyword would help, the error's `option` names it.
    """
    opened = open_areas(source, layer=layer, encoding=encoding, population=population)
    if population_table is None:
        table = packed_table(source, opened.table, population)
    else:
        table = open_population_table(population_table, sheet=table_sheet, encoding=table_encoding)
    answers = Answers(
        population=population,
        name=name,
        crs=crs,
        where=where,
        decimal=decimal,
        key=key,
        table_key=table_key,
        match=match,
    )
    reading = build_district(opened, table, answers)
    if question := reading.question:
        raise question
    return reading.district


@collector_paused()
def open_areas(
    source: Source, *, layer: str | None, encoding: str | None, population: str | None = None
) -> Layer:
    """The slow half of reading, which other answers do not change."""

    def fit(candidate: Layer) -> int:
        table = candidate.table
        has_polygons = present(polygons_of(candidate.shapes)).any()
        has_people = (population and table.columns_like(population)) or named_population(table)
        if has_people and (has_polygons or present(points_of(candidate.shapes)).any()):
            return LIKELY + int(has_polygons)
        return POSSIBLE if has_polygons else UNFIT

    chosen = choose_layer(source, fit, layer=layer, encoding=encoding)
    return chosen if encoding else replace(chosen, table=mended(chosen.table))


@collector_paused()
def build_district(layer: Layer, table: Table | None, answers: Answers) -> Reading:
    notes = Notes()
    notes.add(layer.table.notes)
    _require_attributes(layer)
    layer, table = _filtered(layer, table, answers.where, notes)
    shapes, are_polygons = _usable_shapes(layer, notes)
    has_shape = present(shapes)
    shapes[has_shape], crs = to_degrees(replace(layer, shapes=shapes[has_shape]), notes, given=answers.crs)
    broken = np.zeros(len(shapes), dtype=bool)
    if are_polygons:
        shapes[has_shape], broken[has_shape] = valid_polygons(shapes[has_shape])
    else:
        shapes[has_shape] = rounded_points(shapes[has_shape])
    kept = present(shapes)
    if not kept.any():
        raise InputError(f"The polygons of {layer.table.name} enclose no area. Check its coordinate system.")

    population, name, counts, join = _people(layer.table, table, answers, notes)
    names = _names(layer.table, name)
    if join:
        counts = joined_counts(join, names, np.nan_to_num(shapely.area(shapes)), answers.decimal, notes)
    elif name:
        counts = counted_once(layer.table, name, shapes, counts, notes)
    kept = without_totals(shapes, counts, kept, names, notes)
    _require_people(counts[kept], population, join)
    _report_areas(names, counts, present(shapes), broken & kept, join, notes)
    notes.read.insert(
        0,
        f"{counted(int(kept.sum()), 'polygon' if are_polygons else 'point')} from {layer.table.name}, in "
        f"{crs_label(crs)}, with {np.nansum(counts[kept]):,.0f} people from column {quoted(population)}"
        + (f" and names from {quoted(name)}." if name else "."),
    )
    areas = gpd.GeoDataFrame(
        {"name": np.array(names, dtype=object)[kept], "population": counts[kept]},
        geometry=shapes[kept],
        crs=DEGREES,
    )
    district = District(title=layer.title, areas=areas, report=ReadReport.of(notes), source_crs=crs.srs)
    return Reading(
        district=district,
        population=population,
        name=name,
        names=names,
        numbers=layer.table.row_numbers,
        shapes=shapes,
        join=join,
    )


def _require_attributes(layer: Layer) -> None:
    if ".dbf" in layer.missing_parts:
        raise InputError(
            f"{layer.table.name} came without its {listed(layer.missing_parts)}. A shapefile is several "
            "files, and the .dbf holds the names and populations. Give them all, loose or in a zip."
        )


def _filtered(
    layer: Layer, table: Table | None, where: Where | None, notes: Notes
) -> tuple[Layer, Table | None]:
    """What only the population table has, such as its year, filters the table."""
    wanted = conditions(where)
    if table is not None:
        own = {c: v for c, v in wanted.items() if has_values(table, c, v) > has_values(layer.table, c, v)}
        if own:
            table = table.take(rows_where(table, own))
            notes.left_out.append(f"The rows of {table.name} other than those where {describe(own)}.")
            wanted = {column: values for column, values in wanted.items() if column not in own}
    if wanted:
        rows = rows_where(layer.table, wanted)
        dropped = f"{len(layer.table) - len(rows):,} of {len(layer.table):,} areas"
        notes.left_out.append(f"{dropped}, by keeping those where {describe(wanted)}.")
        layer = replace(
            layer.take(rows), title=listed((value for values in wanted.values() for value in values), 3)
        )
    return layer, table


def _usable_shapes(layer: Layer, notes: Notes) -> tuple[Shapes, bool]:
    """The polygons, or else the points, with None in the other rows; and whether they are polygons."""
    polygons = polygons_of(layer.shapes)
    if present(polygons).all() and len(polygons):
        return polygons, True
    points = points_of(layer.shapes)
    if present(polygons).any() and not _only_points_have_people(
        layer.table, present(polygons), present(points)
    ):
        return polygons, True
    if present(points).any():
        return points, False
    outlines = enclosed_by_lines(layer.shapes)
    if present(outlines).any():
        notes.assumed.append(
            f"{layer.table.name} has no polygons, so its closed lines are taken as outlines."
        )
        return outlines, True
    holds = "only lines" if (shapely.length(layer.shapes) > 0).any() else "no shapes"
    raise InputError(
        f"{layer.table.name} has no polygons or points: it holds {holds}. "
        "Give the outlines of the district's areas, or points with populations."
    )


def _only_points_have_people(table: Table, is_polygon: Bools, is_point: Bools) -> bool:
    """As in a KML file with one boundary and a placemark for each village."""
    for column in named_population(table):
        filled = np.array([bool(text) for text in table.texts(column)])
        return bool(filled[is_point].any() and not filled[is_polygon].any())
    return False


def _people(
    areas: Table, table: Table | None, answers: Answers, notes: Notes
) -> tuple[str, str | None, Floats, Join | None]:
    if table is None:
        population = find_population(areas, answers.population, notes)
        counts = read_counts(areas, population, range(len(areas)), answers.decimal, notes)
        return population, find_name(areas, answers.name, [population]), np.array(counts), None
    notes.add(table.notes)
    name = find_name(areas, answers.name)
    table = one_row_per_area(table, areas.texts(name) if name else [], notes)
    population = find_population(table, answers.population, notes, by_elimination=True)
    join = join_table(
        areas,
        table,
        notes,
        population=population,
        name=name,
        key=answers.key,
        table_key=answers.table_key,
        match=answers.match,
        decimal=answers.decimal,
    )
    return population, name, np.array([]), join


def _names(table: Table, column: str | None) -> list[str]:
    texts = table.texts(column) if column else [""] * len(table)
    return [one_line(text) or f"Area {number}" for text, number in zip(texts, table.row_numbers, strict=True)]


def _require_people(counts: Floats, column: str, join: Join | None) -> None:
    # An open join may yet bring people, once the planner has settled it.
    if not np.nansum(counts) > 0 and not (join and join.areas_that_are("ambiguous")):
        raise Ambiguous(
            f"Column {quoted(column)} gives these areas no people: it is all blank or 0. Choose another.",
            "population",
        )


def _report_areas(
    names: list[str], counts: Floats, kept: Bools, repaired: Bools, join: Join | None, notes: Notes
) -> None:
    def some(which: Bools, noun: str) -> tuple[str, str]:
        return counted(int(which.sum()), noun), listed(names[row] for row in np.flatnonzero(which))

    if repaired.any():
        notes.repaired.append(
            "{}, self-crossing or otherwise broken: {}.".format(*some(repaired, "invalid polygon"))
        )
    if not kept.all():
        rows, which = some(~kept, "row")
        lost = np.nansum(counts[~kept])
        people = f", and the {lost:,.0f} people in them" if lost else ""
        notes.left_out.append(f"{rows} with an empty or unusable shape{people}: {which}.")
    unknown = np.isnan(counts) & kept
    unknown[join.areas_that_are("unmatched") if join else []] = False  # The join lists those.
    if unknown.any():
        notes.left_out.append(
            "{} without population, kept on the map with no demand: {}.".format(*some(unknown, "area"))
        )
