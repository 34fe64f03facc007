"""Find the population and name columns of a table, and read the counts."""

import math
import re
from collections.abc import Iterable, Sequence

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.wording import listed
from wmnplan.tables.folding import heading_words, squeezed, text_of
from wmnplan.tables.headings import NAME_WORDS
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import (
    DECIMAL_MARKS,
    count_format,
    is_no_data_number,
    measure_format,
    number,
    says_no_figure,
)
from wmnplan.tables.population_headings import (
    FEMALE_WORDS,
    MALE_WORDS,
    Likeness,
    is_year,
    mentions_people,
    population_likeness,
    scale_of,
)
from wmnplan.tables.table import Table

# "No data" in a column that holds no negative numbers. Fewer nines could be a real count.
_NINES = frozenset(10**digits - 1 for digits in range(7, 13))


def population_choices(table: Table) -> list[str]:
    """The columns of numbers, the likeliest first."""

    def rank(column: str) -> tuple[Likeness, bool, bool]:
        texts = [text_of(cell) for cell in table.sample(column)]
        are_counts = not any(re.match(r"0\d|-|\d+\.\d*[1-9]$|\d{9}", text) for text in texts)
        return population_likeness(column), mentions_people(column), are_counts

    return sorted(filter(table.is_numeric, table.columns), key=rank, reverse=True)


def named_population(table: Table) -> list[str]:
    """The columns whose heading says population and whose cells are numbers."""
    words = {word for column in table.columns for word in heading_words(column)}
    beside_sexes = bool(words & MALE_WORDS and words & FEMALE_WORDS)
    return _sounding(table, Likeness.CERTAIN) or (_sounding(table, Likeness.TOTAL) if beside_sexes else [])


def _sounding(table: Table, likeness: Likeness) -> list[str]:
    return [c for c in table.columns if population_likeness(c) is likeness and table.is_numeric(c)]


def find_population(table: Table, given: str | None, notes: Notes, *, by_elimination: bool = False) -> str:
    """`by_elimination` is for a table that was given for its populations, whatever it calls them."""
    if given is not None:
        return table.column(given, "population")
    named = named_population(table)
    if named and all(table.texts(column) == table.texts(named[0]) for column in named[1:]):
        return named[0]
    if named:
        raise Ambiguous(
            f"Several columns of {table.name} could be the population. Which one?", "population", named
        )
    for column in table.columns:
        if population_likeness(column) is Likeness.CERTAIN and re.search(r"\d", str(table.sample(column))):
            return column  # Reading it will name the cell that is not a number.
    for column in table.columns if table.sheet else ():
        if population_likeness(column) is Likeness.CERTAIN and not any(table.texts(column)):
            raise InputError(
                f"Column {quoted(column)} of {table.name} is empty. If it holds formulas, their results were "
                "not saved: open the workbook in a spreadsheet program and save it again."
            )
    choices = population_choices(table)
    if not choices:
        way_out = "Check that it is the right file." if by_elimination else "Add a population table."
        raise InputError(f"{table.name} has no column of numbers, so it holds no population. {way_out}")
    possible = _sounding(table, Likeness.TOTAL) or [c for c in choices if _may_be_population(table, c)]
    if by_elimination and len(possible) == 1:
        notes.assumed.append(f"Column {quoted(possible[0])} is the only one that can be the population.")
        return possible[0]
    way_out = "" if by_elimination else ", or add a population table"
    raise Ambiguous(
        f"No column of {table.name} is clearly the population. Choose one{way_out}.", "population", choices
    )


def _may_be_population(table: Table, column: str) -> bool:
    likeness, cells = population_likeness(column), table.sample(column)
    if likeness is not Likeness.UNKNOWN:
        return likeness is not Likeness.DECOY
    texts = set(map(text_of, cells))
    are_years = all(map(is_year, texts)) and (len(texts) < len(table) or len(table) > 5)
    are_fractions = any(re.search(r"[.,](\d?[1-9]|[1-9]0|\d{3,}[1-9])$", text) for text in texts)
    return not are_years and not are_fractions and not table.is_serial(column)


