"""Find the columns of a table that hold its population, by their headings and by how their figures add up."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice, pairwise

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables.counts import figures_of
from wmnplan.tables.folding import heading_words, text_of
from wmnplan.tables.notes import Notes, as_choice, quoted
from wmnplan.tables.partitions import names_a_part, partitions, total_among
from wmnplan.tables.population_headings import (
    FEMALE_WORDS,
    MALE_WORDS,
    Likeness,
    is_about_everyone,
    is_year,
    mentions_people,
    population_likeness,
    totals_something_else,
)
from wmnplan.tables.table import Table

_SAMPLE_ROWS = 40
_SAMPLE_GROUPS = 20


def population_choices(table: Table) -> list[str]:
    """The columns of numbers, the likeliest first."""

    def rank(column: str) -> tuple[Likeness, bool, bool, bool, str]:
        texts = [text_of(cell) for cell in table.sample(column)]
        are_counts = not any(re.match(r"0\d|-|\d+\.\d*[1-9]$|\d{9}", text) for text in texts)
        likeness = Likeness.DECOY if totals_something_else(column) else population_likeness(column)
        return likeness, mentions_people(column), not table.is_serial(column), are_counts, _year_of(column)

    return sorted(filter(table.is_numeric, table.columns), key=rank, reverse=True)


def _year_of(heading: str) -> str:
    return max(filter(is_year, heading_words(heading)), default="")


def named_population(table: Table) -> list[str]:
    """The columns whose heading says population and whose cells are numbers."""
    words = {word for column in table.columns for word in heading_words(column)}
    beside_sexes = bool(words & MALE_WORDS and words & FEMALE_WORDS)
    return _sounding(table, Likeness.CERTAIN) or (_sounding(table, Likeness.TOTAL) if beside_sexes else [])


def has_population(table: Table, given: str | Sequence[str] | None) -> bool:
    """Whether the table has the columns that the planner names, or any whose heading says population."""
    with suppress(Ambiguous):
        if given and columns_named(table, given):
            return True
    return bool(named_population(table))


def _sounding(table: Table, likeness: Likeness) -> list[str]:
    return [c for c in table.columns if population_likeness(c) is likeness and table.is_numeric(c)]


def sum_label(table: Table, columns: Sequence[str]) -> str:
    """How the keyword `population` names these columns: "male+female", or "age 0..age 90" for a long run."""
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
    for part in filter(str.strip, given.split("+")):
        ends = [headings.index(table.column(end.strip(), "population")) for end in part.split("..", 1)]
        columns += headings[min(ends) : max(ends) + 1]
    return list(dict.fromkeys(columns)) or [table.column(given, "population")]


def find_population(
    table: Table, given: str | Sequence[str] | None, notes: Notes, *, by_elimination: bool = False
) -> list[str]:
    """The columns to add up. `by_elimination` is for a population table, whatever it calls its counts."""
    if given:
        return columns_named(table, given)
    if chosen := table.description.columns("population"):
        return chosen
    choices = population_choices(table)
    sums = _sums(table)
    in_sums = {column for columns, _ in sums for column in columns}
    if named := [column for column in named_population(table) if column not in in_sums]:
        return _among_named(table, named, choices, sums, notes)
    if columns := _evident_sum(table, sums, choices, notes):
        return columns
    if unreadable := _without_figures(table, choices, by_elimination):
        return [unreadable]  # Reading it will name the cell that is not a number.
    possible = _sounding(table, Likeness.TOTAL) or [c for c in choices if _may_be_population(table, c)]
    if by_elimination and len(possible) == 1 and not _may_be_a_part(table, possible[0], choices):
        notes.assumed.append(f"Column {quoted(possible[0])} is the only one that can be the population.")
        return possible
    way_out = "" if by_elimination else ", or add a population table"
    raise Ambiguous(
        f"No column of {table.name} is clearly the population. Choose one{way_out}.",
        "population",
        _offers(table, choices, [columns for columns, _ in sums]),
    )


def _without_figures(table: Table, choices: list[str], by_elimination: bool) -> str | None:
    """A column that says population but holds mostly text. A table with no numbers at all is refused."""
    certain = [c for c in table.columns if population_likeness(c) is Likeness.CERTAIN and c not in choices]
    for column in certain:
        if re.search(r"\d", str(table.sample(column))):
            return column
        if table.sheet and not any(table.texts(column)):
            raise InputError(
                f"Column {quoted(column)} of {table.name} is empty. If it holds formulas, their results were "
                "not saved: open the workbook in a spreadsheet program and save it again."
            )
    if not choices:
        way_out = "Check that it is the right file." if by_elimination else "Add a population table."
        raise InputError(f"{table.name} has no column of numbers, so it holds no population. {way_out}")
    return None


def _among_named(
    table: Table, named: list[str], choices: list[str], sums: list[tuple[list[str], str]], notes: Notes
) -> list[str]:
    """Of the columns that say "population", the one that is the areas' own."""
    distinct = (
        list({tuple(table.texts(column)): column for column in reversed(named)}.values())[::-1]
        if len(named) > 1
        else named
    )
    parts = [*([column] for column in choices), *(columns for columns, _ in sums)]
    own = {column: _own_counts(table, column, parts) for column in distinct[:12]}
    found = list(dict.fromkeys(tuple(own.get(column) or [column]) for column in distinct))
    if len(found) > 1:
        # With many years, the latest must be among the first choices.
        labels = [sum_label(table, columns) for columns in found]
        labels = sorted(labels, key=_year_of, reverse=True) if len(labels) > 4 else labels
        raise Ambiguous(
            f"Several columns of {table.name} could be the population. Which one?",
            "population",
            list(map(as_choice, labels)),
        )
    for column, columns in own.items():
        if columns:
            notes.assumed.append(
                f"Column {quoted(column)} repeats the population of a larger area: it is the sum of "
                f"{quoted(' + '.join(columns))} over that area's rows. So the latter is taken."
            )
    if not any(own.values()) and (parent := parent_column(table, distinct)):
        others = [c for c in choices if c not in named and c != parent and _may_be_population(table, c)]
        if others or sums:
            raise Ambiguous(
                f"Column {quoted(distinct[0])} has one value for each {quoted(parent)}, so it may be the "
                "population of a larger area. Which column holds each row's own people?",
                "population",
                [*_offers(table, others, [columns for columns, _ in sums])[:4], as_choice(distinct[0])],
            )
    return list(found[0])


