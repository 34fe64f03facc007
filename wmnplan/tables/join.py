"""Give each area its row of a population table. A similar name is offered, not joined."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Literal

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.tables.breakdowns import without_breakdown
from wmnplan.tables.counts import figures_of
from wmnplan.tables.description import ALL
from wmnplan.tables.finer_rows import rows_to_add, with_finer_rows_settled
from wmnplan.tables.folding import text_of
from wmnplan.tables.join_keys import KeyPair, area_keys, find_pairs, no_key, table_keys
from wmnplan.tables.keys import Keys, is_village, keys_of, pair, place_key
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.parents import Fitting, fitting_rows, in_district
from wmnplan.tables.spellings import adds_words
from wmnplan.tables.table import Table
from wmnplan.tables.totals import agrees, stated_totals

Matches = Sequence[str] | Mapping[str, str | int]
NO_ROW = "none"
# Near matches cost a comparison for each area and row, so a join that mostly failed gets only some.
_MOST_COMPARISONS = 300_000
_MOST_LEFTOVERS = 200


@dataclass(frozen=True)
class Match:
    """`rows` are added up. They and `candidates` index the table; an unmatched area's are suggestions."""

    status: Literal["matched", "chosen", "ambiguous", "unmatched"]
    rows: tuple[int, ...] = ()
    candidates: tuple[int, ...] = ()

    @property
    def row(self) -> int | None:
        return self.rows[0] if self.rows else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Join:
    """One match for each area. `example` is an area's key and its row's, where one had to be respelled."""

    table: Table
    key: str
    table_key: str
    matches: list[Match]
    example: tuple[str, str] | None

    def areas_that_are(self, *statuses: str) -> list[int]:
        return [area for area, match in enumerate(self.matches) if match.status in statuses]

    def unused_rows(self) -> list[int]:
        used = {row for match in self.matches for row in match.rows}
        return [row for row in range(len(self.table)) if row not in used]

    def row_text(self, row: int) -> str:
        return text_of(self.table.columns[self.table_key][row])

    def people_text(self, rows: Sequence[int]) -> str:
        """The counts as the table writes them: "593 + 607"."""
        columns = self.table.description.columns("population")
        texts = [text_of(self.table.columns[c][row]).removesuffix(".0") for row in rows for c in columns]
        return " + ".join([*texts[:4], "…"][: len(texts)])

    def describe(self, row: int) -> str:
        people = self.people_text([row]) or "blank"
        return f"row {self.table.row_numbers[row]} {quoted(self.row_text(row))} ({people})"


def join_table(
    areas: Table,
    table: Table,
    notes: Notes,
    *,
    name: str | None,
    key: str | None = None,
    table_key: str | None = None,
    match: Matches | None = None,
) -> Join:
    """The table's description names its population. `name` is the areas' name column.

    `match` holds the planner's own choices, as AREA=ROW.
    """
    key = areas.column(key, "key") if key else areas.description.column("key")
    table_key = table.column(table_key, "table_key") if table_key else table.description.column("key")
    known: dict[str, str] = {}
    left = area_keys(areas, known)
    while True:
        right = table_keys(table, known)
        pairs = find_pairs(areas, table, left, right, name, key, table_key)
        if not pairs:
            raise no_key(areas, table, key, table_key)
        fittings = _fittings(areas, table, pairs, left, right)
        groups: list[list[int]] = [
            next(filter(None, options), []) for options in zip(*(f.rows for f in fittings), strict=True)
        ]
        if not (key or table_key or match or pairs[0].areas.are_codes):
            _refuse_chance_matches(groups, areas, table, pairs[0])
        table, kept = without_breakdown(table, groups, notes)
        if kept is None:
            break
        table = table.take(kept)
    table = with_finer_rows_settled(table, groups, notes).with_role("key", pairs[0].table.column)
    matches = _matches(table, groups, pairs, fittings)
    worded = next((at for at, keys in enumerate(pairs) if not keys.areas.are_codes), 0)
    _match_leftovers(matches, areas, table, pairs[worded], notes)
    _suggest(matches, pairs[worded], fittings[worded].districts, right)
    for area, text in _chosen(match, areas, name).items():
        rows = _rows_named(text, table, pairs[worded].table, groups[area])
        matches[area] = Match("chosen", rows, matches[area].candidates)
    _ask_about_gaps(matches, table)
    if strays := sorted(a for f in fittings[:1] for a in f.strays if matches[a].status == "matched"):
        texts = areas.texts(pairs[0].areas.column)
        notes.assumed.append(
            f"These match exactly and are joined, though the table puts them in another group than the rest: "
            f"{listed(texts[area] for area in strays)}."
        )
    return Join(
        table=table,
        key=pairs[0].areas.column,
        table_key=pairs[0].table.column,
        matches=matches,
        example=next(filter(None, (_respelled_example(keys, matches, areas, table) for keys in pairs)), None),
    )


