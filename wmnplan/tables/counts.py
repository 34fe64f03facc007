"""Read a table's counts of people as its description says, and check their scale against the land's size."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import median

from wmnplan.common.errors import Ambiguous
from wmnplan.common.wording import counted, figure, listed
from wmnplan.tables.description import NEGATIVE
from wmnplan.tables.folding import Cell, fold, text_of
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import (
    DECIMAL_MARKS,
    NumberFormat,
    count_format,
    doubtful_number,
    is_no_data_number,
    measure_format,
    number,
    says_no_figure,
)
from wmnplan.tables.population_headings import (
    Likeness,
    is_about_everyone,
    mentions_people,
    population_likeness,
)
from wmnplan.tables.scales import SCALES, scale_of
from wmnplan.tables.table import Table

# People per km² over a whole district. The most crowded wards on earth stay below the first.
_IMPOSSIBLE_DENSITY = 150_000
_HIGHEST_USUAL_DENSITY = 60_000
_LOWEST_USUAL_DENSITY = 0.1
# "No data" in a column that holds no negative numbers. Fewer nines could be a real count.
_NINES = frozenset(10**digits - 1 for digits in range(7, 13))
_USUAL_MARKS = (-1, -9)

Groups = Sequence[Sequence[int]]


def figures_of(table: Table, columns: Sequence[str]) -> Callable[[int], float]:
    """A quick reading of a row's sum of these columns, as evidence. What is no count adds nothing."""
    mark = "."
    with suppress(Ambiguous):
        mark = count_format([cell for column in columns for cell in table.sample(column)], "").decimal
    cells = [table.columns[column] for column in columns]
    return lambda row: sum(value for column in cells if (value := number(column[row], mark) or 0.0) > 0)


def read_counts(
    table: Table, groups: Groups, decimal: str | None, notes: Notes, km2: float | None = None
) -> tuple[list[float], Table]:
    """The people in each group of rows, with NaN for no data, and the table with its scale and marks settled.

    The columns with the role "population" are added up. `km2` is the size of the land that the groups cover.
    """
    given, label = table.description.scale, quoted(" + ".join(table.description.columns("population")))
    scale, source = (given, "") if given else _stated_scale(table, groups)
    said = Notes()
    counts, marks = _read(table, groups, decimal, scale, km2, said)
    if source and not _fits_scale(table, counts, scale, source, km2):
        notes.assumed.append(
            f"{quoted(source)} is taken not to apply to column {label}, since no district is that crowded."
        )
        scale, said = 1.0, Notes()
        counts, marks = _read(table, groups, decimal, scale, km2, said)
    if scale != 1:
        because = f", as {quoted(source)} says" if source and not _is_heading(table, source) else ""
        said.assumed.append(f"Column {label} counts in {scale:,.0f}s{because}, and is multiplied by that.")
    elif given is None and km2 and decimal is None:
        scale = _evident_scale(table, counts, km2, label, said)
    notes.add(said)
    counts = counts if scale == 1 else [round(count * scale, 3) for count in counts]
    if fraction := next((count for count in counts if count % 1 > 0), None):
        notes.assumed.append(f"Populations such as {fraction:g} are not whole numbers, and are kept so.")
    density = _total(counts) / km2 if km2 else 0
    if density > _IMPOSSIBLE_DENSITY or 0 < density < _LOWEST_USUAL_DENSITY:
        notes.assumed.append(
            f"Column {label} gives {figure(density)} people per km², which hardly any district has. "
            "Check the column, its scale and the coordinate system."
        )
    return counts, table.described(
        scale=scale, no_data=tuple(dict.fromkeys([*table.description.no_data, *marks]))
    )


def _total(counts: Sequence[float]) -> float:
    return sum(count for count in counts if count > 0)


def _is_heading(table: Table, text: str) -> bool:
    return text in table.description.columns("population")