def read_counts(
    table: Table, column: str, rows: Iterable[int], decimal: str | None, notes: Notes
) -> list[float]:
    """The people in these rows, with NaN for no data. The whole column decides how numbers are written."""
    cells, scale = table.columns[column], scale_of(column)
    # In a column of thousands, 12.345 is a fraction.
    written = (
        measure_format(cells, column, table.decimal)
        if scale > 1 and decimal is None
        else count_format(cells, column, decimal)
    )
    if written.note:
        notes.assumed.append(written.note)
    if scale > 1:
        notes.assumed.append(f"Column {quoted(column)} counts in {scale:,.0f}s, and is multiplied by that.")
    mistaken = scale == 1 and _has_mistaken_thousands(table, column, decimal, notes)
    counts = []
    marks: dict[str, None] = {}
    for row in rows:
        count = number(cells[row], written.decimal)
        if count is None and not says_no_figure(text_of(cells[row])):
            raise table.not_a_number(column, row)
        if count is None or math.isnan(count) or is_no_data_number(count) or count in _NINES:
            count = math.nan
            marks[text_of(cells[row])] = None
        if count < 0:
            raise InputError(
                f"Row {table.row_numbers[row]} of {table.name} has a negative population, "
                f"{text_of(count)}, in column {quoted(column)}. Correct it, or leave it blank."
            )
        factor = 1000 if mistaken and count % 1 > 0 else scale
        counts.append(count if factor == 1 else round(count * factor, 3))
    if shown := [quoted(mark) for mark in marks if mark]:
        notes.assumed.append(f"In column {quoted(column)}, {listed(shown, 5)} is taken to mean no figure.")
    if fraction := next((count for count in counts if count % 1 > 0), None):
        notes.assumed.append(
            f"Populations such as {fraction:g} are not whole numbers; they are kept as they are."
        )
    return counts


def _has_mistaken_thousands(table: Table, column: str, decimal: str | None, notes: Notes) -> bool:
    """A spreadsheet in English stores a pasted "12.345" as twelve and a bit, and "1.620" as 1.62."""
    stored = [cell for cell in table.columns[column] if isinstance(cell, int | float) and cell == cell]
    fractions = [cell for cell in stored if cell % 1]
    if table.sheet is None or not fractions or not all(1 < f < 1000 and round(f, 3) == f for f in fractions):
        return False
    if 2 * sum(round(fraction, 2) != fraction for fraction in fractions) < len(fractions):
        return False
    example = f"{fractions[0]:.3f}"
    if decimal is None:
        raise Ambiguous(
            f"Column {quoted(column)} has populations such as {example}. If the point there parts thousands, "
            "the decimal mark is the comma. Which is it?",
            "decimal",
            list(DECIMAL_MARKS),
        )
    mistaken = DECIMAL_MARKS.get(decimal, decimal) == ","
    if mistaken:
        notes.assumed.append(f"In column {quoted(column)}, {example} is read as {example.replace('.', '')}.")
    return mistaken


def find_name(table: Table, given: str | None, besides: Sequence[str] = ()) -> str | None:
    """The column that best tells the areas apart in words."""
    if given is not None:
        return table.column(given, "name")
    scores = {column: _name_score(table, column) for column in table.columns if column not in besides}
    return max((column for column in scores if scores[column] > 0), key=scores.__getitem__, default=None)


def _name_score(table: Table, column: str) -> float:
    cells = table.sample(column)
    is_named = not NAME_WORDS.isdisjoint(heading_words(column)) or squeezed(column).endswith("name")
    if not cells or not (is_named or all(isinstance(cell, str) for cell in cells)):
        return 0.0
    texts = [text_of(cell) for cell in cells]
    distinct = len(set(texts)) / len(texts)
    if (len(set(texts)) == 1 < len(table) and not is_named) or max(map(len, texts)) > 200:
        return 0.0
    # Words make a better name than codes such as "kml_17" or "MN22" do.
    wordy = sum(bool(re.search(r"[^\W\d_]{2}", t)) and not re.fullmatch(r"[!-~]*\d", t) for t in texts) / len(
        texts
    )
    exact = 0.1 * (squeezed(column) in NAME_WORDS)
    return 2 * distinct + wordy + is_named * (0.3 + 1.2 * wordy) + exact
