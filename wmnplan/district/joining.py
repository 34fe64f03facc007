"""Bring the counts of a population table to the areas, and say how the join went."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import counted, listed
from wmnplan.tables.archives import unpacked
from wmnplan.tables.files import Source
from wmnplan.tables.join import NO_ROW, Join
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.population import named_population, population_choices, read_counts
from wmnplan.tables.sheets import TABLE_SUFFIXES, choose_sheet, read_sheets, table_file
from wmnplan.tables.table import Table


def open_population_table(source: Source, *, sheet: str | None, encoding: str | None) -> Table:
    tables = read_sheets(table_file(source), encoding=encoding, option="table_encoding")
    fits = named_population if any(map(named_population, tables)) else population_choices
    return choose_sheet(tables, lambda table: bool(fits(table)), sheet, "table_sheet")


def packed_table(source: Source, areas: Table, population: str | None) -> Table | None:
    """Outlines with no population may come with their table: in the same zip, or as a further file."""
    if named_population(areas) or (population and areas.columns_like(population)):
        return None
    try:
        with unpacked(source, TABLE_SUFFIXES, "a table") as members:
            files = [member.load() for member in members if member.suffix in TABLE_SUFFIXES]
    except InputError:
        return None
    tables: list[Table] = []
    for file in files:
        with suppress(InputError):  # A read-me, say.
            tables += filter(named_population, read_sheets(file))
    if len(tables) != 1:
        return None
    tables[0].notes.assumed.append(
        f"The populations are taken from {tables[0].name}, which came with the areas."
    )
    return tables[0]


def joined_counts(join: Join, names: list[str], sizes: Floats, decimal: str | None, notes: Notes) -> Floats:
    """Each area's people. Areas that have the same row share it by size, so nobody is counted twice."""
    areas_of: dict[int, list[int]] = {}
    for area, match in enumerate(join.matches):
        if match.row is not None:
            areas_of.setdefault(match.row, []).append(area)
    counts = np.full(len(names), np.nan)
    people = read_counts(join.table, join.population, areas_of, decimal, notes)
    for areas, count in zip(areas_of.values(), people, strict=True):
        counts[areas] = count if len(areas) == 1 else shares(count, sizes[areas])
    if shared := [names[areas[0]] for areas in areas_of.values() if len(areas) > 1]:
        notes.assumed.append(
            f"Areas with the same row of the table share its people by size: {listed(shared)}."
        )
    _report(join, names, sum(map(len, areas_of.values())), notes)
    return counts


def shares(count: float, sizes: Floats) -> Floats:
    """Whole people where the count is whole, adding up to it exactly."""
    weights = sizes if sizes.any() else np.ones(len(sizes))
    steps = np.round(count * np.cumsum(weights) / weights.sum())
    steps[-1] = count
    return np.diff(np.minimum(steps, count), prepend=0.0)


def _report(join: Join, names: list[str], matched: int, notes: Notes) -> None:
    notes.read.append(
        f"Matched {matched:,} of {len(names):,} areas with {join.table.name}, joining {quoted(join.key)} "
        f"to {quoted(join.table_key)}."
    )
    if join.example:
        notes.assumed.append(
            "Names and codes are matched as {} is with {}.".format(*map(quoted, join.example))
        )
    if unused := join.unused_rows():
        examples = listed((quoted(join.row_text(row)) for row in unused), 3)
        shown = f": {examples}" if len(unused) < len(names) else ""
        notes.left_out.append(f"{counted(len(unused), 'row')} of the table that no area uses{shown}.")
    if unmatched := join.areas_that_are("unmatched"):
        areas = (
            names[area]
            + "".join(f" (perhaps {join.describe(row)})" for row in join.matches[area].candidates[:1])
            for area in unmatched
        )
        notes.left_out.append(
            f"{counted(len(unmatched), 'area')} with no row in the table, and so no demand: {listed(areas)}."
        )


def question_of(
    join: Join, names: list[str], numbers: Sequence[int], described: Callable[[int], str]
) -> Ambiguous | None:
    ambiguous = join.areas_that_are("ambiguous")
    if not ambiguous:
        return None
    area, rows = ambiguous[0], join.matches[ambiguous[0]].candidates
    label = names[area] if names.count(names[area]) == 1 and "=" not in names[area] else f"#{numbers[area]}"
    rest = listed(quoted(names[other]) for other in ambiguous[1:])
    others = f" The same goes for {rest}." if rest else ""
    return Ambiguous(
        f"{quoted(described(area))} fits several rows of {join.table.name}: "
        f"{listed(map(join.describe, rows), 4)}.{others}",
        "match",
        [f"{label}={row}" for row in (*(join.table.row_numbers[row] for row in rows[:20]), NO_ROW)],
    )
