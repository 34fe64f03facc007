"""Rows from the other files that offices hand out as tables: ODS, dBase, JSON, and HTML named .xls."""

import json
import struct
from collections.abc import Iterator
from html.parser import HTMLParser
from itertools import chain
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from wmnplan.common.errors import InputError
from wmnplan.tables.encodings import choose_encoding
from wmnplan.tables.files import Upload
from wmnplan.tables.folding import Cell
from wmnplan.tables.header import MAX_ROWS, Row, require_table_size
from wmnplan.tables.notes import Notes

# A spreadsheet pads its last row and column out to the edge of the sheet.
_MOST_COLUMNS = 16_384
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"


def ods_sheets(name: str, content: IO[bytes]) -> dict[str, list[Row]]:
    """Each sheet's rows, from an OpenDocument spreadsheet's content.xml."""
    sheets: dict[str, list[Row]] = {}
    rows: list[Row] = []
    empty = cells = 0
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table-row":
            row, times = _ods_row(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
            if row:
                cells += len(row) * times
                require_table_size(name, len(rows) + empty + times, cells)
                rows += [*[[]] * empty, *[row] * times]
            empty = 0 if row else empty + times
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")], rows, empty = rows, [], 0
    return sheets


def _ods_row(row: Element) -> list[Cell]:
    cells: list[Cell] = []
    for cell in row:
        value: Cell = " ".join(" ".join(line.itertext()) for line in cell if line.tag.endswith("}p"))
        if stored := cell.get(f"{_OFFICE}value"):
            value = float(stored)
        times = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        cells += [value] * min(times, _MOST_COLUMNS - len(cells))
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def dbase_rows(file: Upload, notes: Notes, *, given: str | None, option: str) -> tuple[list[Row], str]:
    """The headings and the records of a .dbf, and its encoding."""
    data = file.data
    count, start, width = struct.unpack("<IHH", data[4:12].ljust(8, b"\0"))
    fields = [data[at : at + 32] for at in range(32, start - 32, 32)]
    fields = fields[: next((i for i, field in enumerate(fields) if field[:1] == b"\r"), len(fields))]
    if not fields or len(data) < start + count * width - 1 or 1 + sum(f[16] for f in fields) != width:
        raise InputError(f"{file.name} is damaged or cut short. Copy or download it again.")
    require_table_size(file.name, count, count * len(fields))
    headings = [field[:11].partition(b"\0")[0] for field in fields]
    text = b" ".join([*headings, data[start:].replace(b"\0", b" ")])
    encoding = choose_encoding(Upload(file.name, text), notes, given=given, option=option)

    def cells(at: int) -> Iterator[Cell]:
        for field in fields:
            cell = data[at : (at := at + field[16])].decode(encoding, "replace").strip(" \0")
            # Numbers are stored with a point whatever the country, so 12.000 is twelve.
            is_stored_number = field[11] in b"NF" and cell.lstrip("-").replace(".", "", 1).isdecimal()
            yield float(cell) if is_stored_number else cell

    kept = (at for at in range(start, start + count * width, width) if data[at : at + 1] != b"*")
    return [
        [h.decode(encoding, "replace") for h in headings],
        *(list(cells(at + 1)) for at in kept),
    ], encoding


def json_rows(text: str) -> list[Row] | None:
    """A list of rows or of records, as web services give them, perhaps under a key. None for other JSON."""
    try:
        items: Any = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if isinstance(items, dict) and "features" not in items:
        items = max((value for value in items.values() if isinstance(value, list)), key=len, default=None)
    if not isinstance(items, list) or len(items) > MAX_ROWS:
        return None
    if all(isinstance(item, dict) for item in items):
        headings = list(dict.fromkeys(chain.from_iterable(items)))
        require_table_size("The table", len(items), len(items) * len(headings))
        items = [headings, *([item.get(heading) for heading in headings] for item in items)]
    if not all(isinstance(item, list) for item in items):
        return None
    return [[cell if isinstance(cell, str | int | float) else None for cell in item] for item in items]


class _HtmlTables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.tables: list[list[list[str]]] = []
        self.cell: int | None = None
        self.cells = 0
        # For each column, the last row that a cell from above still covers.
        self.covered: dict[int, int] = {}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
            self.covered, self.cell = {}, None
        elif tag == "tr" and self.tables:
            self.tables[-1].append([])
            self.cell = None
        elif tag in ("td", "th") and self.tables and self.tables[-1]:
            spans = {key: int(v) for key, v in attrs if v and v.isdecimal() and len(v) < 4}
            self._open_cell(spans.get("colspan") or 1, spans.get("rowspan", 1))
        elif tag == "br":
            self.handle_data(" ")
        elif tag == "sup":  # A footnote's mark must not run into the number before it.
            self.handle_data("[")

    def _open_cell(self, columns: int, rows: int) -> None:
        at, row = len(self.tables[-1]), self.tables[-1][-1]
        before = len(row)
        while self.covered.get(len(row), 0) >= at:
            row.append("")
        self.cell = len(row)
        self.covered |= dict.fromkeys(range(len(row), len(row) + columns), at + rows - 1)
        row += [""] * columns
        self.cells += len(row) - before
        require_table_size(self.name, at, self.cells)

    def handle_endtag(self, tag: str) -> None:
        if tag == "sup" and self.cell is not None:
            row = self.tables[-1][-1]
            row[self.cell] = row[self.cell].rpartition("[")[0].partition("[")[0]
        elif tag in ("td", "th", "table"):
            self.cell = None

    def handle_data(self, data: str) -> None:
        if self.cell is not None:
            self.tables[-1][-1][self.cell] += data


def html_rows(name: str, text: str) -> list[Row] | None:
    """The page's longest table, or None."""
    parser = _HtmlTables(name)
    parser.feed(text)
    longest = max(parser.tables, key=len, default=[])
    return [[" ".join(cell.split()) for cell in row] for row in longest] or None
