"""Find the columns of a table that hold its population, by their headings and by how their figures add up."""

import re
from collections.abc import Sequence
from contextlib import suppress

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.tables.column_sums import (
    ColumnSum,
    columns_named,
    evident_sum,
    labelled_sums,
    possible_sums,
    sample_figures,
    sum_label,
    year_of,
)
from wmnplan.tables.folding import heading_words, text_of
from wmnplan.tables.notes import Notes, as_choice, quoted
from wmnplan.tables.parent_counts import parent_column, parts_of_parent, repeats_in_runs
from wmnplan.tables.partitions import names_a_part, total_among
from wmnplan.tables.population_headings import (
    FEMALE_WORDS,
    MALE_WORDS,
    Likeness,
    is_year,
    mentions_people,
    population_likeness,
    totals_something_else,
)
from wmnplan.tables.scales import scale_of
from wmnplan.tables.table import Table

_MOST_COMPARED = 120


def population_choices(table: Table) -> list[str]:
    """The columns of numbers, the likeliest first."""

    def rank(column: str) -> tuple[Likeness, bool, bool, bool, str]:
        texts = [text_of(cell) for cell in table.sample(column)]
        are_counts = not any(re.match(r"0\d|-|\d+\.\d*[1-9]$|\d{9}", text) for text in texts)
        likeness = Likeness.DECOY if totals_something_else(column) else population_likeness(column)
        return likeness, mentions_people(column), not table.is_serial(column), are_counts, year_of(column)

    return sorted(filter(table.is_numeric, table.columns), key=rank, reverse=True)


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


def find_population(
    table: Table, given: str | Sequence[str] | None, notes: Notes, *, by_elimination: bool = False
) -> list[str]:
    """The columns to add up. `by_elimination` is for a population table, whatever it calls its counts."""
    if given:
        return columns_named(table, given)
    if chosen := table.description.columns("population"):
        return chosen
    choices = population_choices(table)
    sums = labelled_sums(table)
    in_sums = {column for each in sums for column in each.columns}
    everyone = [sum(sample_figures(table, each.columns)) for each in sums if each.is_everyone]

    def is_total_of_less(column: str) -> bool:
        is_bare = population_likeness(column) is Likeness.TOTAL
        return is_bare and sum(sample_figures(table, [column])) < 0.95 * min(everyone, default=0)

    if named := [c for c in named_population(table) if c not in in_sums and not is_total_of_less(c)]:
        return _among_named(table, named, choices, sums, notes)
    if columns := evident_sum(table, sums, choices, notes):
        return columns
    if unreadable := _without_figures(table, choices, by_elimination):
        return [unreadable]  # Reading it will name the cell that is not a number.
    possible = _possible(table, choices)
    if totals := _sounding(table, Likeness.TOTAL):
        # A column that is a few times larger shows that the total may be one of homes.
        size = sum(sample_figures(table, totals[:1]))
        possible = totals + [
            c for c in possible if 1.5 * size < sum(sample_figures(table, [c])) < 6 * size and c not in totals
        ]
    if by_elimination and len(possible) == 1 and not _may_be_a_part(table, possible[0], choices):
        notes.assumed.append(f"Column {quoted(possible[0])} is the only one that can be the population.")
        return possible
    way_out = "" if by_elimination else ", or add a population table"
    raise Ambiguous(
        f"No column of {table.name} is clearly the population. Choose one{way_out}.",
        "population",
        _offers(table, choices, sums),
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
    table: Table, named: list[str], choices: list[str], sums: list[ColumnSum], notes: Notes
) -> list[str]:
    """Of the columns that say "population", the one that is the areas' own."""
    options = [*([column] for column in choices[:_MOST_COMPARED]), *(each.columns for each in sums)]
    found: list[list[str]] = []
    for column in named:
        own = next(iter(parts_of_parent(table, column, options)), [column])
        if own != [column]:
            notes.assumed.append(
                f"Column {quoted(column)} repeats the population of a larger area: it is the sum of "
                f"{quoted(' + '.join(own))} over that area's rows. So the latter is taken."
            )
        if not any(list(map(table.texts, own)) == list(map(table.texts, other)) for other in found):
            found.append(own)
    if len(found) > 1:
        # With many years, the latest must be among the first choices.
        labels = [as_choice(sum_label(table, columns)) for columns in found]
        labels = sorted(labels, key=year_of, reverse=True) if len(labels) > 4 else labels
        raise Ambiguous(
            f"Several columns of {table.name} could be the population. Which one?", "population", labels
        )
    column, *others = found[0]
    if not others and (repeats_in_runs(table, column) or parent_column(table, [column])):
        # The file may hold only some of each larger area's rows.
        possible = [*(each.columns for each in sums), *([other] for other in _possible(table, choices))]
        if parts := parts_of_parent(table, column, possible, least=0.002):
            raise Ambiguous(
                f"Column {quoted(column)} repeats its values, so it may be the population of a larger area. "
                "Which column holds each row's own people?",
                "population",
                [as_choice(sum_label(table, columns)) for columns in (*parts[:4], [column])],
            )
    return found[0]