def _rows_by_count(table: Table, columns: Sequence[str]) -> list[list[int]]:
    """The groups of rows that share a count, largest count first; none unless that is most rows."""
    if len(set(table.sample(columns[0]))) > 0.8 * len(table.sample(columns[0])):
        return []
    groups: dict[object, list[int]] = defaultdict(list)
    for row, cells in enumerate(zip(*(table.columns[column] for column in columns), strict=True)):
        groups[cells].append(row)
    figure = figures_of(table, columns)
    counted = [rows for rows in groups.values() if figure(rows[0]) > 0]
    shared = [rows for rows in counted if len(rows) > 1]
    if 2 * sum(map(len, shared)) < sum(map(len, counted)):
        return []
    return sorted(shared, key=lambda rows: -figure(rows[0]))


def _own_counts(table: Table, column: str, parts: list[list[str]]) -> list[str] | None:
    """The columns whose figures add up to this one's, over the rows that share a value of it."""
    groups, whole = _rows_by_count(table, [column])[:_SAMPLE_GROUPS], figures_of(table, [column])
    for columns in parts if groups else ():
        part = figures_of(table, columns)
        fitting = sum(abs(sum(map(part, rows)) - whole(rows[0])) <= 0.02 * whole(rows[0]) for rows in groups)
        if fitting >= 0.6 * len(groups) and column not in columns and not table.is_serial(columns[0]):
            return columns
    return None


def parent_column(table: Table, columns: Sequence[str]) -> str | None:
    """A column of larger areas, each of which repeats one count in all its rows."""
    groups = _rows_by_count(table, columns)
    figure = figures_of(table, columns)
    # Small or round counts are equal by chance, or are a planner's estimates.
    if not any(figure(rows[0]) > 100 and figure(rows[0]) % 100 for rows in groups):
        return None
    heading = set(heading_words(columns[0]))
    for other in table.columns:
        if other in columns or population_likeness(other) >= Likeness.RELATED:
            continue
        texts = table.texts(other)
        labels = [{texts[row] for row in rows} for rows in groups[:_SAMPLE_GROUPS]]
        sizes = [texts.count(texts[rows[0]]) for rows in groups[:_SAMPLE_GROUPS]]
        coincide = all(len(each) == 1 for each in labels) and sizes == list(map(len, groups[:_SAMPLE_GROUPS]))
        # Every constant column coincides with a single group, so there the heading must name it.
        if coincide and (len(groups) > 1 or not heading.isdisjoint(heading_words(other))):
            return other
    return None


