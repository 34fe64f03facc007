"""Bring the counts of a population table to the areas, and say how the join went."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from wmnplan.common.arrays import Floats
from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import counted, listed
from wmnplan.district.double_counts import shared_within_parents, shares
from wmnplan.district.sources import database_tables
from wmnplan.tables.archives import unpacked
from wmnplan.tables.column_sums import labelled_sums
from wmnplan.tables.counts import read_counts
from wmnplan.tables.description import ALL
from wmnplan.tables.encodings import encoding_label, encoding_of_names
from wmnplan.tables.files import Source, Upload
from wmnplan.tables.join import NO_ROW, Join
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.population import has_population, named_population, population_choices
from wmnplan.tables.sheets import TABLE_SUFFIXES, choose_sheet, read_sheets, table_file
from wmnplan.tables.table import Table
from wmnplan.tables.totals import check_total, stated_totals


def open_population_table(
    source: Source, *, sheet: str | None, encoding: str | None, header_row: int | None, names: Sequence[str]
) -> Table:
    """`names` are those of the areas."""
    tables = database_tables(source, encoding, with_layers=True) or _sheets(
        table_file(source), encoding, header_row, names
    )
    fits = named_population if any(map(named_population, tables)) else population_choices
    return choose_sheet(tables, lambda table: bool(fits(table)), sheet, "table_sheet")


def _sheets(file: Upload, encoding: str | None, header_row: int | None, names: Sequence[str]) -> list[Table]:
    """The areas' names show which legacy encoding the table is in, where its letters leave a doubt."""
    tables = read_sheets(file, encoding=encoding, option="table_encoding", header_row=header_row)
    guess = tables[0].encoding
    if encoding or not guess or guess.startswith("utf"):
        return tables
    shown = encoding_of_names(file.data, names)
    if shown is None or shown == guess:
        return tables
    tables = read_sheets(file, encoding=shown, option="table_encoding", header_row=header_row)
    tables[0].notes.assumed.append(
        f"The text of {file.name} is taken as {encoding_label(shown)}, in which it has the areas' names."
    )
    return tables


def packed_table(
    source: Source, sheet: str | None, header_row: int | None, population: str | Sequence[str] | None
) -> Table | None:
    """Outlines with no population may come with their table: in one zip or database, or beside them."""
    tables, files = database_tables(source, None), []
    with suppress(InputError), unpacked(source, TABLE_SUFFIXES, "a table") as members:
        files = [member.load() for member in members if member.suffix in TABLE_SUFFIXES]
    for file in files:
        with suppress(InputError):  # A read-me, say.
            tables += read_sheets(file, header_row=header_row)
    fitting = [
        table
        for table in tables
        if has_population(table, population) or any(each.is_everyone for each in labelled_sums(table))
    ]
    if not tables or not (fitting or sheet):
        return None
    table = choose_sheet(tables if sheet else fitting, lambda _: True, sheet, "table_sheet")
    table.notes.assumed.append(f"The populations are taken from {table.name}, which came with the areas.")
    return table


def joined_counts(
    join: Join, names: list[str], sizes: Floats, decimal: str | None, notes: Notes, *, is_chosen: bool
) -> tuple[Floats, Join]:
    """Each area's people. Areas that have the same row share it by size, so nobody is counted twice.

    `sizes` are in km². `is_chosen` says that the planner named the population column.
    """
    areas_of: dict[tuple[int, ...], list[int]] = {}
    for area, match in enumerate(join.matches):
        if match.rows:
            areas_of.setdefault(match.rows, []).append(area)
    size_of = sizes.tolist()
    land = np.array([sum(size_of[area] for area in areas) for areas in areas_of.values()])
    read, table = read_counts(join.table, list(areas_of), decimal, notes, float(land.sum()) or None)
    firsts = table.take([rows[0] for rows in areas_of])
    people, firsts = shared_within_parents(firsts, np.array(read), land, notes)
    counts = np.full(len(names), np.nan)
    for areas, count in zip(areas_of.values(), people, strict=True):
        if len(areas) == 1:
            counts[areas[0]] = count
        else:
            counts[areas] = shares(count, sizes[areas])
    if shared := [names[areas[0]] for areas in areas_of.values() if len(areas) > 1]:
        notes.assumed.append(
            f"Areas with the same row of the table share its people by size: {listed(shared)}."
        )
    _report(join, names, sum(map(len, areas_of.values())), notes)
    if not join.areas_that_are("ambiguous"):
        totals = list(stated_totals(table, join.unused_rows()).values())
        check_total(table, float(np.nansum(counts)), totals, notes, is_chosen=is_chosen)
    return counts, replace(join, table=table)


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
    is_plain = names.count(names[area]) == 1 and not {"=", ","} & set(names[area])
    label = names[area] if is_plain else f"#{numbers[area]}"
    rest = listed(quoted(names[other]) for other in ambiguous[1:])
    answers: list[object] = [*(join.table.row_numbers[row] for row in rows[:20]), NO_ROW]
    # Rows that differ in more than their count may be the area's parts.
    population = join.table.description.columns("population")
    others = [join.table.texts(column) for column in join.table.columns if column not in population]
    is_one_name = len({join.row_text(row) for row in rows}) == 1
    if is_one_name and any(len({texts[row] for row in rows}) > 1 for texts in others):
        answers.insert(min(4, len(rows)), ALL)
    problem = "fits several rows" if len(rows) > 1 and is_one_name else "has no certain row. It may be one"
    return Ambiguous(
        f"{quoted(described(area))} {problem} of {join.table.name}: {listed(map(join.describe, rows), 4)}."
        + (f" The same goes for {rest}." if rest else ""),
        "match",
        [f"{label}={answer}" for answer in answers],
    )