def _fittings(
    areas: Table, table: Table, pairs: list[KeyPair], left: list[Keys], right: list[Keys]
) -> list[Fitting]:
    """The rows that each pair of keys finds. A loose spelling only brings together what is still open."""
    fittings: list[Fitting] = []
    for keys in pairs:
        if fittings and all(len(rows) == 1 for rows in fittings[0].rows):
            fittings.append(Fitting([[]] * len(areas), []))  # The codes leave the names nothing to do.
            continue
        fitting = fitting_rows(keys, left, right)
        ours, theirs = areas.texts(keys.areas.column), table.texts(keys.table.column)
        taken = (
            {row for earlier in fittings for rows in earlier.rows for row in rows} if keys.loose else set()
        )
        for area, rows in enumerate(fitting.rows):
            if len(rows) > 1 and (kind := is_village(ours[area])) is not None:
                rows = [row for row in rows if is_village(theirs[row]) in (kind, None)] or rows
            if keys.loose and rows:
                # "Alder East" and "Alder West" are not both the table's "Alder".
                alike = {ours[other] for other in keys.areas.rows[keys.areas.values[area]]}
                rows = [row for row in rows if row not in taken] if len(alike) == 1 else []
            fitting.rows[area] = rows
        fittings.append(fitting)
    return fittings


def _matches(
    table: Table, groups: list[list[int]], pairs: list[KeyPair], fittings: list[Fitting]
) -> list[Match]:
    counts = list(zip(*map(table.texts, table.description.columns("population")), strict=True))
    matches = []
    for area, added in enumerate(rows_to_add(table, groups)):
        found = Match("unmatched")
        for keys, fitting in zip(pairs, fittings, strict=True):
            rows, namesakes = fitting.rows[area], tuple(keys.candidates(area))
            # Rows with one count are one row that is merely repeated.
            is_one = bool(rows) and all(counts[row] == counts[rows[0]] for row in rows)
            if rows and (added or is_one) and area not in fitting.doubtful:
                found = Match("matched", tuple(added or rows[:1]), namesakes)
                break
            if not found.candidates:
                found = Match("ambiguous", (), tuple(rows)) if rows else Match("unmatched", (), namesakes)
        matches.append(found)
    return matches


def _respelled_example(
    keys: KeyPair, matches: list[Match], areas: Table, table: Table
) -> tuple[str, str] | None:
    if not (keys.areas.respelled or keys.table.respelled):
        return None
    ours, theirs = areas.texts(keys.areas.column), table.texts(keys.table.column)
    joined = ((ours[area], theirs[match.row]) for area, match in enumerate(matches) if match.row is not None)
    return next(((one, other) for one, other in joined if place_key(one) != place_key(other)), None)


def _refuse_chance_matches(groups: list[list[int]], areas: Table, table: Table, keys: KeyPair) -> None:
    """Every province has a "Cumhuriyet" and a "Centro", so a table of another one still fits a few areas."""
    found = sum(map(bool, groups))
    if 2 * found < len(areas) and 2 * keys.found < len(keys.table.rows):
        raise Ambiguous(
            f"Only {found:,} of the {len(areas):,} areas of {areas.name} have a namesake in {table.name}, "
            "so it may be for another place. To join it all the same, choose the areas' column.",
            "key",
            [keys.areas.column],
        )


def _match_leftovers(matches: list[Match], areas: Table, table: Table, keys: KeyPair, notes: Notes) -> None:
    """In a table of just these areas, a row left over is the area's whose name it has with a word more."""
    open_areas = [area for area, match in enumerate(matches) if match.status == "unmatched"]
    used = {row for match in matches for row in (*match.rows, *match.candidates)}
    free = {key: rows for key, rows in keys.table.rows.items() if used.isdisjoint(rows)}
    if keys.areas.are_codes or not 0 < len(free) <= min(len(open_areas) + 3, _MOST_LEFTOVERS):
        return
    ours, theirs = areas.texts(keys.areas.column), table.texts(keys.table.column)
    found = [
        (a, key)
        for a in open_areas[:_MOST_LEFTOVERS]
        for key in free
        if adds_words(ours[a], theirs[free[key][0]])
    ]
    uses = Counter(side for both in found for side in both)
    for area, key in found:
        rows = free[key] if len(free[key]) == 1 else rows_to_add(table, [free[key]])[0]
        if rows and uses[area] == uses[key] == 1:
            matches[area] = Match("matched", tuple(rows))
            notes.assumed.append(
                f"{quoted(ours[area])} is joined to the row left over, {quoted(theirs[rows[0]])}."
            )


