"""Several rows for each area: one for each year, sex, age band or indicator, or for each finer area."""

from collections import Counter
from collections.abc import Callable, Sequence
from statistics import median

from wmnplan.common.errors import Ambiguous
from wmnplan.tables.counts import Groups, figures_of
from wmnplan.tables.description import ALL, REPEATS
from wmnplan.tables.folding import heading_words, squeezed, text_of, vocabulary, words_of
from wmnplan.tables.notes import Notes, as_choice, quoted
from wmnplan.tables.partitions import partitions, total_among
from wmnplan.tables.population_headings import (
    TOTAL_WORDS,
    Likeness,
    is_about_everyone,
    is_period,
    mentions_people,
    population_likeness,
    totals_something_else,
)
from wmnplan.tables.table import Table

_EVERYONE = vocabulary("t all allpersons both bothsexes ambossexos todaslasedades alle 男女計 계")
_SEX_HEADINGS = vocabulary("sex gender sexo sexe sesso geschlecht cinsiyet geslacht kön płeć пол 性別 성별")
_SAMPLE_AREAS = 200


def without_breakdown(table: Table, rows_of_areas: Groups, notes: Notes) -> tuple[Table, list[int] | None]:
    """Settle one breakdown in the table's description, and give the rows to keep. Call it again on those.

    Gives None for the rows once nothing is left to settle. Which year is meant is always asked.
    """
    found = list(dict.fromkeys(tuple(rows) for rows in rows_of_areas if rows))
    groups = [rows for rows in found if len(rows) > 1]
    if 2 * len(groups) <= len(found):
        return table, None
    groups = groups[:: len(groups) // _SAMPLE_AREAS + 1]
    figure = figures_of(table, table.description.columns("population"))
    if any(are_told_apart(table, rows) for rows in groups):  # By the values that the planner keeps.
        table = table.described(repeats=table.description.repeats or "add")
    breakdowns = _breakdowns(table, groups)
    sizes = {column: _sizes(table, column, groups, figure) for column in breakdowns}
    for column in breakdowns:
        if not all(map(is_period, sizes[column])) and (total := _total_value(column, sizes[column])):
            notes.assumed.append(
                f"Of {table.name}, the rows where {quoted(column)} is {quoted(total)} are taken."
            )
            return _keeping(table, column, [total])
    for column in breakdowns:
        if all(map(is_period, sizes[column])):
            raise period_question(table, column, list(sizes[column]))
    # One area's rows always share their values with themselves, so only known labels prove anything there.
    for column in breakdowns:
        if parts := _parts(table, column, list(sizes[column])):
            notes.assumed.append(
                f"Each area's rows for {len(parts)} values of {quoted(column)} are added up."
            )
            kept, rows = _keeping(table, column, parts if len(parts) < len(sizes[column]) else [ALL])
            return kept.described(repeats="add"), rows
    if breakdowns and len(groups) > 1 and table.description.repeats is None:
        # Of a code and its label, the label makes the better question.
        column = min(breakdowns, key=table.is_numeric)
        raise _value_question(table, column, sizes[column])
    return table, None


def period_columns(table: Table) -> list[str]:
    """The columns without a role that hold a few different years or dates."""
    return [
        column
        for column in table.columns
        if column not in table.description.roles
        and 1 < len(set(table.sample(column))) <= max(2, len(table) / 2)
        and all(is_period(text_of(cell)) for cell in table.sample(column))
    ]


def period_question(table: Table, column: str, periods: list[str]) -> Ambiguous:
    is_sites = table.description.prefix == "sites_"
    latest = sorted(
        periods, key=lambda text: ([w for w in words_of(text) if len(w) == 4], text), reverse=True
    )
    return Ambiguous(
        f"{table.name} gives each {'site' if is_sites else 'area'} a row for each {quoted(column)}. "
        "Which one?",
        "sites_where" if is_sites else "where",
        [as_choice(f"{column}={period}") for period in latest],
    )


def added_columns(table: Table) -> list[str]:
    """The columns in which the rows that are added up differ."""
    where = table.description.where
    return [c for c, values in where.items() if c in table.columns and (len(values) > 1 or ALL in values)]


def _keeping(table: Table, column: str, values: list[str]) -> tuple[Table, list[int]]:
    texts = table.texts(column)
    keeps_all = values == [ALL] and ALL not in texts
    rows = [row for row, text in enumerate(texts) if keeps_all or text in values]
    return table.described(where={**table.description.where, column: values}), rows


def _breakdowns(table: Table, groups: Groups) -> list[str]:
    """The columns in which most areas' rows differ, with much the same values from area to area."""
    added = [table.texts(column) for column in added_columns(table)]
    settled = [*table.description.columns("population"), *added_columns(table)]
    found = []
    for column in (column for column in table.columns if column not in settled):
        texts = table.texts(column)
        values = [{texts[row] for row in rows} for rows in groups]
        varies = sum(len(each) > 1 for each in values) >= 0.6 * len(groups)
        if not varies or median(map(len, values)) < 0.6 * len(set().union(*values)):
            continue
        # A code beside its label, or a further figure, says nothing that the added columns do not.
        keys = [[tuple(other[row] for other in added) for row in rows] for rows in groups]
        told = [
            len(set(zip(key, map(texts.__getitem__, rows), strict=True)))
            for key, rows in zip(keys, groups, strict=True)
        ]
        if told != [len(set(key)) for key in keys]:
            found.append(column)
    return found


def _sizes(table: Table, column: str, groups: Groups, figure: Callable[[int], float]) -> dict[str, float]:
    """For each value of the column, the sum of its rows' counts."""
    sizes: dict[str, float] = {}
    for row in (row for rows in groups for row in rows):
        value = table.texts(column)[row]
        sizes[value] = sizes.get(value, 0.0) + figure(row)
    return sizes


def _total_value(column: str, sizes: dict[str, float]) -> str | None:
    """The value that stands for everyone, by its words or because it is the sum of the others."""
    labelled = [value for value in sizes if _means_everyone(value, column)]
    at = total_among(list(sizes.values()))
    summed = None if at is None else list(sizes)[at]
    if summed in labelled:
        return summed
    if labelled:
        return labelled[0] if len({sizes[value] for value in labelled}) == 1 else None
    if summed is not None and totals_something_else(summed) and not partitions(sizes):
        return None
    return summed


def _means_everyone(value: str, column: str) -> bool:
    """ "Total", "Population, 2021" or "Total - Age" under the heading Age; not "Total dwellings"."""
    bare = " ".join(word for word in words_of(value) if word not in heading_words(column)) or value
    likeness = max(population_likeness(value), population_likeness(bare))
    return squeezed(value) in _EVERYONE or likeness >= Likeness.TOTAL


def _parts(table: Table, column: str, values: list[str]) -> list[str]:
    if any(population_likeness(value) is Likeness.CERTAIN for value in values):
        return []
    found = [each.labels for each in partitions(values) if is_about_everyone(each.subject)]
    if found and (len(found) == 1 or not any(word.isdigit() for word in words_of(" ".join(found[0])))):
        # "Age not stated" is a part too, where the bands are all the other values.
        rest = [value for value in values if value not in found[0]]
        is_remainder = len(rest) == 1 and len(found[0]) > 2 and not any(map(str.isdigit, rest[0]))
        return (
            values
            if is_remainder and not totals_something_else(rest[0]) and _is_small(table, column, rest[0])
            else list(found[0])
        )
    return values if len(values) == 2 and squeezed(column) in _SEX_HEADINGS else []


def _is_small(table: Table, column: str, value: str) -> bool:
    sizes = _sizes(
        table, column, [range(len(table))], figures_of(table, table.description.columns("population"))
    )
    return sizes[value] < 0.05 * sum(sizes.values())


def _value_question(table: Table, column: str, sizes: dict[str, float]) -> Ambiguous:
    def rank(value: str) -> tuple[bool, bool, bool, float]:
        likeness = population_likeness(value)
        is_decoy = likeness is Likeness.DECOY or totals_something_else(value)
        return likeness >= Likeness.TOTAL, not is_decoy, mentions_people(value), sizes[value]

    values = [value for value in sorted(sizes, key=rank, reverse=True) if value]
    values.insert(min(3, len(values)), ALL)
    return Ambiguous(
        f"{table.name} gives each area a row for each {quoted(column)}. Keep one, or add them all up?",
        "where",
        [as_choice(f"{column}={value}") for value in values],
    )


def with_finer_rows_settled(table: Table, rows_of_areas: Groups, notes: Notes) -> Table:
    """Settle whether an area's rows are its parts, such as blocks, or other places of the same name."""
    found = list(dict.fromkeys(tuple(rows) for rows in rows_of_areas if rows))
    groups = [rows for rows in found if len(rows) > 1 and not are_told_apart(table, rows)]
    given = table.description.repeats
    if not groups or given == "once" or (given == "add" and not added_columns(table)):
        return table
    figure = figures_of(table, table.description.columns("population"))
    sample = groups[:: len(groups) // _SAMPLE_AREAS + 1]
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
    if finer and not coarser:
        notes.assumed.append(
            f"{table.name} has a row for each {quoted(finer[0])} of an area. These are added up."
        )
        return table.described(repeats="add", where={**table.description.where, finer[0]: [ALL]})
    if are_most and given is None:
        question = "Do each area's rows add up, or is only one of them its own?"
        raise Ambiguous(f"Most areas have several rows in {table.name}. {question}", "repeats", REPEATS)
    return table


def _differing_columns(table: Table, groups: Groups) -> tuple[list[str], list[str]]:
    """The columns that name something within an area, and those of words that many areas share."""
    finer, coarser = [], []
    for column in table.columns:
        if column in table.description.columns("population") or column in added_columns(table):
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


def are_told_apart(table: Table, rows: Sequence[int]) -> bool:
    """Whether these rows differ in the added columns, as the parts of one area do."""
    columns = [table.texts(column) for column in added_columns(table)]
    return bool(columns) and len({tuple(texts[row] for texts in columns) for row in rows}) == len(rows)


def rows_to_add(table: Table, groups: Groups) -> list[list[int] | None]:
    """For each area, the rows whose sum is its population; None where they are not all its own.

    A subtotal stands for the rows that it sums, and a row that is merely repeated counts once.
    """
    if table.description.repeats != "add":
        return [None] * len(groups)
    figure, added = figures_of(table, table.description.columns("population")), added_columns(table)
    totals = [total_among([figure(row) for row in rows]) for rows in groups]
    possible = sum(len(rows) > 2 for rows in groups)
    have_totals = sum(total is not None for total in totals) >= max(2, 0.8 * possible)

    def own(rows: Sequence[int], total: int | None) -> list[int] | None:
        rows = (
            list({tuple(table.row_texts(row)): row for row in reversed(rows)}.values())[::-1]
            if added and len(rows) > 1
            else list(rows)
        )
        if len(rows) > 1 and added and not are_told_apart(table, rows):
            return None
        largest = max(rows, key=figure, default=0)
        labels = [words_of(table.texts(column)[largest]) for column in added if rows]
        is_labelled = any(not words or not TOTAL_WORDS.isdisjoint(words) for words in labels)
        is_sum = len(rows) > 1 and figure(largest) >= 0.995 * (sum(map(figure, rows)) - figure(largest))
        return [largest] if is_sum and (is_labelled or (have_totals and total is not None)) else rows

    return [own(rows, total) for rows, total in zip(groups, totals, strict=True)]
