"""Columns that add up to the population, and how the keyword `population` names them."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from wmnplan.tables.counts import figures_of
from wmnplan.tables.folding import heading_words
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.partitions import partitions
from wmnplan.tables.population_headings import is_about_everyone, is_year
from wmnplan.tables.table import Table

_SAMPLE_ROWS = 40


class ColumnSum(NamedTuple):
    """`is_everyone` is false for the sexes or ages of a part of the people, such as the voters."""

    columns: list[str]
    is_everyone: bool


def sum_label(table: Table, columns: Sequence[str]) -> str:
    """Such as "male+female", or "age 0..age 90" for a long run."""
    headings = list(table.columns)
    start = headings.index(columns[0])
    if len(columns) > 3 and headings[start : start + len(columns)] == list(columns):
        return f"{columns[0]}..{columns[-1]}"
    return "+".join(columns)


def columns_named(table: Table, given: str | Sequence[str]) -> list[str]:
    """The columns that a label of `sum_label`, or a list of headings, names."""
    if not isinstance(given, str):
        return list(dict.fromkeys(table.column(name, "population") for name in given))
    if table.columns_like(given) or not re.search(r"\+|\.\.", given):
        return [table.column(given, "population")]
    headings, columns = list(table.columns), []
    # A heading may end in a plus sign itself, as "65+" does.
    for part in filter(str.strip, re.split(r"\+(?![+)]|\.\.|$)", given)):
        ends = [headings.index(table.column(end.strip(), "population")) for end in part.split("..", 1)]
        columns += headings[min(ends) : max(ends) + 1]
    return list(dict.fromkeys(columns)) or [table.column(given, "population")]


def year_of(heading: str) -> str:
    return max(filter(is_year, heading_words(heading)), default="")


def sample_figures(table: Table, columns: Sequence[str]) -> list[float]:
    return list(map(figures_of(table, columns), range(0, len(table), len(table) // _SAMPLE_ROWS + 1)))


def _are_close(one: list[float], other: list[float], within: float) -> bool:
    close = sum(abs(a - b) <= within * max(a, b) for a, b in zip(one, other, strict=True))
    return any(one) and close >= 0.8 * len(one)


def labelled_sums(table: Table) -> list[ColumnSum]:
    """The sets of columns for the sexes or age bands, the latest year first. Shares are left out."""
    sums = []
    for each in partitions(filter(table.is_numeric, table.columns)):
        figures = sample_figures(table, each.labels)
        if not any(_are_close(figures, [whole] * len(figures), 0.02) for whole in (100, 1)):
            sums.append(ColumnSum(list(each.labels), is_about_everyone(each.subject)))
    return sorted(sums, key=lambda each: year_of(each.columns[0]), reverse=True)


def evident_sum(table: Table, sums: list[ColumnSum], choices: list[str], notes: Notes) -> list[str] | None:
    """The sexes or age bands of everyone, if all such sums agree; or a column that holds their sum."""
    of_everyone = [each.columns for each in sums if each.is_everyone]
    totals = [sample_figures(table, columns) for columns in of_everyone]
    if not totals or not all(_are_close(totals[0], total, 0.02) for total in totals):
        return None
    parts = quoted(sum_label(table, of_everyone[0]))
    for column in choices:
        if column not in of_everyone[0] and _are_close(sample_figures(table, [column]), totals[0], 0.002):
            notes.assumed.append(f"Column {quoted(column)} is the sum of {parts}, so it is the population.")
            return [column]
    notes.assumed.append(f"No column holds the whole population, so {parts} are added up.")
    return of_everyone[0]


def possible_sums(table: Table, counts: list[str]) -> list[list[str]]:
    """Where headings say nothing: two neighbours of about one size, as the sexes are, and all columns."""
    if len(counts) < 2 or len(set(map(year_of, counts))) > 1:
        return []
    figures = {column: sample_figures(table, [column]) for column in counts}
    twins = (
        [one, other] for one, other in pairwise(counts) if _are_close(figures[one], figures[other], 0.25)
    )
    return [*islice(twins, 1), counts]