def _suggest(matches: list[Match], keys: KeyPair, districts: list[KeyPair], right: list[Keys]) -> None:
    """Offer unused rows with similar names, those of the area's own district first."""
    open_areas = [area for area, match in enumerate(matches) if _is_open(match)]
    if keys.areas.are_codes or not open_areas:
        return
    used = {row for match in matches for row in match.rows}
    free = {
        key: unused for key, rows in keys.table.rows.items() if (unused := [r for r in rows if r not in used])
    }
    # The name may stand in another part of its cell, as in "Kumköy (Kilyos)".
    parts = [other for other in right if other.column == keys.table.column and other is not keys.table]
    for area in open_areas[: _MOST_COMPARISONS // (len(free) + 1) + 1]:
        name = keys.areas.values[area]
        near = [row for part in parts for row in part.rows.get(name, [])[:5] if row not in used]
        near = [row for row in near if row not in matches[area].candidates]
        near += [row for key in _similar(name, free) for row in free[key]]
        for district in districts:
            near = in_district(near, area, district)
        rows = dict.fromkeys([*near, *matches[area].candidates])
        matches[area] = replace(matches[area], candidates=tuple(rows)[:5])


def _ask_about_gaps(matches: list[Match], table: Table) -> None:
    """The table's own total shows that the few rows left over belong to the few areas that have none."""
    open_areas = [area for area, match in enumerate(matches) if match.status == "unmatched"]
    used = {row for match in matches for row in match.rows}
    unused = [row for row in range(len(table)) if row not in used]
    if not open_areas or len(unused) > 2 * len(open_areas) + 3:
        return
    totals = stated_totals(table, unused)
    figure = figures_of(table, table.description.columns("population"))
    left = [row for row in unused if row not in totals and figure(row) > 0]
    if left and agrees(sum(map(figure, [*used, *left])), totals.values()):
        for area in open_areas:
            near = [row for row in matches[area].candidates if row in left]
            matches[area] = Match("ambiguous", (), tuple(dict.fromkeys([*near, *left])))


def _is_open(match: Match) -> bool:
    """Without a row, or with only a doubtful one."""
    return match.status == "unmatched" or (match.status == "ambiguous" and len(match.candidates) == 1)


def _similar(name: str, others: Collection[str]) -> list[str]:
    """Other spellings, then longer and shorter forms."""
    nested = [
        other for other in others if min(len(name), len(other)) > 3 and (name in other or other in name)
    ]
    return [*get_close_matches(name, others, 10, 0.7), *nested]


def _chosen(match: Matches | None, areas: Table, name: str | None) -> dict[int, str]:
    """For each area that the planner has named, what they say of its row."""
    if not match:
        return {}
    texts = [match] if isinstance(match, str) else match
    given = match.items() if isinstance(match, Mapping) else (pair(text, "AREA=ROW") for text in texts)
    names = Keys("", keys_of(areas.texts(name)) if name else [])
    numbers = {f"#{number}": [area] for area, number in enumerate(areas.row_numbers)}
    chosen: dict[int, str] = {}
    for area_text, row_text in given:
        found = numbers.get(area_text) or names.rows.get(place_key(area_text))
        if not found:
            raise InputError(
                f"There is no area {quoted(area_text)} to match. Give its name, or # and its number."
            )
        chosen.update(dict.fromkeys(found, str(row_text)))
    return chosen


def _rows_named(text: str, table: Table, keys: Keys, fitting: list[int]) -> tuple[int, ...]:
    """Where rows are added up, one row stands for all those of its place."""
    if text.lower() in (NO_ROW, ALL):
        return tuple(fitting) if text.lower() == ALL else ()
    rows = [row for row, number in enumerate(table.row_numbers) if str(number) == text]
    rows = rows or keys.rows.get(place_key(text), [])
    if rows and (added := table.description.added):
        labels = [table.texts(c) for c in table.columns if c not in added and not table.is_numeric(c)]
        place = keys.rows.get(keys.values[rows[0]], rows)
        same = [row for row in place if all(texts[row] == texts[rows[0]] for texts in labels)]
        if set(rows) <= set(same) and (parts := rows_to_add(table, [same])[0]):
            return tuple(parts)
    if len(rows) != 1:
        problem = "several rows" if rows else "no row"
        raise InputError(f"{table.name} has {problem} {quoted(text)}. Give the row's number, or {NO_ROW}.")
    return tuple(rows)
