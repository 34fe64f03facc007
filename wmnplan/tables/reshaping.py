"""Population tables that are laid out for reading, brought to one row for each area."""

import re
from dataclasses import replace
from itertools import pairwise

from wmnplan.common.wording import counted, listed
from wmnplan.tables.description import Description
from wmnplan.tables.folding import Cell, heading_words, text_of
from wmnplan.tables.join_keys import area_keys, cell_parts, filled_down, other_area_keys
from wmnplan.tables.keys import Keys, keys_of, place_key
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_number
from wmnplan.tables.population import named_population
from wmnplan.tables.spellings import loose_spellings, other_spellings
from wmnplan.tables.table import Table, distinct_names, is_note

_REPEAT = re.compile(r" \(\d+\)$")
# The US census puts what a column measures after its area: "Census Tract 101!!Estimate".
_MEASURE = re.compile(r"!!(Total!!)?Estimate$")


def one_row_per_area(table: Table, areas: Table, name: str | None, notes: Notes, given: Description) -> Table:
    """`name` is the areas' name column. The planner's description applies to the table as it comes out."""
    table = _without_footnotes(table, notes)
    if given.header_row is None and name:
        table = _with_header_as_row(table, areas.texts(name), notes)
    turned = (
        None if given.layout == "rows" else _turned(table, areas, name, notes, must=given.layout == "columns")
    )
    table = turned or _stacked(table, notes) or _with_merged_cells(table, notes)
    return table.described(layout="columns" if turned else "rows").as_given(given)


def _without_footnotes(table: Table, notes: Notes) -> Table:
    """Sentences below the last row with a number are remarks, which may state the unit."""
    end = len(table)
    while end and not any(map(is_number, table.row_texts(end - 1)[1:])):
        end -= 1
    first = next((row for row in range(end, len(table)) if is_note(table.row_texts(row))), None)
    if not end or first is None:
        return table
    remarks = [" ".join(table.row_texts(row)) for row in range(first, len(table))]
    notes.left_out.append(
        f"{counted(len(remarks), 'row')} of notes below {table.name}: {quoted(remarks[0])}."
    )
    return replace(table.take(range(first)), remarks=(*table.remarks, *remarks))


def _with_header_as_row(table: Table, names: list[str], notes: Notes) -> Table:
    """The row "Alder, 2014" is no header if Alder is an area that the table otherwise lacks."""
    headings = list(table.columns)
    if not table.description.header_row or not any(map(is_number, headings)):
        return table
    keys = set(keys_of(names))
    named = [heading for heading in headings if place_key(heading) in keys and not table.is_numeric(heading)]
    if not named or place_key(named[0]) in keys_of(table.texts(named[0])):
        return table
    notes.assumed.append(f"{table.name} has no header: its first row is that of {quoted(named[0])}.")
    columns = {
        f"column {at}": [heading, *table.columns[heading]] for at, heading in enumerate(headings, start=1)
    }
    numbers = [table.description.header_row, *table.row_numbers]
    return replace(table, columns=columns, row_numbers=numbers).described(header_row=0)


def _with_merged_cells(table: Table, notes: Notes) -> Table:
    """A merged cell, or a name on only the first of its rows, holds for the rows below it too."""
    filled: dict[str, list[Cell]] = {}
    for column in list(table.columns)[:-1]:
        if all(table.columns[column]):
            break  # Such columns are the first ones.
        texts = table.texts(column)
        starts = [after for before, after in pairwise([*texts, "end"]) if before]
        if texts[0] and len(starts) > 1 and starts.count("") >= 0.6 * len(starts):
            filled[column] = list(filled_down(texts))
    if filled:
        notes.assumed.append(f"A blank in {listed(map(quoted, filled))} means the same as the row above.")
    return replace(table, columns=table.columns | filled) if filled else table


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


def _area_columns(headings: list[str], areas: Table, name: str | None) -> list[int]:
    """The places of the headings that name areas, in the spelling that finds most; none if that is few."""
    texts = [re.split("!!|[,;]", heading)[0] for heading in headings]
    left = area_keys(areas, {})
    ours = [keys for keys in (*left, *other_area_keys(areas, left, name)) if keys.rows]
    spellings = [
        *map(keys_of, (texts, *other_spellings(texts))),
        *(keys.values for keys in cell_parts("", texts)),
    ]
    # Running numbers match ages and much else, unless the headings say what they number: "Ward 7".
    words = set(heading_words(texts[-1]))
    ours = [keys for keys in ours if not keys.count_rows or not words.isdisjoint(heading_words(keys.column))]
    pairs = [(keys, spelling) for spelling in spellings for keys in ours]
    if name and not areas.is_numeric(name):
        names = areas.texts(name)
        pairs.append((Keys(name, loose_spellings(names, texts)), loose_spellings(texts, names)))
    hits = ([at for at, key in enumerate(theirs) if at and key in keys.rows] for keys, theirs in pairs)
    found = max(hits, key=len, default=[])
    return found if len(found) > 1 and 2 * len(found) >= min(len(areas), len(headings) - 1) else []


def _with_plain_headings(table: Table, names: set[str]) -> Table:
    """A row of words under a profile's header, such as each area's district, has been read as part of it."""

    def plain(heading: str) -> str:
        words = heading.split()
        starts = (" ".join(words[:count]) for count in range(len(words), 0, -1))
        return next((start for start in starts if place_key(start) in names), heading)

    headings = list(map(plain, table.columns))
    is_stacked = 2 * len(set(headings) - set(table.columns)) > len(headings) == len(set(headings))
    return (
        replace(table, columns=dict(zip(headings, table.columns.values(), strict=True)))
        if is_stacked
        else table
    )


def _turned(table: Table, areas: Table, name: str | None, notes: Notes, *, must: bool) -> Table | None:
    """Census profiles give each area a column, and each figure a row."""
    is_narrow = len(table.columns) < 3 or (named_population(table) and 2 * len(table.columns) < len(areas))
    if len(table.columns) < 2 or (is_narrow and not must):
        return None
    if not table.has_header:  # Areas' codes do not look like headings.
        first_row = distinct_names(text_of(cells[0]) or "area" for cells in table.columns.values())
        rest = table.take(range(1, len(table)))
        table = replace(rest, columns=dict(zip(first_row, rest.columns.values(), strict=True)))
    if name:
        table = _with_plain_headings(table, set(keys_of(areas.texts(name))))
    columns = [column for column in table.columns if "!!" not in column or _MEASURE.search(column)]
    found = _area_columns(columns, areas, name)
    if not (found or must) or len(columns) < 2:
        return None
    first = (
        found[0] if found else max(1, next((at for at, c in enumerate(columns) if table.is_numeric(c)), 1))
    )
    worded = [column for column in columns[:first] if not table.is_numeric(column)] or columns[:1]
    label = max(reversed(worded), key=lambda column: len(set(table.sample(column))))
    places = columns[columns.index(label) + 1 :]
    notes.assumed.append(f"{table.name} has a column for each area, so its rows are taken as columns.")
    headings = distinct_names(["area", *(text_of(cell) or "value" for cell in table.columns[label])])
    labels: list[Cell] = [_MEASURE.sub("", place) for place in places]
    figures = zip(*(table.columns[place] for place in places), strict=True)
    return replace(
        table,
        columns=dict(zip(headings, [labels, *map(list, figures)], strict=True)),
        row_numbers=[number for number, column in enumerate(table.columns, start=1) if column in places],
    )