def _stated_scale(table: Table, groups: Groups) -> tuple[float, str]:
    """The scale, and the text that states it: a heading, a cell that all rows share, or a remark."""
    rows = [rows[0] for rows in groups[:: len(groups) // 50 + 1]]
    shared = []
    for column, cells in table.columns.items():
        if column not in table.description.roles and len(texts := {text_of(cells[row]) for row in rows}) == 1:
            text, heading = texts.pop(), fold(column)
            if heading == "unit_mult" and text in ("3", "6"):  # SDMX gives the power of ten.
                return 10.0 ** int(text), f"{column} {text}"
            # A bare 1000 that all rows share may be anything, and Thousand Oaks is a town.
            is_unit = re.search("unit|uom|scal|mult|factor|measure", heading)
            if len(text) < 60 and (is_unit or (not text.isdecimal() and _is_unit_text(text))):
                shared.append(text.replace("_PER", ""))  # Eurostat's THS_PER.
    for text in (*table.description.columns("population"), *shared, *table.remarks, table.sheet or ""):
        if (scale := scale_of(text, is_prose=text in table.remarks)) > 1:
            return scale, text
    return 1.0, ""


def _is_unit_text(text: str) -> bool:
    rest = fold(text)
    for pattern in SCALES.values():
        rest = pattern.sub(" ", rest)
    return is_about_everyone(rest)


def _fits_scale(table: Table, counts: list[float], scale: float, source: str, km2: float | None) -> bool:
    """A title's "thousands" may be about another column. A heading's can only be doubted."""
    is_heading = _is_heading(table, source)
    is_crowded = bool(km2 and _total(counts) * scale / km2 > _IMPOSSIBLE_DENSITY)
    if is_crowded and not is_heading:
        return False
    known = [count for count in counts if count > 0]
    are_whole = bool(known) and not any(count % 1 for count in known)
    if are_whole and (is_crowded or (not is_heading and median(known) * scale > 2e6)):
        raise Ambiguous(
            f"{table.name} says {quoted(source)}, but its populations, such as {known[0]:,.0f}, may be "
            "single people. What are they to be multiplied by?",
            "scale",
            ["1", f"{scale:.0f}"],
        )
    return True


def _evident_scale(table: Table, counts: list[float], km2: float, label: str, notes: Notes) -> float:
    """Small counts with a decimal or two, on land that they would leave empty, are thousands."""
    known = [count for count in counts if count > 0]
    density = sum(known) / km2
    if not 2 <= len(known) <= 5000 or median(known) >= 1000 or 1000 * density > _IMPOSSIBLE_DENSITY:
        return 1.0
    if any(round(count, 3) != round(count, 9) for count in known):  # A model's output has many decimals.
        return 1.0
    has_decimals = 2 * sum(count % 1 > 0 for count in known) >= len(known)
    headings = table.description.columns("population")
    # Words that are not understood may say "thousands" in another language.
    unclear = [heading for heading in headings if population_likeness(heading) is not Likeness.CERTAIN]
    has_unit = any(re.search(r"[(\[,]", heading) or mentions_people(heading) for heading in unclear)
    has_words = has_unit or table.remarks or any(_is_unit_column(table, column) for column in table.columns)
    evidence = (
        f"Column {label} has counts such as {known[0]:g}, which give only {figure(density)} people per km²"
    )
    if has_decimals and has_words and median(known) < 100 and 10 <= 1000 * density <= _HIGHEST_USUAL_DENSITY:
        notes.assumed.append(f"{evidence}. They are taken as thousands, and multiplied by 1,000.")
        return 1000.0
    if has_decimals or (len(known) > 4 and density < (20 if has_unit else _LOWEST_USUAL_DENSITY)):
        choices = ["1000", "1", "10000", "100", "1000000"]
        raise Ambiguous(
            f"{evidence}. They may be thousands. What are they to be multiplied by?", "scale", choices
        )
    return 1.0


def _is_unit_column(table: Table, column: str) -> bool:
    return len(table) > 2 and len(set(table.sample(column))) == 1 and not table.is_numeric(column)


def _read(
    table: Table, groups: Groups, decimal: str | None, scale: float, km2: float | None, notes: Notes
) -> tuple[list[float], list[str]]:
    """The sums before scaling, and the marks for no data that were met."""
    columns = table.description.columns("population")
    given = {fold(mark) for mark in table.description.no_data}
    cells = [cell for column in columns for cell in table.columns[column]]
    cells = [cell for cell in cells if fold(text_of(cell)) not in given] if given else cells
    written = _format(table, cells, columns[0], decimal, scale, km2)
    if written.note:
        notes.assumed.append(written.note)
    mistaken = scale == 1 and _has_mistaken_thousands(table, cells, columns[0], decimal, notes)
    marks: dict[str, None] = {}

    def count_at(column: str, row: int) -> float:
        cell = table.columns[column][row]
        count = math.nan if given and fold(text_of(cell)) in given else number(cell, written.decimal)
        if count is not None and count >= 0 and count not in _NINES:
            return round(count * 1000, 3) if mistaken and count % 1 > 0 else count
        if text_of(cell) not in marks:
            _require_mark(table, column, row, count)
            marks[text_of(cell)] = None
        return math.nan

    counts, partial = [], []
    for rows in groups:
        parts = [count_at(column, row) for row in rows for column in columns]
        known = [part for part in parts if part == part]
        counts.append(known[0] if len(known) == 1 else round(sum(known), 9) if known else math.nan)
        if 0 < len(known) < len(parts):
            partial.append(table.row_numbers[rows[0]])
    marks.pop("", None)
    if marks:
        notes.assumed.append(
            f"In column {quoted(' + '.join(columns))}, {listed(map(quoted, marks), 5)} is taken to mean no "
            "figure."
        )
    if partial:
        notes.left_out.append(
            f"Parts with no figure in {counted(len(partial), 'sum')}, which may be too low: "
            f"row {listed(partial)}."
        )
    return counts, list(marks)


def _require_mark(table: Table, column: str, row: int, count: float | None) -> None:
    """Ask whether a cell that is no count means "no figure", unless the table shows that it does."""
    text = text_of(table.columns[column][row])
    if count is None and not says_no_figure(text):
        raise Ambiguous(f"{table.not_a_number(column, row)} Or does it mean no figure?", "no_data", [text])
    if count is None or not count < 0 or is_no_data_number(count) or NEGATIVE in table.description.no_data:
        return
    negatives = Counter(other for other in table.texts(column) if re.match(r"[-−]\d", other))
    elsewhere = any(text_of(cells[row]) == text for name, cells in table.columns.items() if name != column)
    # A column of changes has many different negative numbers; an office uses a few marks again and again.
    if len(negatives) > 3 or not (count in _USUAL_MARKS or negatives[text] > 1 or elsewhere):
        raise Ambiguous(
            f"Row {table.row_numbers[row]} of {table.name} has a negative population, {text}, in column "
            f"{quoted(column)}. Correct it, or say that it means no figure.",
            "no_data",
            [NEGATIVE],
        )


def _format(
    table: Table, cells: list[Cell], column: str, decimal: str | None, scale: float, km2: float | None
) -> NumberFormat:
    """In a column of thousands, 12.345 is a fraction, unless the land could hold twelve million."""
    if scale == 1 or decimal is not None:
        return count_format(cells, column, decimal)
    doubtful = doubtful_number(cells)
    if doubtful is None or table.decimal:
        return measure_format(cells, column, table.decimal)
    mark, other = (".", ",") if "." in doubtful else (",", ".")
    grouped = _total([number(cell, other) or 0.0 for cell in cells]) * scale
    could_hold = grouped / km2 <= _HIGHEST_USUAL_DENSITY if km2 else mark == ","
    if could_hold and (mark == "," or any(text_of(cell).isdecimal() for cell in cells)):
        raise Ambiguous(
            f"Column {quoted(column)} counts in {scale:,.0f}s, so {quoted(doubtful)} may be a fraction or a "
            "whole number. Which is the decimal mark?",
            "decimal",
            list(DECIMAL_MARKS),
        )
    return measure_format(cells, column, mark)


def _has_mistaken_thousands(
    table: Table, cells: list[Cell], column: str, decimal: str | None, notes: Notes
) -> bool:
    """A spreadsheet in English stores a pasted "12.345" as twelve and a bit, and "1.620" as 1.62."""
    if table.sheet is None or table.description.scale:
        return False
    fractions = [cell for cell in cells if isinstance(cell, float) and cell % 1 > 0]
    if not fractions or not all(1 < f < 1000 and round(f, 3) == f for f in fractions):
        return False
    if 2 * sum(round(fraction, 2) != fraction for fraction in fractions) < len(fractions):
        return False
    example = f"{fractions[0]:.3f}"
    if decimal is None:
        raise Ambiguous(
            f"Column {quoted(column)} has populations such as {example}. If that point separates thousands, "
            "choose the comma as the decimal mark. Which is it?",
            "decimal",
            list(DECIMAL_MARKS),
        )
    mistaken = DECIMAL_MARKS.get(decimal, decimal) == ","
    if mistaken:
        notes.assumed.append(f"In column {quoted(column)}, {example} is read as {example.replace('.', '')}.")
    return mistaken
