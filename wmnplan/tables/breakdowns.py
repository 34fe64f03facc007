"""Tables with several rows for each area: one for each year, sex or age group."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from wmnplan.common.errors import Ambiguous
from wmnplan.tables.folding import squeezed, vocabulary, words_of
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import count_format, number
from wmnplan.tables.population_headings import FEMALE_WORDS, MALE_WORDS, TOTAL_WORDS, is_period
from wmnplan.tables.table import Table

_EVERYONE = vocabulary(
    "t all allages allpersons persons both bothsexes ambossexos todaslasedades alle 男女計"
)
_SEXES = (MALE_WORDS | vocabulary("m e"), FEMALE_WORDS | vocabulary("f w k"))
_SAMPLE_AREAS = 200


def without_breakdown(
    table: Table, population: str, rows_of_areas: Sequence[Sequence[int]], decimal: str | None, notes: Notes
) -> Table | None:
    """The table with one breakdown resolved, or None where it has none. A choice of year is asked for."""
    found = list(dict.fromkeys(tuple(rows) for rows in rows_of_areas if rows))
    repeated = [rows for rows in found if len(rows) > 1]
    if 2 * len(repeated) <= len(found):
        return None
    breakdowns = {
        column: values
        for column in table.columns
        if column != population and (values := _shared_values(table.texts(column), repeated[:_SAMPLE_AREAS]))
    }
    for column, values in breakdowns.items():
        if totals := [value for value in values if _means_everyone(value)]:
            total = min(totals, key=len)
            notes.assumed.append(
                f"Of {table.name}, the rows where {quoted(column)} is {quoted(total)} are taken."
            )
            return table.take([row for row, text in enumerate(table.texts(column)) if text == total])
    # One area's rows always share their values with themselves, so they prove nothing but a year.
    if len(repeated) == 1:
        breakdowns = {c: values for c, values in breakdowns.items() if all(map(is_period, values))}
    for column, values in breakdowns.items():
        if not _are_sexes(column, values):
            kind = "Which one?" if all(map(is_period, values)) else "Keep one, or add them up in the file."
            raise Ambiguous(
                f"{table.name} gives each area a row for each {quoted(column)}. {kind}",
                "where",
                [f"{column}={value}" for value in sorted(values, reverse=True)],
            )
    for column in breakdowns if any(len(rows) == 2 for rows in repeated) else ():
        notes.assumed.append(f"Each area's rows for the two values of {quoted(column)} are added up.")
        return _added_up(table, population, repeated, decimal)
    return None


def _shared_values(texts: list[str], groups: Sequence[Sequence[int]]) -> frozenset[str]:
    """The values that nearly every area has a row for, if there are several."""
    values, areas = Counter(frozenset(texts[row] for row in rows) for rows in groups).most_common(1)[0]
    return values if len(values) > 1 and "" not in values and areas >= 0.8 * len(groups) else frozenset()


def _means_everyone(value: str) -> bool:
    return squeezed(value) in _EVERYONE or not TOTAL_WORDS.isdisjoint(words_of(value)[:1])


def _are_sexes(column: str, values: frozenset[str]) -> bool:
    words = set(map(squeezed, values))
    is_named = squeezed(column) in vocabulary("sex gender sexo sexe sesso geschlecht cinsiyet")
    return len(words) == 2 and (is_named or all(words & sex for sex in _SEXES))


def _added_up(table: Table, population: str, groups: Sequence[Sequence[int]], decimal: str | None) -> Table:
    """Each pair of rows as its first, with the people of both. Longer groups are several areas' rows."""
    cells = table.columns[population]
    mark = count_format(cells, population, decimal).decimal
    counts = list(cells)
    seconds = set()
    for first, second in (rows for rows in groups if len(rows) == 2):
        one, other = number(cells[first], mark), number(cells[second], mark)
        if one is None or other is None:
            raise table.not_a_number(population, first if one is None else second)
        counts[first] = min(one, other) if min(one, other) < 0 else one + other
        seconds.add(second)
    summed = replace(table, columns=table.columns | {population: counts})
    return summed.take([row for row in range(len(table)) if row not in seconds])
