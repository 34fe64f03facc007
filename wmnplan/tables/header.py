"""Find the table in a sheet's rows: past titles and empty rows, to the header and the data."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from wmnplan.common.errors import InputError
from wmnplan.common.wording import counted, listed
from wmnplan.tables.description import Description
from wmnplan.tables.folding import Cell, text_of, words_of
from wmnplan.tables.headings import UNITS
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_blank, is_number
from wmnplan.tables.population_headings import (
    Likeness,
    is_known_heading,
    is_period,
    is_year,
    population_likeness,
)
from wmnplan.tables.scales import scale_of
from wmnplan.tables.table import Table, distinct_names, is_note, is_prose

MAX_ROWS = 500_000
MAX_CELLS = 20_000_000
_ROWS_SEARCHED = 60
_AGES_SEEN = 10
_ROWS_OFFERED = 20
_MOST_HEADER_ROWS = 4
_CUT_NUMBER = re.compile(r"(^|,)[1-9]\d{0,2},\d{3},")

Row = Sequence[Cell]
NumberedRow = tuple[int, Row]


def require_table_size(name: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"{name} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
            "Keep only the rows and columns of the area that you plan."
        )


def table_from_rows(
    name: str,
    rows: list[NumberedRow],
    notes: Notes,
    *,
    separator: str | None = None,
    header_row: int | None = None,
) -> Table:
    """`rows` are the non-empty ones. `separator` is that of a text file. `header_row` is the planner's."""
    if not rows:
        raise InputError(f"{name} has no rows. Check that it is the right file.")
    require_table_size(name, len(rows), len(rows) * max(len(row) for _, row in rows))
    numeric = _numeric_columns([row for _, row in rows[: 5 * _ROWS_SEARCHED]])
    if header_row is None:
        at = _header_row(rows[:_ROWS_SEARCHED], numeric)
    else:
        at = _row_numbered(name, rows, header_row)
    top = [row for _, row in rows[: (at or 0) + _ROWS_SEARCHED]]
    if at is None:
        header: list[str] = []
        titles = start = next((i for i, row in enumerate(top) if _is_data(row, numeric)), 0)
    else:
        header, titles, start = [text_of(cell) for cell in top[at]], at, at + 1
        while start < min(len(top) - 1, at + _MOST_HEADER_ROWS) and _continues(top[start], top[at], numeric):
            header, start = _stacked(header, top[start], numeric), start + 1
    remarks = tuple(" ".join(_filled(row)) for row in top[:titles])
    if titles:
        notes.left_out.append(f"{counted(titles, 'title row')} of {name}: {listed(map(quoted, remarks), 2)}.")
    body = [(number, row) for number, row in rows[start:] if at is None or row != top[at]]
    if not body:
        raise InputError(f"{name} has a header but no rows below it. Check that it is the right file.")
    if separator and header:
        header = _fitted_header(header, [row for _, row in body])
        _refuse_spilled_rows(name, body, len(header), separator)
        if separator == ",":
            _refuse_cut_counts(name, body, header)
    cells = zip_longest(*(row for _, row in body))
    columns = [
        (" ".join((heading or "").split()) or f"column {place}", list(column or [None] * len(body)))
        for place, (heading, column) in enumerate(zip_longest(header, cells), start=1)
        if heading or any(map(text_of, column or ()))
    ]
    names = distinct_names(heading for heading, _ in columns)
    return Table(
        name=name,
        columns={heading: column for heading, (_, column) in zip(names, columns, strict=True)},
        row_numbers=[number for number, _ in body],
        description=Description(header_row=0 if at is None else rows[at][0]),
        remarks=remarks,
        top=tuple(
            (number, " | ".join(_filled(row)[:8])) for number, row in rows[: (at or 0) + _ROWS_OFFERED]
        ),
        notes=notes,
    )


def _row_numbered(name: str, rows: list[NumberedRow], wanted: int) -> int | None:
    at = next((at for at, (number, _) in enumerate(rows) if number == wanted), None)
    if wanted and at is None:
        raise InputError(f"Row {wanted} of {name} is empty, so it cannot be the header. Choose another row.")
    return at


