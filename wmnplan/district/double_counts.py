"""Rows that count the same people again: the parts of one area, repeats, and outlines around other areas."""

import re
from collections import Counter

import numpy as np
import pandas as pd
import shapely

from wmnplan.common.arrays import Bools, Floats
from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import listed
from wmnplan.district.layer import Shapes
from wmnplan.district.shapes import present
from wmnplan.tables.counts import figures_of
from wmnplan.tables.folding import heading_words, text_of, vocabulary
from wmnplan.tables.headings import NAME_WORDS
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.parent_counts import parent_column
from wmnplan.tables.table import Table

# Columns in which a GIS gives each part a value of its own.
_OF_THE_PART = vocabulary("fid objectid oid shape area perimeter length part")
_CODES = vocabulary("code codigo cod kod kodu geoid fips")
_GUID = re.compile(r"\{?[\dA-Fa-f-]{32,36}\}?")
# Two areas of one name may well have the same count by chance if it is below this.
_LEAST_TELLING_COUNT = 100
# An outline around other areas is among the most populous rows, so only those are looked at.
_MOST_OUTLINES = 500


def shares(count: float, sizes: Floats) -> Floats:
    """Whole people where the count is whole, adding up to it exactly."""
    weights = sizes if sizes.any() else np.ones(len(sizes))
    steps = np.round(count * np.cumsum(weights) / weights.sum())
    steps[-1] = count
    return np.diff(np.minimum(steps, count), prepend=0.0)


def rows_by_shape(shapes: Shapes) -> list[list[int]]:
    """The rows of each distinct shape, in the order of the file."""
    marks = pd.DataFrame(np.column_stack([shapely.bounds(shapes), shapely.area(shapes)]).round(12))
    alike = marks.duplicated(keep=False).to_numpy() & present(shapes)
    groups: dict[object, list[int]] = {}
    for row, is_alike in enumerate(alike.tolist()):
        groups.setdefault(shapes[row].wkb if is_alike else row, []).append(row)
    return list(groups.values())


def counted_once(
    table: Table, name: str | None, shapes: Shapes, counts: Floats, notes: Notes
) -> tuple[Floats, Table]:
    """A GIS that splits an area into its islands copies all its attributes to each, population included."""
    if table.description.adds_any_rows:
        return counts, table
    codes = [column for column in table.columns if not (_CODES | {"id"}).isdisjoint(heading_words(column))]
    for label in dict.fromkeys([*filter(None, [name]), *codes[:3]]):
        if split := _split_areas(table, label, name, shapes, counts, notes):
            counts = counts.copy()
            for parts in split:
                counts[parts] = shares(counts[parts[0]], shapely.area(shapes[parts]))
            notes.repaired.append(
                "Rows that repeat an area's name or code and its population are its parts. They share its "
                f"people by size, so that they count once: {listed(table.texts(label)[p[0]] for p in split)}."
            )
            return counts, table.described(repeats=table.description.repeats or "once")
    return counts, table


