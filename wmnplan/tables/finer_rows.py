"""Tables that count parts of each area, such as its blocks, and the rows to add for an area."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from wmnplan.common.errors import Ambiguous
from wmnplan.tables.breakdowns import SAMPLE_AREAS, adding
from wmnplan.tables.counts import Groups, figures_of
from wmnplan.tables.description import ALL, REPEATS
from wmnplan.tables.folding import words_of
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.partitions import total_among
from wmnplan.tables.population_headings import TOTAL_WORDS, is_period
from wmnplan.tables.table import Table


def with_finer_rows_settled(table: Table, rows_of_areas: Groups, notes: Notes) -> Table:
    """Settle whether an area's rows are its parts, such as blocks, or other places of the same name."""
    found = list(dict.fromkeys(tuple(rows) for rows in rows_of_areas if rows))
    groups = [rows for rows in found if len(rows) > 1 and not _are_told_apart(table, rows)]
    given = table.description.repeats
    if not groups or given == "once" or table.description.adds_any_rows:
        return table
    figure = figures_of(table, table.description.columns("population"))
    sample = groups[:: len(groups) // SAMPLE_AREAS + 1]
    finer, coarser = _differing_columns(table, sample)
    are_most = 2 * len(groups) > len(found) and len(groups) > 1
    if all(len(set(map(figure, rows))) == 1 for rows in sample):  # An area's total, in each of its rows.
        return table
    # Namesakes lie scattered over a table that has many other places too.
    are_runs = sum(rows[-1] - rows[0] == len(rows) - 1 for rows in groups) >= 0.9 * len(groups)
    fills_table = sum(map(len, found)) >= 0.9 * len(table)
    are_distinct = sum(len(rows) > 1 for rows in rows_of_areas) == sum(len(rows) > 1 for rows in found)
    if not (are_runs or fills_table if are_most else are_runs and fills_table and are_distinct):
        return table
    # Rows of about one size that differ only in a running number may be revisions of one figure.
    are_alike = all(max(map(figure, rows)) < 1.1 * min(map(figure, rows)) for rows in sample)
    if finer and not coarser and not (are_alike and all(map(table.is_serial, finer))):
        notes.assumed.append(
            f"{table.name} has a row for each {quoted(finer[0])} of an area. These are added up."
        )
        return adding(table, finer[0], [ALL])
    if are_most and given is None:
        question = "Do each area's rows add up, or is only one of them its own?"
        raise Ambiguous(f"Most areas have several rows in {table.name}. {question}", "repeats", REPEATS)
    return table


def _differing_columns(table: Table, groups: Groups) -> tuple[list[str], list[str]]:
    """The columns that name something within an area, and those of words that many areas share."""
    finer, coarser = [], []
    for column in table.columns:
        if column in table.description.columns("population") or column in table.description.added:
            continue
        texts = table.texts(column)
        values = [{texts[row] for row in rows} for rows in groups]
        if sum(len(each) > 1 for each in values) < 0.8 * len(groups):
            continue
        uses = Counter(texts)
        repeats = max(1, median(len(rows) / len(each) for rows, each in zip(groups, values, strict=True)))
        is_own = median(uses[value] for each in values for value in each) <= 1.5 * repeats
        if is_own and _are_labels(table, column, values):
            finer.append(column)
        elif not table.is_numeric(column):
            coarser.append(column)
    return finer, coarser


def _are_labels(table: Table, column: str, values: Sequence[set[str]]) -> bool:
    """Words, or numbers that are close together within an area, as codes are and counts are not."""
    if not table.is_numeric(column):
        return not any(map(is_period, values[0]))
    numbers = [[int(value) for value in each if value.isdecimal() and len(value) < 19] for each in values]
    close = sum(
        bool(each) and max(each) - min(each) <= max(2 * len(each), 0.01 * max(each)) for each in numbers
    )
    return close >= 0.8 * len(values) and not any(map(is_period, values[0]))


def _are_told_apart(table: Table, rows: Sequence[int]) -> bool:
    """Whether these rows differ in the added columns, as the parts of one area do."""
    columns = [table.texts(column) for column in table.description.added]
    return bool(columns) and len({tuple(texts[row] for texts in columns) for row in rows}) == len(rows)


def rows_to_add(table: Table, groups: Groups) -> list[list[int] | None]:
    """For each area, the rows whose sum is its population; None where they are not all its own.

    A subtotal stands for the rows that it sums, and a row that is merely repeated counts once.
    """
    if table.description.repeats != "add" and not table.description.added:
        return [None] * len(groups)
    figure, added = figures_of(table, table.description.columns("population")), table.description.added
    totals = [total_among(list(map(figure, rows))) if len(rows) > 2 else None for rows in groups]
    have_totals = sum(total is not None for total in totals) >= max(
        2, 0.8 * sum(len(rows) > 2 for rows in groups)
    )
    labels = [table.texts(column) for column in added]
    for_totals = {
        text for texts in labels for text in set(texts) if not text or TOTAL_WORDS & {*words_of(text)}
    }

    def own(rows: Sequence[int], total: int | None) -> list[int] | None:
        if added and not _are_told_apart(table, rows):
            rows = _without_copies(table, rows)
            if not _are_told_apart(table, rows):
                return None
        elif have_totals and total is not None:
            return [rows[total]]
        if any(texts[row] in for_totals for texts in labels for row in rows):
            largest = max(rows, key=figure)
            is_sum = 2 * figure(largest) >= 0.995 * sum(map(figure, rows))
            if is_sum and any(texts[largest] in for_totals for texts in labels):
                return [largest]
        return list(rows)

    return [own(rows, total) for rows, total in zip(groups, totals, strict=True)]


def _without_copies(table: Table, rows: Sequence[int]) -> list[int]:
    return sorted({tuple(table.row_texts(row)): row for row in reversed(rows)}.values())