def _numeric_columns(rows: list[Row]) -> list[int]:
    with_numbers = [marks for row in rows if any(marks := [is_number(cell) for cell in row])]
    counts = [sum(column) for column in zip_longest(*with_numbers, fillvalue=False)]
    return [place for place, count in enumerate(counts) if 2 * count >= len(with_numbers)]


def _cells_at(row: Row, places: list[int]) -> list[Cell]:
    return [row[place] if place < len(row) else None for place in places]


def _filled(row: Row) -> list[str]:
    return [text for cell in row if (text := text_of(cell))]


def _has_figures(row: Row) -> bool:
    """A number other than a year, which may be a heading, as may the ages 0, 1, 2 and so on."""
    numbers = [text for text in _filled(row) if is_number(text) and not is_year(text)]
    return bool(numbers) and numbers[:_AGES_SEEN] != list(map(str, range(_AGES_SEEN)))


def _is_data(row: Row, numeric: list[int]) -> bool:
    return len(_filled(row)) > 1 and 2 * sum(map(is_number, _cells_at(row, numeric))) >= len(numeric) > 0


def _header_row(numbered: list[NumberedRow], numeric: list[int]) -> int | None:
    """The row with most known headings, else the fullest row of labels above the data."""
    rows = [row for _, row in numbered]
    first_data = next(
        (i for i, row in enumerate(rows) if _is_data(row, numeric) and _has_figures(row)), len(rows)
    )
    ranks = {}
    for i, row in enumerate(rows):
        texts = _filled(row)
        known = _known(texts)
        labels = sum(not is_number(text) for text in texts)
        covers = 2 * len(_filled(_cells_at(row, numeric))) >= len(numeric)
        stands_above = i < first_data and covers and not _has_figures(row) and (len(texts) > 1 or known)
        # Headings may be figures too, such as single years of age beside "All ages".
        heads_numbers = i <= first_data and _known(_filled(_cells_at(row, numeric))) > 0
        is_figures = _is_data(row, numeric) and _has_figures(row)
        may_head = stands_above or (known > 1 and not is_figures) or (heads_numbers and is_figures)
        if may_head and not (_is_data(row, numeric) and _is_like_its_neighbours(numbered, i, numeric)):
            ranks[i] = (known, labels, -i)
    return max(ranks, key=ranks.__getitem__, default=None)


def _is_like_its_neighbours(numbered: list[NumberedRow], at: int, numeric: list[int]) -> bool:
    """Whether a row with numbers in the columns of numbers is data, though they could be years.

    It is if its labels recur in other rows of data, or if it stands right under another such row or under
    a full row of labels.
    """
    number, row = numbered[at]
    data = [other for _, other in numbered if other != row and _is_data(other, numeric)]
    labels = [place for place, cell in enumerate(row) if text_of(cell) and not is_number(cell)]
    recurring = sum(any(_cells_at(other, [place]) == [row[place]] for other in data) for place in labels)
    if labels and 2 * recurring >= len(labels):
        return True
    above_number, above = numbered[at - 1]
    if not at or above_number != number - 1 or len(_filled(above)) < len(_filled(row)):
        return False
    # "Area, 2011, 2021" may stand under "Table 3, Census, Census", which says the same of each column.
    headings = _filled(_cells_at(above, numeric))
    return len(set(headings)) == len(headings) and not is_prose(" ".join(_filled(above)[:1]))


def _known(texts: list[str]) -> int:
    """How many are usual headings. An X with no Y is a mark for a withheld figure."""
    distinct = {text.lower() for text in texts}
    return sum(map(is_known_heading, set(texts))) - ("x" in distinct and "y" not in distinct)


