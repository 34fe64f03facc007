"""The people of a layer that has its own population column."""

from dataclasses import replace

import numpy as np
import shapely

from wmnplan.common.arrays import Floats
from wmnplan.common.wording import listed
from wmnplan.district.double_counts import counted_once, rows_by_shape, shared_within_parents
from wmnplan.district.layer import Shapes
from wmnplan.district.shapes import present
from wmnplan.tables.breakdowns import period_columns, period_question, without_breakdown
from wmnplan.tables.counts import figures_of, read_counts
from wmnplan.tables.finer_rows import rows_to_add, with_finer_rows_settled
from wmnplan.tables.notes import Notes
from wmnplan.tables.table import Table
from wmnplan.tables.totals import check_total, stated_totals

_KM_PER_DEGREE = 111.2
_SAMPLE_SHAPES = 200


def sizes_km2(shapes: Shapes) -> Floats:
    """Each shape's size, roughly, from its degrees; 0 for a point or a missing shape."""
    _, south, _, north = shapely.bounds(shapes).T
    return np.asarray(
        np.nan_to_num(shapely.area(shapes) * np.cos(np.radians(south + north) / 2)) * _KM_PER_DEGREE**2
    )


def own_counts(
    table: Table, shapes: Shapes, name: str | None, decimal: str | None, notes: Notes, *, is_chosen: bool
) -> tuple[Table, list[int], Floats]:
    """The table with a row for each area, which of its rows those were, and each one's people.

    `is_chosen` says that the planner named the population column.
    """
    whole, rows = table, list(range(len(table)))
    while True:
        groups = rows_by_shape(shapes[rows], table.texts(name) if name else ())
        table, kept = without_breakdown(table, groups, notes)
        if kept is None:
            break
        table, rows = table.take(kept), [rows[row] for row in kept]
    are_polygons = bool(shapely.area(shapes[present(shapes)][:1]).any())
    if are_polygons:
        _refuse_overlapping_periods(table, shapes[rows])
        table = with_finer_rows_settled(table, groups, notes)
    groups = _areas(table, groups, name, are_polygons, notes)
    firsts = [group[0] for group in groups]
    rows = [rows[row] for row in firsts]
    people, table = read_counts(table, groups, decimal, notes, _land_km2(shapes[rows], name))
    table = table if firsts == list(range(len(table))) else table.take(firsts)
    counts, table = counted_once(table, name, shapes[rows], np.array(people), notes)
    counts, table = shared_within_parents(table, counts, sizes_km2(shapes[rows]), notes)
    if not whole.description.where:
        placed = np.asarray(whole.row_numbers)[present(shapes)]
        sheet = replace(whole.whole or whole, description=table.description)
        others = np.flatnonzero(~np.isin(sheet.row_numbers, placed)).tolist()
        totals = list(stated_totals(sheet, others).values())
        check_total(table, np.nansum(counts[present(shapes[rows])]), totals, notes, is_chosen=is_chosen)
    return table, rows, counts


def _land_km2(shapes: Shapes, name: str | None) -> float | None:
    """Named points, such as villages, stand for the land between them."""
    km2 = float(sizes_km2(shapes).sum())
    if not km2 and name and 3 < len(shapes) < 2000:
        hull = shapely.convex_hull(shapely.multipoints(shapes[present(shapes)]))
        km2 = float(sizes_km2(np.array([hull]))[0])
        return km2 if km2 > 1 else None
    return km2 or None


def _areas(
    table: Table, groups: list[list[int]], name: str | None, are_polygons: bool, notes: Notes
) -> list[list[int]]:
    """The rows to add for each area. Rows with one outline and one count are the same people again."""
    if len(groups) == len(table):
        return groups
    figure = figures_of(table, table.description.columns("population"))
    periods = period_columns(table)
    # Houses at one address may have equal counts by chance, but not at most addresses.
    copied = [rows for rows in groups if len(rows) > 1 and len(set(map(figure, rows))) == 1]
    are_copies = are_polygons or 2 * len(copied) > len(groups) > 2
    areas, repeats = [], []
    for rows, added in zip(groups, rows_to_add(table, groups), strict=True):
        if added or len(rows) == 1:
            areas.append(added or rows)
            continue
        for texts in map(table.texts, periods if are_polygons else ()):
            latest = max(texts[row] for row in rows)
            repeats += [row for row in rows if texts[row] != latest]
            rows = [row for row in rows if texts[row] == latest]
        is_once = table.description.repeats == "once"
        if is_once or (are_copies and len(set(map(figure, rows))) == 1):
            repeats += rows[1:]
            rows = rows[:1]
        areas += [[row] for row in rows]
    if repeats:
        labels = (table.texts(name)[row] if name else f"row {table.row_numbers[row]}" for row in repeats)
        notes.left_out.append(
            f"Rows that repeat another's shape, with its count or for an earlier year: {listed(labels)}."
        )
    return sorted(areas)


def _refuse_overlapping_periods(table: Table, shapes: Shapes) -> None:
    """Boundaries move between censuses, so each year's areas may cover the land with other shapes."""
    for column in period_columns(table):
        texts = np.array(table.texts(column))
        sample = np.flatnonzero(present(shapes))[:: len(shapes) // _SAMPLE_SHAPES + 1]
        which, other = shapely.STRtree(shapes).query(shapely.point_on_surface(shapes[sample]), "within")
        if 2 * len(set(which[texts[sample[which]] != texts[other]])) > len(sample):
            raise period_question(table, column, sorted(set(table.texts(column)) - {""}))
