"""Rows that count the same people again: the parts of one area, repeats, and outlines around other areas."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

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
_PART_MARK = re.compile(r"(?<=\w) ?(\([^()]*\)|[-_ ]+(?i:part )?\d\d?)$")
_GUID = re.compile(r"\{?[\dA-Fa-f-]{32,36}\}?")
# Two areas of one name may well have the same count by chance if it is below this.
_LEAST_TELLING_COUNT = 100
_ODDS = 20
# An outline around other areas is among the most populous rows, so only those are looked at.
_MOST_OUTLINES = 500


def shares(count: float, sizes: Floats) -> Floats:
    """Whole people where the count is whole, adding up to it exactly."""
    weights = sizes if sizes.any() else np.ones(len(sizes))
    steps = np.round(count * np.cumsum(weights) / weights.sum())
    steps[-1] = count
    return np.diff(np.minimum(steps, count), prepend=0.0)


def rows_by_shape(shapes: Shapes, names: Sequence[str] = ()) -> list[list[int]]:
    """The rows of each distinct shape, in the order of the file. Outlines of one name may differ a little."""
    bounds, sizes = shapely.bounds(shapes), shapely.area(shapes)
    alike = pd.DataFrame(np.column_stack([bounds, sizes]).round(12)).duplicated(keep=False).to_numpy()
    first = np.arange(len(shapes))
    seen: dict[bytes, int] = {}
    for row in np.flatnonzero(alike & present(shapes)).tolist():
        first[row] = seen.setdefault(shapes[row].wkb, row)
    if names:
        named: dict[str, int] = {}
        namesake = np.array([named.setdefault(name, row) if name else row for row, name in enumerate(names)])
        shift = np.abs(bounds - bounds[namesake]).max(axis=1)
        is_near = (shift < 0.05 * np.sqrt(sizes)) & (np.abs(sizes - sizes[namesake]) < 0.1 * sizes)
        first = np.where(is_near, first[namesake], first)
    groups: dict[int, list[int]] = {}
    for row, key in enumerate(first.tolist()):
        groups.setdefault(key, []).append(row)
    return list(groups.values())


def counted_once(
    table: Table, name: str | None, shapes: Shapes, counts: Floats, notes: Notes
) -> tuple[Floats, Table]:
    """A GIS that splits an area into its islands copies all its attributes to each, population included."""
    if table.description.adds_any_rows:
        return counts, table
    for label, texts in _labels(table, name):
        alike = _alike_rows(label, texts, shapes, counts)
        if alike and table.description.repeats != "once":
            # A part may have a name of its own where the code says whose it is.
            alike = _parts_among(
                table, alike, texts, shapes, counts, notes, besides=None if label == name else name
            )
        if alike:
            counts = counts.copy()
            for parts in alike:
                counts[parts] = shares(counts[parts[0]], shapely.area(shapes[parts]))
            notes.repaired.append(
                "Rows that repeat an area's name or code and its population are its parts. They share its "
                f"people by size, so that they count once: {listed(texts[parts[0]] for parts in alike)}."
            )
            return counts, table.described(repeats=table.description.repeats or "once")
    return counts, table


def _labels(table: Table, name: str | None) -> Iterator[tuple[str, list[str]]]:
    """What may say which area a row is of: its name, its codes, and its name without "(part 2)"."""
    codes = [column for column in table.columns if not (_CODES | {"id"}).isdisjoint(heading_words(column))]
    for label in dict.fromkeys([*filter(None, [name]), *codes[:3]]):
        yield label, table.texts(label)
    if name and (stems := [_PART_MARK.sub("", text) for text in table.texts(name)]) != table.texts(name):
        yield name, stems


def _alike_rows(label: str, texts: list[str], shapes: Shapes, counts: Floats) -> list[list[int]]:
    """The groups of rows with one label and one count."""
    rows = pd.DataFrame({"label": texts, "people": counts})
    rows = rows[(rows["label"] != "") & (counts > 0) & present(shapes)]
    labels = rows["label"].nunique()
    # A name that most rows share is their district's, unless each name has a count of its own.
    has_own_counts = 1 < labels == len(rows.drop_duplicates()) == rows["people"].nunique()
    if 2 * labels < len(rows) and not (has_own_counts and not NAME_WORDS.isdisjoint(heading_words(label))):
        return []
    groups: dict[tuple[object, ...], list[int]] = {}
    for row in rows.index[rows.duplicated(keep=False)].tolist():
        # Points in different places may be different houses of one street.
        place = shapes[row].wkb if shapes[row].geom_type == "Point" else None
        groups.setdefault((place, texts[row], counts[row]), []).append(row)
    return [parts for parts in groups.values() if len(parts) > 1]


def _parts_among(
    table: Table,
    alike: list[list[int]],
    texts: list[str],
    shapes: Shapes,
    counts: Floats,
    notes: Notes,
    *,
    besides: str | None,
) -> list[list[int]]:
    """The groups whose rows differ only as parts do. Others are asked about, unless they may be chance."""
    kinds = {c: _kind(table, c, shapes, max(map(len, alike))) for c in table.columns if c != besides}
    namesakes = sum(uses * (uses - 1) // 2 for text, uses in Counter(texts).items() if text)
    split = []
    for parts in alike:
        # Two namesakes with about N people have equal counts about once in N pairs.
        count = counts[parts[0]]
        is_unlikely = count > _ODDS * namesakes
        idle = ("number", "measure") if is_unlikely or count >= _LEAST_TELLING_COUNT else ("number",)
        differing = [
            c
            for c, kind in kinds.items()
            if kind not in idle and len({table.texts(c)[row] for row in parts}) > 1
        ]
        # Round counts under different codes or names are a planner's estimates.
        is_estimate = count % 50 == 0 and any((_CODES | NAME_WORDS) & {*heading_words(c)} for c in differing)
        if not differing:
            split.append(parts)
        elif is_unlikely and not is_estimate:
            raise Ambiguous(
                f"{len(parts)} rows of {table.name} are called {quoted(texts[parts[0]])} and have "
                f"{count:,.0f} people each, but differ in {listed(map(quoted, differing), 4)}. "
                "Are they parts of "
                "one area, whose people count once, or areas whose people add up?",
                "repeats",
                ["once", "add"],
            )
        elif is_unlikely:
            notes.assumed.append(
                f"The rows called {quoted(texts[parts[0]])} have equal counts, but differ in "
                f"{listed(map(quoted, differing), 4)}, so each is an area of its own."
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
    parent = None if table.description.adds_any_rows else parent_column(table, columns)
    if parent is None:
        return counts, table
    rows = pd.Series(counts).groupby(np.array(table.texts(parent)), sort=False).indices
    groups = [each for each in rows.values() if len(each) > 1 and counts[each].min() == counts[each].max()]
    figure = figures_of(table, columns)
    if all(counts[each[0]] < figure(each[0]) * (table.description.scale or 1) - 1 for each in groups):
        return counts, table  # They are shared already, as the parts of one area.
    if table.description.repeats != "once":
        how = "row after row" if parent in columns else f"for each {quoted(parent)}"
        raise Ambiguous(
            f"Column {quoted(columns[0])} has one value {how}, so it may be the population of a larger area. "
            "Does each value count once, shared among its rows by size, or do they add up?",
            "repeats",
            ["once", "add"],
        )
    counts = counts.copy()
    for each in groups:
        counts[each] = shares(counts[each[0]], sizes[each])
    notes.assumed.append(f"The rows with one {quoted(parent)} share its people by size.")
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
