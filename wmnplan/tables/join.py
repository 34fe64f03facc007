"""Give each area its row of a population table. What is not certain is offered, never joined."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables.breakdowns import without_breakdown
from wmnplan.tables.folding import squeezed, text_of
from wmnplan.tables.join_keys import KeyPair, Keys, area_keys, find_pairs, no_key, table_keys
from wmnplan.tables.keys import is_village, keys_of, pair, place_key
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.table import Table

Matches = Sequence[str] | Mapping[str, str | int]
NO_ROW = "none"
# Near matches cost a comparison for each area and row, so a join that mostly failed gets only some.
_MOST_COMPARISONS = 300_000


@dataclass(frozen=True)
class Match:
    """`row` and `candidates` index the table. An unmatched area's candidates are suggestions."""

    status: Literal["matched", "chosen", "ambiguous", "unmatched"]
    row: int | None = None
    candidates: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Join:
    """One match for each area. `example` is an area's key and its row's, where one had to be respelled."""

    table: Table
    population: str
    key: str
    table_key: str
    matches: list[Match]
    example: tuple[str, str] | None

    def areas_that_are(self, *statuses: str) -> list[int]:
        return [area for area, match in enumerate(self.matches) if match.status in statuses]

    def unused_rows(self) -> list[int]:
        used = {match.row for match in self.matches}
        return [row for row in range(len(self.table)) if row not in used]

    def row_text(self, row: int) -> str:
        return text_of(self.table.columns[self.table_key][row])

    def describe(self, row: int) -> str:
        people = text_of(self.table.columns[self.population][row]).removesuffix(".0") or "blank"
        return f"row {self.table.row_numbers[row]} {quoted(self.row_text(row))} ({people})"


def join_table(
    areas: Table,
    table: Table,
    notes: Notes,
    *,
    population: str,
    name: str | None,
    key: str | None = None,
    table_key: str | None = None,
    match: Matches | None = None,
    decimal: str | None = None,
) -> Join:
    """`name` is the areas' name column. `match` holds the planner's own choices, as AREA=ROW."""
    key = key and areas.column(key, "key")
    table_key = table_key and table.column(table_key, "table_key")
    known: dict[str, str] = {}
    left = area_keys(areas, known)
    narrowed: Table | None = table
    while narrowed is not None:
        table = narrowed
        right = table_keys(table, population, known)
        pairs = find_pairs(areas, table, left, right, name, key, table_key)
        if not pairs:
            raise no_key(areas, table, key, table_key)
        fitting = [_fitting_rows(keys, left, right) for keys in pairs]
        narrowed = without_breakdown(table, population, fitting[0], decimal, notes)
    counts = table.texts(population)
    matches = [Match("unmatched")] * len(areas)
    for keys, rows_of_areas in zip(pairs, fitting, strict=True):
        ours, theirs = areas.texts(keys.areas.column), table.texts(keys.table.column)
        for area, rows in enumerate(rows_of_areas):
            if len(rows) > 1 and (kind := is_village(ours[area])) is not None:
                rows = [row for row in rows if is_village(theirs[row]) in (kind, None)] or rows
            found = _match(rows, keys.candidates(area), counts)
            if matches[area].row is None and (found.row is not None or not matches[area].candidates):
                matches[area] = found
    if not (key or table_key or match or pairs[0].areas.are_codes):
        _refuse_chance_matches(matches, areas, table, pairs[0])
    _suggest(matches, pairs[-1], left, right)
    for area, row in _chosen(match, areas, name, table, pairs[-1].table).items():
        matches[area] = Match("chosen", row, matches[area].candidates)
    return Join(
        table=table,
        population=population,
        key=pairs[0].areas.column,
        table_key=pairs[0].table.column,
        matches=matches,
        example=_respelled_example(pairs[0], matches, areas, table),
    )


def _respelled_example(
    keys: KeyPair, matches: list[Match], areas: Table, table: Table
) -> tuple[str, str] | None:
    if not (keys.areas.respelled or keys.table.respelled):
        return None
    ours, theirs = areas.texts(keys.areas.column), table.texts(keys.table.column)
    joined = ((ours[area], theirs[match.row]) for area, match in enumerate(matches) if match.row is not None)
    return next(((one, other) for one, other in joined if place_key(one) != place_key(other)), None)


def _fitting_rows(keys: KeyPair, left: list[Keys], right: list[Keys]) -> list[list[int]]:
    """For each area, the rows with its key that lie in its district."""
    here = [keys.candidates(area) for area in range(len(keys.areas.values))]
    districts = _district_pairs(keys, left, right)
    for district in districts:
        here = [_in_district(rows, area, district) for area, rows in enumerate(here)]
    if not keys.areas.are_codes:
        for group in right:
            if not group.are_codes and 1 < len(group.rows) < len(keys.table.rows):
                here = _in_home_groups(here, group, strict=not districts)
    return here


def _match(fitting: list[int], namesakes: list[int], counts: list[str]) -> Match:
    if not fitting:
        return Match("unmatched", None, tuple(namesakes))
    if all(counts[row] == counts[fitting[0]] for row in fitting):  # A row that is merely repeated.
        return Match("matched", fitting[0], tuple(namesakes))
    return Match("ambiguous", None, tuple(fitting))


