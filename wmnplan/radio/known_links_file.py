"""The table of known links: from, to, works and signal_dbm."""

import math
import re
from contextlib import suppress
from dataclasses import replace

from wmnplan.common.errors import InputError
from wmnplan.common.wording import listed
from wmnplan.radio.known_links import STRONGEST_DBM, WEAKEST_DBM, KnownLink
from wmnplan.tables.files import Source
from wmnplan.tables.folding import squeezed, vocabulary
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_blank, number
from wmnplan.tables.sheets import read_sheets, table_file
from wmnplan.tables.table import Table, is_total

_HEADINGS = {
    "from": ("from", "fromid", "fromsite", "source", "sitea", "a"),
    "to": ("to", "toid", "tosite", "target", "siteb", "b"),
    "works": ("works", "working", "work", "ok", "status"),
    "signal_dbm": ("signaldbm", "signal", "rssidbm", "rssi", "measureddbm", "dbm"),
}
_LAST_HEADER_ROW = 8
_WORKS = dict.fromkeys(vocabulary("yes y true t 1 ok up active works evet ja oui si sim"), True)
_WORKS |= dict.fromkeys(vocabulary("no n false f 0 down dead failed blocked hayır nein non não"), False)


def read_known_links(source: Source, notes: Notes | None = None) -> tuple[KnownLink, ...]:
    """Read a CSV or XLSX table with the columns from and to, and optionally works and signal_dbm.

    A link that is listed twice, such as once for each direction, keeps its weaker signal. What was assumed
    or left out is added to `notes`.
    """
    table, columns = _table(source)
    notes = Notes() if notes is None else notes
    notes.add(table.notes)
    if unused := [quoted(name) for name in table.columns if name not in columns.values()]:
        notes.left_out.append(f"Columns that are not from, to, works or signal_dbm: {listed(unused)}.")
    ends = table.ids(columns["from"]), table.ids(columns["to"])
    works, signals = (
        table.texts(columns[role]) if role in columns else [""] * len(table)
        for role in ("works", "signal_dbm")
    )
    links: dict[frozenset[str], KnownLink] = {}
    for row, one, other, state, signal in zip(table.row_numbers, *ends, works, signals, strict=True):
        where = f"Row {row} of {table.name}"
        if not other and is_total([one]):
            continue
        if not one or not other or one == other:
            raise InputError(
                f"{where} needs two different site ids, but has {quoted(one)} and {quoted(other)}."
            )
        link = KnownLink(one, other, _works(where, state), _signal(where, signal))
        if earlier := links.get(pair := frozenset((one, other))):
            if earlier.works != link.works:
                raise InputError(
                    f"{where} contradicts an earlier row on whether the link {link.name} works. Keep one."
                )
            measured = [each.signal_dbm for each in (earlier, link) if each.signal_dbm is not None]
            link = replace(earlier, signal_dbm=min(measured, default=None))
        links[pair] = link
    if not links:
        raise InputError(f"{table.name} lists no link. Add a row for each, with the ids of its two sites.")
    if len(links) < sum(map(bool, ends[1])):
        notes.assumed.append("A link that is listed more than once keeps its weakest signal.")
    return tuple(links.values())


def _table(source: Source) -> tuple[Table, dict[str, str]]:
    file = table_file(source)
    # With names for ids, only its words tell the header from the rows under it.
    for header_row in range(1, _LAST_HEADER_ROW + 1):
        with suppress(InputError):
            for table in read_sheets(file, header_row=header_row):
                if {"from", "to"} <= (columns := _columns(table)).keys():
                    return table, columns
    table = read_sheets(file)[0]
    if {"from", "to"} <= (columns := _columns(table)).keys():
        return table, columns
    raise InputError(
        f"{file.name} needs the columns from and to, with the ids of two sites in each row, but has "
        f"{listed(map(quoted, table.columns))}. It may also have works (yes or no) and signal_dbm."
    )


def _columns(table: Table) -> dict[str, str]:
    """The heading for each role that the table has. A role's first name is preferred."""
    named = {squeezed(heading): heading for heading in reversed(table.columns)}
    return {role: named[name] for role, names in _HEADINGS.items() for name in names[::-1] if name in named}


def _works(where: str, text: str) -> bool:
    word = squeezed(re.sub(r"(?<=^[01])[.,]0+$", "", text))
    if text and word not in _WORKS:
        raise InputError(
            f"{where} has {quoted(text)} under works. Write yes or no, or leave it blank for yes."
        )
    return _WORKS.get(word, True)


def _signal(where: str, text: str) -> float | None:
    bare = re.sub(r"(?i)\s*dbm?$", "", text).replace(",", ".")
    value = math.nan if is_blank(bare) else number(bare, ".")
    if value is not None and math.isnan(value):
        return None
    if value is None or not WEAKEST_DBM <= value < STRONGEST_DBM:
        raise InputError(
            f"{where} has the signal {quoted(text)}. Give the received level in dBm, a negative number such "
            "as -65, or leave it blank."
        )
    return value
