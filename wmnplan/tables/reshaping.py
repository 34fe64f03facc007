"""Population tables that are laid out for reading, brought to one row for each area."""

import re
from dataclasses import replace

from wmnplan.tables.folding import Cell, text_of
from wmnplan.tables.keys import keys_of, place_key
from wmnplan.tables.notes import Notes
from wmnplan.tables.population import named_population
from wmnplan.tables.table import Table, distinct_names

_REPEAT = re.compile(r" \(\d+\)$")
# The US census puts what a column measures after its area: "Census Tract 101!!Estimate".
_MEASURE = re.compile(r"!!(Total!!)?Estimate$")


def one_row_per_area(table: Table, names: list[str], notes: Notes) -> Table:
    """`names` are those of the areas."""
    return (
        _stacked(table, notes) or (None if named_population(table) else _turned(table, names, notes)) or table
    )


def _stacked(table: Table, notes: Notes) -> Table | None:
    """A printed list runs on in further blocks of the same columns, to fit the page."""
    headings = [_REPEAT.sub("", column) for column in table.columns]
    block, columns = list(dict.fromkeys(headings)), list(table.columns)
    times = len(headings) // len(block)
    labels = [place for place, column in enumerate(block) if not table.is_numeric(columns[place])]
    if times < 2 or not labels or headings != block * times:
        return None
    first, second = (set(table.texts(columns[labels[-1] + at])) - {""} for at in (0, len(block)))
    if 2 * len(first & second) > len(second):  # The same places again, for another year.
        return None
    notes.assumed.append(f"The {times} blocks of columns in {table.name} are read as one list.")
    cells = {
        heading: [cell for column in columns[place :: len(block)] for cell in table.columns[column]]
        for place, heading in enumerate(block)
    }
    # A row's number alone would no longer tell its blocks apart, so the count runs on.
    numbers = [number + at * table.row_numbers[-1] for at in range(times) for number in table.row_numbers]
    whole = replace(table, columns=cells, row_numbers=numbers)
    return whole.take([row for row in range(len(whole)) if whole.row_texts(row)])


def _turned(table: Table, names: list[str], notes: Notes) -> Table | None:
    """Census profiles give each area a column, and each figure a row."""
    columns = [column for column in table.columns if "!!" not in column or _MEASURE.search(column)]
    keys = [place_key(re.split("!!|[,;]", column)[0]) for column in columns]
    found = (set(keys[1:]) - {""}).intersection(keys_of(names))
    if len(found) < 2 or 2 * len(found) < min(len(names), len(columns) - 1):
        return None
    first = next(at for at, key in enumerate(keys) if at and key in found)
    worded = [column for column in columns[:first] if not table.is_numeric(column)] or columns[:1]
    label = max(reversed(worded), key=lambda column: len(set(table.sample(column))))
    places = columns[columns.index(label) + 1 :]
    notes.assumed.append(f"{table.name} has a column for each area, so its rows are taken as columns.")
    headings = distinct_names(["area", *(text_of(cell) or "value" for cell in table.columns[label])])
    areas: list[Cell] = [_MEASURE.sub("", place) for place in places]
    figures = zip(*(table.columns[place] for place in places), strict=True)
    return replace(
        table,
        columns=dict(zip(headings, [areas, *map(list, figures)], strict=True)),
        row_numbers=[number for number, column in enumerate(table.columns, start=1) if column in places],
    )