def _refuse_chance_matches(matches: list[Match], areas: Table, table: Table, keys: KeyPair) -> None:
    """Every province has a "Cumhuriyet" and a "Centro", so a table of another one still fits a few areas."""
    found = sum(match.status != "unmatched" for match in matches)
    if 2 * found < len(matches) and 2 * keys.found < len(keys.table.rows):
        raise Ambiguous(
            f"Only {found:,} of the {len(matches):,} areas of {areas.name} have a namesake in {table.name}, "
            "so it may be for another place. To join it all the same, choose the areas' column.",
            "key",
            [keys.areas.column],
        )


def _district_pairs(keys: KeyPair, left: list[Keys], right: list[Keys]) -> list[KeyPair]:
    """Pairs of columns, such as the district's, on which areas and their candidate rows mostly agree."""
    areas = [area for area in range(len(keys.areas.values)) if keys.candidates(area)][:1000]
    pairs = []
    for one in left:
        if one.column == keys.areas.column or (len(one.rows) == len(one.values) > 2):
            continue
        options = [
            KeyPair(one, other)
            for other in right
            if other is not keys.table
            and (not one.are_codes or squeezed(one.column) == squeezed(other.column))
            and not one.rows.keys().isdisjoint(other.rows)
        ]
        agreeing = [
            sum(
                any(option.table.values[row] == one.values[area] for row in keys.candidates(area))
                for area in areas
            )
            for option in options
        ]
        if options and max(agreeing) >= 0.6 * len(areas):
            pairs.append(options[agreeing.index(max(agreeing))])
    return pairs


def _in_district(rows: list[int], area: int, district: KeyPair) -> list[int]:
    # A district that the table spells differently rules nothing out.
    if not district.candidates(area):
        return rows
    return [row for row in rows if district.table.values[row] in (district.areas.values[area], "")]


def _in_home_groups(candidates: list[list[int]], group: Keys, *, strict: bool) -> list[list[int]]:
    """Where the areas do not name their district, it is the group of rows that they mostly fill.

    With `strict`, even an area's only candidate is dropped if it lies in another group.
    """
    claimed = Counter(group.values[row] for row in {row for rows in candidates for row in rows})
    sure = Counter(group.values[rows[0]] for rows in candidates if len(rows) == 1)
    home = {value for value in sure if not value or 2 * claimed[value] >= len(group.rows[value])}
    at_home = [[row for row in rows if group.values[row] in home] for rows in candidates]
    if sum(map(bool, at_home)) >= 0.8 * sum(map(bool, candidates)):
        return [near or ([] if strict else rows) for near, rows in zip(at_home, candidates, strict=True)]
    if len(sure) == 1 and sure.total() > 1:  # A few areas of one district.
        return [[row for row in rows if group.values[row] in sure] or rows for rows in candidates]
    return candidates


def _suggest(matches: list[Match], keys: KeyPair, left: list[Keys], right: list[Keys]) -> None:
    """Offer unused rows with similar names, those of the area's own district first."""
    open_areas = [area for area, match in enumerate(matches) if match.status == "unmatched"]
    if keys.areas.are_codes or not open_areas:
        return
    used = {match.row for match in matches}
    free = {
        key: unused for key, rows in keys.table.rows.items() if (unused := [r for r in rows if r not in used])
    }
    districts = _district_pairs(keys, left, right)
    # The name may stand in another part of its cell, as in "Kumköy (Kilyos)".
    parts = [other for other in right if other.column == keys.table.column and other is not keys.table]
    for area in open_areas[: _MOST_COMPARISONS // (len(free) + 1) + 1]:
        name = keys.areas.values[area]
        near = [row for part in parts for row in part.rows.get(name, [])[:5] if row not in used]
        near = [row for row in near if row not in matches[area].candidates]
        near += [row for key in _similar(name, free) for row in free[key]]
        for district in districts:
            near = _in_district(near, area, district)
        rows = dict.fromkeys([*near, *matches[area].candidates])
        matches[area] = Match("unmatched", None, tuple(rows)[:5])


def _similar(name: str, others: Collection[str]) -> list[str]:
    """Other spellings, then longer and shorter forms."""
    nested = [
        other for other in others if min(len(name), len(other)) > 3 and (name in other or other in name)
    ]
    return [*get_close_matches(name, others, 10, 0.7), *nested]


def _chosen(
    match: Matches | None, areas: Table, name: str | None, table: Table, keys: Keys
) -> dict[int, int | None]:
    if not match:
        return {}
    texts = [match] if isinstance(match, str) else match
    given = match.items() if isinstance(match, Mapping) else (pair(text, "AREA=ROW") for text in texts)
    names = Keys("", keys_of(areas.texts(name)) if name else [])
    numbers = {f"#{number}": [area] for area, number in enumerate(areas.row_numbers)}
    chosen: dict[int, int | None] = {}
    for area_text, row_text in given:
        found = numbers.get(area_text) or names.rows.get(place_key(area_text))
        if not found:
            raise InputError(
                f"There is no area {quoted(area_text)} to match. Give its name, or # and its number."
            )
        chosen.update(dict.fromkeys(found, _row_named(str(row_text), table, keys)))
    return chosen


def _row_named(text: str, table: Table, keys: Keys) -> int | None:
    if text.lower() == NO_ROW:
        return None
    rows = [row for row, number in enumerate(table.row_numbers) if str(number) == text]
    rows = rows or keys.rows.get(place_key(text), [])
    if len(rows) != 1:
        problem = "several rows" if rows else "no row"
        raise InputError(f"{table.name} has {problem} {quoted(text)}. Give the row's number, or {NO_ROW}.")
    return rows[0]