def _continues(row: Row, header: Row, numeric: list[int]) -> bool:
    """A further row of headings, years or units, which names no place and has no counts."""
    if (
        not text_of(row[0])
        and any(scale_of(text) > 1 for text in _filled(row))
        and len(set(_filled(row))) < 3
    ):
        return not is_number(header[0]) and _filled(_cells_at(row, numeric)) == _filled(
            row
        )  # The unit: '000.
    if row == header or _has_figures(row) or not numeric:
        return False
    above_numbers = _filled(_cells_at(row, numeric))
    if len(above_numbers) == len(_filled(row)):
        # Below a header with no gaps, a row of years alone would be data.
        return not any(map(is_period, above_numbers)) or not all(map(text_of, _cells_at(header, numeric)))
    words = [text for text in above_numbers if not is_blank(text)]
    return bool(words) and not any(map(is_number, row)) and any(map(_is_label, _filled(row)))


def _is_label(text: str) -> bool:
    return (
        is_known_heading(text)
        or population_likeness(text) is not Likeness.UNKNOWN
        or text[0] in "(["
        or not UNITS.isdisjoint(words_of(text))
    )


def _stacked(header: list[str], row: Row, numeric: list[int]) -> list[str]:
    """Two rows of headings as one. A merged cell also heads the columns of numbers to its right."""
    stacked, spanning = [], ""
    for place, (upper, lower) in enumerate(zip_longest(header, map(text_of, row), fillvalue="")):
        lower = lower if words_of(lower) or "%" in lower else ""
        stacked.append(f"{upper or (spanning if lower else '')} {lower}".strip())
        spanning = (upper or spanning) if lower and place in numeric else ""
    return stacked


def _fitted_header(header: list[str], body: list[Row]) -> list[str]:
    """A header may start with a comment sign; R gives the row numbers that it writes no heading."""
    widths = set(map(len, body))
    if header[0] == "#" and widths == {len(header) - 1}:
        return header[1:]
    are_numbered = all(row[0] == str(number) for number, row in enumerate(body, start=1))
    if widths == {len(header) + 1} and are_numbered and all(text_of(row[-1]) for row in body):
        # Ids that count from 1 before a decimal comma would look the same, but for the repeat.
        has_own_ids = all(row[1] == row[0] or not is_number(row[1]) for row in body)
        return ["", *header] if has_own_ids and len(body) > 1 else header
    return header


def _refuse_spilled_rows(name: str, body: list[NumberedRow], width: int, separator: str) -> None:
    """An unquoted separator in a value shifts the rest of its row into the wrong columns."""
    some_fit = any(len(row) == width for _, row in body)

    def spills(row: Row) -> bool:
        # Where the last column is empty, what spills over is only that empty cell.
        cut_number = some_fit and separator == "," and _CUT_NUMBER.search(",".join(map(text_of, row)))
        return bool(_filled(row[width:]) or cut_number)

    for number, row in body:
        if len(row) > width and spills(row) and not is_note(_filled(row)):
            raise InputError(
                f"Row {number} of {name} has {len(row)} values, but the header has {width}: "
                f"{quoted(separator.join(map(text_of, row)))}. "
                f"Put quotes around values that contain {quoted(separator)}."
            )


def _refuse_cut_counts(name: str, body: list[NumberedRow], header: list[str]) -> None:
    """Where rows leave out an empty last column, an unquoted 1,200 fills it and the row seems to fit."""
    at = len(header) - 2
    if at < 0 or population_likeness(header[at]) < Likeness.TOTAL:
        return
    if population_likeness(header[-1]) is not Likeness.UNKNOWN or is_known_heading(header[-1]):
        return
    figures = [(number, row) for number, row in body if len(row) > at + 1 and is_number(row[at + 1])]
    some_are_short = any(len(row) == at + 1 and is_number(row[at]) for _, row in body)
    ends = (f"{text_of(row[at])},{text_of(row[at + 1])}," for _, row in figures)
    if figures and some_are_short and all(map(_CUT_NUMBER.match, ends)):
        number, row = figures[0]
        raise InputError(
            f"Row {number} of {name} ends in {quoted(','.join(map(text_of, row[at:])))}, which may be one "
            "number or two values. Put quotes around the number, or give every row all its commas."
        )
