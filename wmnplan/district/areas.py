"""From a layer, and perhaps a population table, to a district."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.gc_pause import collector_paused
from wmnplan.common.wording import counted, listed
from wmnplan.district.crs import crs_label, to_degrees
from wmnplan.district.district import District, ReadReport
from wmnplan.district.double_counts import without_totals
from wmnplan.district.homes import Homes
from wmnplan.district.joining import joined_counts, question_of
from wmnplan.district.layer import DEGREES, Layer, Shapes
from wmnplan.district.people import own_counts, sizes_km2
from wmnplan.district.shapes import (
    enclosed_by_lines,
    points_of,
    polygons_of,
    present,
    rounded_points,
    valid_polygons,
)
from wmnplan.tables.column_sums import sum_label
from wmnplan.tables.description import ALL, Description, given_description
from wmnplan.tables.folding import one_line
from wmnplan.tables.join import Join, join_table
from wmnplan.tables.keys import Where, conditions, has_values, kept_rows
from wmnplan.tables.names import find_name
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.population import find_population, named_population
from wmnplan.tables.population_headings import is_period
from wmnplan.tables.reshaping import one_row_per_area
from wmnplan.tables.table import Table


@dataclass(frozen=True, eq=False, kw_only=True)
class _People:
    """`table` has the rows of `shapes` and `counts`. `label` names the columns, or the raster."""

    table: Table
    shapes: Shapes
    counts: Floats
    label: str
    name: str | None
    join: Join | None = None
    homes: Homes | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Reading:
    """A district and how it came about. `table`, `names` and `shapes` go with the join's matches."""

    district: District
    population: str
    name: str | None
    table: Table
    names: list[str]
    shapes: Shapes
    join: Join | None

    @property
    def numbers(self) -> Sequence[int]:
        return self.table.row_numbers

    @property
    def descriptions(self) -> dict[str, Description]:
        tables = [self.table, *([self.join.table] if self.join else [])]
        return {table.name: table.description for table in tables if table.columns}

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


@collector_paused()
def build_district(layer: Layer, table: Table | None, answers: Mapping[str, Any]) -> Reading:
    """The quick half of reading. `answers` holds the keywords of `read_district`."""
    notes = Notes()
    notes.add(layer.table.notes)
    _require_attributes(layer)
    layer = replace(layer, table=layer.table.as_given(given_description("", answers)))
    if table is not None:
        notes.add(table.notes)
        table = population_table_of(layer, table, answers, notes)
    layer, table = _filtered(layer, table, answers.get("where"), notes)
    shapes, are_polygons = _usable_shapes(layer, notes)
    has_shape = present(shapes)
    shapes[has_shape], crs = to_degrees(
        replace(layer, shapes=shapes[has_shape]), notes, given=answers.get("crs")
    )
    broken = np.zeros(len(shapes), dtype=bool)
    if are_polygons:
        shapes[has_shape], broken[has_shape] = valid_polygons(shapes[has_shape])
    else:
        shapes[has_shape] = rounded_points(shapes[has_shape])
    if not present(shapes).any():
        raise InputError(f"The polygons of {layer.table.name} enclose no area. Check its coordinate system.")

    people = _people(layer, table, shapes, crs, answers, notes)
    shapes, counts, join, name = people.shapes, people.counts, people.join, people.name
    names, kept = _names(people.table, name), present(shapes)
    if people.homes is None:
        kept = without_totals(shapes, counts, kept, names, notes)
    _require_people(counts[kept], people.label, join)
    repaired = np.isin(people.table.row_numbers, np.asarray(layer.table.row_numbers)[broken])
    _report_areas(names, counts, present(shapes), repaired & kept, join, notes)
    notes.read.insert(
        0,
        f"{counted(int(kept.sum()), 'polygon' if are_polygons else 'point')} from {layer.table.name}, in "
        f"{crs_label(crs)}, with {np.nansum(counts[kept]):,.0f} people from "
        f"{'' if people.homes else 'column '}{quoted(people.label)}"
        + (f" and names from {quoted(name)}." if name else "."),
    )
    areas = gpd.GeoDataFrame(
        {"name": np.array(names, dtype=object)[kept], "population": counts[kept]},
        geometry=shapes[kept],
        crs=DEGREES,
    )
    district = District(
        title=layer.title,
        areas=areas,
        report=ReadReport.of(notes),
        source_crs=crs.srs,
        homes=people.homes and people.homes.of_areas(kept),
    )
    return Reading(
        district=district,
        population=people.label,
        name=name,
        table=people.table.with_role("name", name).with_role("key", join.key if join else None),
        names=names,
        shapes=shapes,
        join=join,
    )


def population_table_of(layer: Layer, table: Table, answers: Mapping[str, Any], notes: Notes) -> Table:
    """The population table with a row for each area, under the planner's description."""
    name = find_name(layer.table, answers.get("name"))
    return one_row_per_area(table, layer.table, name, notes, given_description("table_", answers))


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
        table = kept_rows(table, own, notes)[0]
        wanted = {column: values for column, values in wanted.items() if column not in own}
    kept, rows = kept_rows(layer.table, wanted, notes)
    places = [
        value for values in wanted.values() for value in values if value != ALL and not is_period(value)
    ]
    return replace(
        layer, table=kept, shapes=layer.shapes[rows], title=listed(places, 3) or layer.title
    ), table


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
    layer: Layer, table: Table | None, shapes: Shapes, crs: CRS, answers: Mapping[str, Any], notes: Notes
) -> _People:
    areas, given, decimal = layer.table, answers.get("population"), answers.get("decimal")
    if layer.raster:
        from wmnplan.district.population_raster import raster_people  # rasterio is slow to import.

        unit, raster_crs = answers.get("raster_unit"), answers.get("raster_crs")
        counts, homes, label = raster_people(
            layer, shapes, crs, notes, band=given, unit=unit, raster_crs=raster_crs
        )
        name = find_name(areas, answers.get("name"))
        return _People(table=areas, shapes=shapes, counts=counts, label=label, name=name, homes=homes)
    counted_in = areas if table is None else table
    is_chosen = bool(given or counted_in.description.columns("population"))
    columns = find_population(counted_in, given, notes, by_elimination=table is not None)
    label = sum_label(counted_in, columns)
    others = {column: role for column, role in counted_in.description.roles.items() if role != "population"}
    counted_in = counted_in.described(roles=others | dict.fromkeys(columns, "population"))
    if table is None:
        name = find_name(areas, answers.get("name"), columns)
        areas, rows, counts = own_counts(counted_in, shapes, name, decimal, notes, is_chosen=is_chosen)
        return _People(table=areas, shapes=shapes[rows], counts=counts, label=label, name=name)
    name = find_name(areas, answers.get("name"))
    keys = {option: answers.get(option) for option in ("key", "table_key", "match")}
    join = join_table(areas, counted_in, notes, name=name, **keys)
    counts, join = joined_counts(
        join, _names(areas, name), sizes_km2(shapes), decimal, notes, is_chosen=is_chosen
    )
    # The scale, marks and repeats that the planner gave are those of the table.
    areas = areas.described(scale=None, no_data=(), repeats=None)
    return _People(table=areas, shapes=shapes, counts=counts, label=label, name=name, join=join)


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
