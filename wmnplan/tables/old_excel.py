"""Rows from Excel 97–2003 workbooks (.xls), which statistics offices still hand out."""

import io
from collections.abc import Iterator
from typing import Any

from wmnplan.common.errors import InputError
from wmnplan.tables.files import Upload
from wmnplan.tables.folding import Cell
from wmnplan.tables.header import Row

# The container is also that of a locked XLSX, and of old Word files.
OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def xls_sheets(file: Upload) -> Iterator[tuple[str, Iterator[Row]]]:
    """Each visible sheet's title and rows. A sheet is in memory only until the next one is asked for."""
    import xlrd

    _require_workbook(file)
    try:
        book = xlrd.open_workbook(
            file_contents=file.data, logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise _locked(file) from error
        raise
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        if not sheet.visibility:
            yield sheet.name, ([_cell(cell, book.datemode) for cell in row] for row in sheet.get_rows())
        book.unload_sheet(number)


def _require_workbook(file: Upload) -> None:
    from xlrd.compdoc import CompDoc

    container = CompDoc(file.data, logfile=io.StringIO())
    streams = {entry.name.lower(): entry for entry in container.dirlist}
    if "encryptedpackage" in streams:
        raise _locked(file)
    if "workbook" not in streams and "book" not in streams:
        raise InputError(f"{file.name} is not a workbook. Save the table as XLSX or CSV.")
    # xlrd follows a short stream's chain of sectors for ever, if damage has made it a ring.
    for entry in container.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < container.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("a ring of sectors")
                seen.add(sector)
                sector = container.SSAT[sector]


def _locked(file: Upload) -> InputError:
    return InputError(f"{file.name} is locked with a password. Open it and save it without one.")


def _cell(cell: Any, date_mode: int) -> Cell:
    """Dates, truth values and errors are stored as numbers, and must not be taken for counts."""
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE:
        try:
            return str(xlrd.xldate_as_datetime(cell.value, date_mode))
        except OverflowError:
            return "#VALUE!"
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return str(bool(cell.value))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code[cell.value])
    value: Cell = cell.value
    return value