def _possible(table: Table, choices: list[str]) -> list[str]:
    """The columns that can be counts of people. They have fractions only if they count in thousands."""
    possible = [column for column in choices if _may_be_population(table, column)]
    is_scaled = any(scale_of(text, is_prose=True) > 1 for text in table.remarks)
    return [column for column in possible if is_scaled or not _is_measure(table, column)] or possible


def _is_measure(table: Table, column: str) -> bool:
    """Fractions under a heading with no unit, and not with the three decimals that thousands would have."""
    texts = [text_of(cell) for cell in table.sample(column)]
    has_fractions = any(re.search(r"[.,](\d?[1-9]|[1-9]0|\d{3,}[1-9])$", text) for text in texts)
    are_thousandths = 2 * sum(bool(re.search(r"[.,]\d{3}$", text)) for text in texts) > len(texts)
    return has_fractions and not (are_thousandths or mentions_people(column) or "(" in column)


def _may_be_population(table: Table, column: str) -> bool:
    likeness = population_likeness(column)
    if likeness is not Likeness.UNKNOWN:
        return likeness is not Likeness.DECOY and not totals_something_else(column)
    texts = set(map(text_of, table.sample(column)))
    are_years = all(map(is_year, texts)) and (len(texts) < len(table) or len(table) > 5)
    is_unit = len(texts) == 1 and len(table) > 2 and sum(map(table.is_numeric, table.columns)) > 1
    return not (are_years or is_unit or table.is_serial(column))


def _may_be_a_part(table: Table, column: str, choices: list[str]) -> bool:
    """Beside a column for one sex or age, the whole population would be far larger than it."""
    size = sum(sample_figures(table, [column]))
    parts = [
        other for other in choices if other != column and (names_a_part(other) or mentions_people(other))
    ]
    return names_a_part(column) or any(
        0.67 * size < sum(sample_figures(table, [c])) < 1.5 * size for c in parts
    )


def _offers(table: Table, choices: list[str], sums: list[ColumnSum]) -> list[str]:
    """Answers to offer: the sums that headings or figures suggest, among the likeliest single columns."""
    possible = set(_possible(table, choices)) | {c for c in choices if names_a_part(c) or mentions_people(c)}
    counts = [column for column in table.columns if column in possible][:_MOST_COMPARED]
    total = total_among([sum(sample_figures(table, [column])) for column in counts])
    singles = [[column] for column in (choices if total is None else [counts[total], *choices])]
    labelled = [each.columns for each in sums]
    guessed = possible_sums(table, counts) if total is None else []
    likely = [s.columns for s in sums if s.is_everyone or not all(_is_measure(table, c) for c in s.columns)]
    offers = [*likely[:3], *singles[:2], *guessed, *labelled, *singles]
    return list(dict.fromkeys(as_choice(sum_label(table, columns)) for columns in offers))