def _sample(table: Table) -> range:
    return range(0, len(table), len(table) // _SAMPLE_ROWS + 1)


def _figures(table: Table, columns: Sequence[str]) -> list[float]:
    return list(map(figures_of(table, columns), _sample(table)))


def _are_close(one: list[float], other: list[float], within: float) -> bool:
    close = sum(abs(a - b) <= within * max(a, b) for a, b in zip(one, other, strict=True))
    return any(one) and close >= 0.8 * len(one)


def _sums(table: Table) -> list[tuple[list[str], str]]:
    """Sets of columns for the sexes or age bands, each with its subject. Percentages add up to 100 or 1."""
    found = partitions(filter(table.is_numeric, table.columns))
    return [
        (list(each.labels), each.subject)
        for each in found
        if not any(
            _are_close(_figures(table, each.labels), [all_] * len(_sample(table)), 0.02) for all_ in (100, 1)
        )
    ]


def adds_up_to_people(table: Table) -> bool:
    """Whether the table has everyone by sex or by age."""
    return any(is_about_everyone(subject) for _, subject in _sums(table))


def _evident_sum(
    table: Table, sums: list[tuple[list[str], str]], choices: list[str], notes: Notes
) -> list[str] | None:
    """The sexes or age bands of everyone, or a column that holds their sum."""
    of_everyone = [columns for columns, subject in sums if is_about_everyone(subject)]
    totals = [_figures(table, columns) for columns in of_everyone]
    if not totals or not all(_are_close(totals[0], total, 0.02) for total in totals):
        return None
    parts = quoted(sum_label(table, of_everyone[0]))
    for column in choices:
        if column not in of_everyone[0] and _are_close(_figures(table, [column]), totals[0], 0.002):
            notes.assumed.append(f"Column {quoted(column)} is the sum of {parts}, so it is the population.")
            return [column]
    notes.assumed.append(f"No column holds the whole population, so {parts} are added up.")
    return of_everyone[0]


def _may_be_population(table: Table, column: str) -> bool:
    likeness, cells = population_likeness(column), table.sample(column)
    if likeness is not Likeness.UNKNOWN:
        return likeness is not Likeness.DECOY and not totals_something_else(column)
    texts = set(map(text_of, cells))
    are_years = all(map(is_year, texts)) and (len(texts) < len(table) or len(table) > 5)
    are_fractions = any(re.search(r"[.,](\d?[1-9]|[1-9]0|\d{3,}[1-9])$", text) for text in texts)
    # The only column of numbers may have fractions because it counts in thousands.
    is_alone = not any(table.is_numeric(other) for other in table.columns if other != column)
    return not are_years and (is_alone or not are_fractions) and not table.is_serial(column)


def _may_be_a_part(table: Table, column: str, choices: list[str]) -> bool:
    """Beside a column for one sex or age, the whole population would be far larger than it."""
    size = sum(_figures(table, [column]))
    parts = (
        other for other in choices if other != column and (names_a_part(other) or mentions_people(other))
    )
    return names_a_part(column) or any(
        0.67 * size < sum(_figures(table, [other])) < 1.5 * size for other in parts
    )


def _offers(table: Table, choices: list[str], sums: list[list[str]]) -> list[str]:
    """Answers to offer: sums that the headings or the figures suggest, among the single columns."""
    counts = [
        column
        for column in table.columns
        if column in choices
        and (_may_be_population(table, column) or names_a_part(column) or mentions_people(column))
    ][:120]
    figures = {column: _figures(table, [column]) for column in counts}
    total = total_among([sum(each) for each in figures.values()])
    guessed = []
    if total is None and len(counts) > 1 and len(set(map(_year_of, counts))) == 1:
        # The two sexes in another language are neighbours of about one size.
        twins = ([a, b] for a, b in pairwise(counts) if _are_close(figures[a], figures[b], 0.25))
        guessed = [*islice(twins, 1), counts]
    singles = choices if total is None else [counts[total], *choices]
    labels = [
        sum_label(table, columns)
        for columns in (*sorted(sums, key=lambda c: _year_of(c[0]), reverse=True), *guessed)
    ]
    offers = [*labels[: len(sums)][:3], *singles[:2], *labels, *singles]
    return list(dict.fromkeys(map(as_choice, offers)))