def _split_areas(
    table: Table, label: str, name: str | None, shapes: Shapes, counts: Floats, notes: Notes
) -> list[list[int]]:
    texts = table.texts(label)
    rows = pd.DataFrame({"label": texts, "people": counts})
    rows = rows[(rows["label"] != "") & (counts > 0) & present(shapes)]
    labels = rows["label"].nunique()
    if labels == len(rows):
        return []
    # A name that most rows share is their district's, unless each name has a count of its own.
    has_own_counts = 1 < labels == len(rows.drop_duplicates()) == rows["people"].nunique()
    if 2 * labels < len(rows) and not (has_own_counts and not NAME_WORDS.isdisjoint(heading_words(label))):
        return []
    groups: dict[tuple[object, ...], list[int]] = {}
    for row in rows.index[rows.duplicated(keep=False)].tolist():
        # Points in different places may be different houses of one street.
        place = shapes[row].wkb if shapes[row].geom_type == "Point" else None
        groups.setdefault((place, texts[row], counts[row]), []).append(row)
    alike = [parts for parts in groups.values() if len(parts) > 1]
    if not alike or table.description.repeats == "once":
        return alike
    kinds = {column: _kind(table, column, shapes, max(map(len, alike))) for column in table.columns}
    namesakes = sum(uses * (uses - 1) // 2 for uses in Counter(rows["label"]).values())
    split = []
    for parts in alike:
        count = counts[parts[0]]
        is_telling = count >= _LEAST_TELLING_COUNT
        differing = [
            column
            for column, kind in kinds.items()
            if kind != "number" and not (is_telling and (kind == "measure" or column == name))
            if len({text_of(table.columns[column][row]) for row in parts}) > 1
        ]
        is_coded = any(not _CODES.isdisjoint(heading_words(column)) for column in differing)
        if not differing:
            split.append(parts)
        elif is_telling and len(differing) < 3 and 20 * namesakes < count and (count % 100 or not is_coded):
            raise Ambiguous(
                f"{len(parts)} rows of {table.name} are called {quoted(texts[parts[0]])} and have "
                f"{count:,.0f} "
                f"people each, but differ in {listed(map(quoted, differing))}. Are they parts of one area, "
                "whose people count once, or areas whose people add up?",
                "repeats",
                ["once", "add"],
            )
        elif is_telling and len(differing) < 3:
            notes.assumed.append(
                f"The rows called {quoted(texts[parts[0]])} have equal counts, but differ in "
                f"{listed(map(quoted, differing))}, so each is an area of its own."
            )
    return split


def _kind(table: Table, column: str, shapes: Shapes, most_parts: int) -> str:
    """Whether the column holds a "number" of the row or the part, a "measure" of it, or something "other"."""
    texts = [text_of(cell) for cell in table.sample(column)]
    words = heading_words(column)
    if column in table.description.added or all(_GUID.fullmatch(text) for text in texts):
        return "number"
    if not table.is_numeric(column) or not _CODES.isdisjoint(words):
        return "other"
    if not _OF_THE_PART.isdisjoint(words):
        return "number"
    if not all(text.isdecimal() and len(text) < 19 for text in texts):
        return "measure" if any(re.search(r"\d[.,]\d", text) for text in texts) else "other"
    numbers = list(map(int, texts))
    # Other rows of the file may have been left out or added up by now.
    counts_rows = len(set(numbers)) == len(numbers) and max(numbers) <= 2 * table.row_numbers[-1]
    if counts_rows or (
        max(numbers) <= most_parts and numbers.count(min(numbers)) * most_parts >= len(numbers)
    ):
        return "number"
    rows = np.flatnonzero(shapely.area(shapes) > 0)[:200]
    values = np.array(list(map(figures_of(table, [column]), rows.tolist())))
    ratios = [values / measure(shapes[rows]) for measure in (shapely.area, shapely.length)]
    is_size = len(rows) and any(np.ptp(ratio) < 0.2 * np.median(ratio) for ratio in ratios)
    return "measure" if is_size and not table.is_serial(column) else "other"


def shared_within_parents(table: Table, counts: Floats, sizes: Floats, notes: Notes) -> tuple[Floats, Table]:
    """Where every row repeats the population of its district, and no column has the row's own."""
    columns = table.description.columns("population")
    repeats = table.description.repeats
    if table.description.adds_any_rows or not (parent := parent_column(table, columns)):
        return counts, table
    rows = pd.Series(counts).groupby(np.array(table.texts(parent)), sort=False).indices
    groups = [each for each in rows.values() if len(each) > 1 and counts[each].min() == counts[each].max()]
    figure = figures_of(table, columns)
    if all(counts[each[0]] < figure(each[0]) * (table.description.scale or 1) - 1 for each in groups):
        return counts, table  # They are shared already, as the parts of one area.
    if repeats != "once":
        raise Ambiguous(
            f"Column {quoted(columns[0])} has one value for each {quoted(parent)}, "
            "so it may be the population "
            "of that larger area. Does each value count once, shared among its rows by size, "
            "or do they add up?",
            "repeats",
            ["once", "add"],
        )
    counts = counts.copy()
    for each in groups:
        counts[each] = shares(counts[each[0]], sizes[each])
    notes.assumed.append(f"The rows of each {quoted(parent)} share its people by size.")
    return counts, table


def without_totals(shapes: Shapes, counts: Floats, kept: Bools, names: list[str], notes: Notes) -> Bools:
    """Drop outlines that count the people of the areas inside them again, as in a file of several levels."""
    people, sizes = np.where(kept, np.nan_to_num(counts), 0.0), np.nan_to_num(shapely.area(shapes))
    tree, totals = shapely.STRtree(shapes), []
    # The smallest come first, so that a province is compared with its wards and not its districts too.
    for whole in np.argsort(people, kind="stable")[-_MOST_OUTLINES:]:
        near = tree.query(shapes[whole])
        near = near[(people[near] > 0) & (people[near] < people[whole]) & (sizes[near] < sizes[whole])]
        if len(near) < 2 or people[near].sum() < 0.95 * people[whole]:
            continue
        parts = near[shapely.contains(shapes[whole], shapely.point_on_surface(shapes[near]))]
        if len(parts) > 1 and abs(people[parts].sum() - people[whole]) <= 0.05 * people[whole]:
            totals.append(whole)
            people[whole] = 0
    rest = kept.copy()
    rest[totals] = False
    if totals:
        covers = "covers other areas and counts" if len(totals) == 1 else "cover other areas and count"
        notes.left_out.append(f"{listed(names[row] for row in totals)}, which {covers} their people again.")
    return rest
