"""Several rows for each area: one for each year, sex, age band or indicator."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import counted
from wmnplan.tables.counts import Groups, figures_of
from wmnplan.tables.description import ALL
from wmnplan.tables.folding import (
    Cell,
    fold,
    heading_words,
    one_line,
    squeezed,
    text_of,
    vocabulary,
    words_of,
)
from wmnplan.tables.notes import Notes, as_choice, quoted
from wmnplan.tables.partitions import partitions, total_among
from wmnplan.tables.population_headings import (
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
SAMPLE_AREAS = 200

# For each value of a column, the sum of its rows' counts.
Sizes = dict[str, float]


def without_breakdown(table: Table, rows_of_areas: Groups, notes: Notes) -> tuple[Table, list[int] | None]:
    """Settle one breakdown in the table's description, and give the rows to keep. Call it again on those.

    Gives None for the rows once nothing is left to settle. Which year is meant is always asked.
    """
    found = list(dict.fromkeys(tuple(rows) for rows in rows_of_areas if rows))
    groups = [rows for rows in found if len(rows) > 1]
    if 2 * len(groups) <= len(found):
        return table, None
    groups = groups[:: len(groups) // SAMPLE_AREAS + 1]
    columns = _breakdowns(table, groups)
    table = _with_one_spelling(table, columns)
    breakdowns = {column: _sizes(table, column, groups) for column in columns}
    periods = [column for column, sizes in breakdowns.items() if all(map(is_period, sizes))]
    for column, sizes in breakdowns.items():
        if column not in periods and (total := _total_value(column, sizes)) is not None:
            notes.assumed.append(
                f"Of {table.name}, the rows where {quoted(column)} is {quoted(total)} are taken."
            )
            if lacking := sum(all(table.texts(column)[row] != total for row in rows) for rows in found):
                notes.left_out.append(
                    f"The rows of {counted(lacking, 'area')} with no row for {quoted(total)}."
                )
            return table.described(where={**table.description.where, column: [total]}), _rows(
                table, column, [total]
            )
    if periods:
        raise period_question(table, periods[0], list(breakdowns[periods[0]]))
    for column, sizes in breakdowns.items():
        # The values that the planner keeps are parts too.
        parts = list(sizes) if column in table.description.where else _parts(column, sizes)
        if parts and not _stand_in_for(table, column, parts, groups):
            notes.assumed.append(
                f"Each area's rows for {len(parts)} values of {quoted(column)} are added up."
            )
            if len(parts) < len(sizes):
                return adding(table, column, parts), _rows(table, column, parts)
            return adding(table, column, table.description.where.get(column, [ALL])), list(range(len(table)))
    is_settled = table.description.repeats == "once" or table.description.adds_any_rows
    # One area's rows always share their values with themselves, so only known labels prove anything there.
    if breakdowns and len(groups) > 1 and not is_settled:
        # Of a code and its label, the label makes the better question.
        column = min(breakdowns, key=table.is_numeric)
        raise _value_question(table, column, breakdowns[column])
    return table, None


def _with_one_spelling(table: Table, columns: list[str]) -> Table:
    """In these columns, "MALE" and "Male." are the value "Male" if that is its usual spelling."""
    respelled: dict[str, list[Cell]] = {}
    for column in columns:
        texts = table.texts(column)
        usual: dict[str, str] = {}
        same = {
            t: usual.setdefault(one_line(fold(t)).rstrip("."), t) for t, _ in Counter(texts).most_common()
        }
        if len(usual) < len(same):
            respelled[column] = [same[text] for text in texts]
    return replace(table, columns=table.columns | respelled) if respelled else table


def _stand_in_for(table: Table, column: str, parts: list[str], groups: Groups) -> bool:
    """Whether an area lacks one of the parts and has a value that few others do, which may be that part."""
    values = [{table.texts(column)[row] for row in rows} for rows in groups]
    uses = Counter(value for each in values for value in each)
    rare = {value for value, count in uses.items() if 2 * count <= len(groups)}
    return any(not each.issuperset(parts) and not rare.isdisjoint(each.difference(parts)) for each in values)


def adding(table: Table, column: str, values: Sequence[str]) -> Table:
    """The table described as adding up each area's rows for these values of the column."""
    where, added = {**table.description.where, column: values}, (*table.description.added, column)
    return table.described(where=where, added=added, repeats=table.description.repeats or "add")


def _rows(table: Table, column: str, values: list[str]) -> list[int]:
    return [row for row, text in enumerate(table.texts(column)) if text in values]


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


def _breakdowns(table: Table, groups: Groups) -> list[str]:
    """The columns in which most areas' rows differ, with much the same values from area to area."""
    added = list(table.description.added)

    def distinct(columns: list[str]) -> list[int]:
        cells = list(map(table.texts, columns))
        return [len({tuple(texts[row] for texts in cells) for row in rows}) for rows in groups]

    found, told = [], distinct(added)
    for column in table.columns:
        if column in added or column in table.description.columns("population"):
            continue
        counts, texts = distinct([column]), table.texts(column)
        varies = sum(count > 1 for count in counts) >= 0.6 * len(groups)
        uses = Counter(text for rows in groups for text in {texts[row] for row in rows})
        is_shared = sum(count for count in uses.values() if count >= 0.6 * len(groups)) >= 0.7 * uses.total()
        # A code beside its label says nothing that the added columns do not.
        if varies and is_shared and distinct([*added, column]) != told:
            found.append(column)
    return found


def _sizes(table: Table, column: str, groups: Groups) -> Sizes:
    figure, texts = figures_of(table, table.description.columns("population")), table.texts(column)
    sizes: Sizes = {}
    for row in (row for rows in groups for row in rows):
        sizes[texts[row]] = sizes.get(texts[row], 0.0) + figure(row)
    return sizes


def _total_value(column: str, sizes: Sizes) -> str | None:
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
    """Such as "Total", "Population, 2021" or "Total - Age" under Age; not "Total dwellings"."""
    bare = " ".join(word for word in words_of(value) if word not in heading_words(column)) or value
    likeness = max(population_likeness(value), population_likeness(bare))
    return squeezed(value) in _EVERYONE or likeness >= Likeness.TOTAL


def _parts(column: str, sizes: Sizes) -> list[str]:
    """The values that count everyone once between them."""
    if any(population_likeness(value) is Likeness.CERTAIN for value in sizes):
        return []
    found = [list(each.labels) for each in partitions(sizes) if is_about_everyone(each.subject)]
    totals = [sum(map(sizes.__getitem__, parts)) for parts in found]
    if not found or min(totals) < 0.98 * max(totals):
        return list(sizes) if len(sizes) < 4 and squeezed(column) in _SEX_HEADINGS else []
    # One further small value with no figures in it is "not stated".
    rest = [value for value in sizes if value not in found[0]]
    is_unstated = len(rest) == 1 and sizes[rest[0]] < 0.05 * totals[0] and not any(map(str.isdigit, rest[0]))
    return list(sizes) if is_unstated and population_likeness(rest[0]) is Likeness.UNKNOWN else found[0]


def _value_question(table: Table, column: str, sizes: Sizes) -> Ambiguous:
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
