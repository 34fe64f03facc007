"""Read CSV in any dialect, and workbooks, into tables."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from wmnplan.common.errors import Ambiguous, InputError
from wmnplan.common.gc_pause import collector_paused
from wmnplan.common.wording import listed
from wmnplan.tables.archives import ZIP_SIGNATURES, open_zip, unpacked
from wmnplan.tables.encodings import decode
from wmnplan.tables.files import MAX_FILE_BYTES, Source, Upload, files_of, load_one, require_within_limit
from wmnplan.tables.folding import Cell, squeezed, text_of
from wmnplan.tables.header import NumberedRow, Row, require_table_size, table_from_rows
from wmnplan.tables.mojibake import mended
from wmnplan.tables.notes import Notes, quoted
from wmnplan.tables.numbers import is_number
from wmnplan.tables.old_excel import OLD_OFFICE_SIGNATURE, xls_sheets
from wmnplan.tables.other_formats import dbase_rows, html_rows, json_rows, ods_sheets
from wmnplan.tables.population_headings import is_known_heading
from wmnplan.tables.table import Table

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".ods", ".xls")
# Beside another table, these are a read-me or its copy in an old format.
LAST_RESORTS = (".txt", ".xls")
# Stands for the gaps of a table whose columns are lined up with spaces.
_GAP = "  "
# In order of preference: a comma is often part of a number or a name, and the rest are last resorts.
_SEPARATORS = ("\t;|,", "；，、~^:", (_GAP, " "))
_SAMPLE_LINES = 200
# An outline in one cell is far longer than the default limit of 128 kB.
csv.field_size_limit(MAX_FILE_BYTES)


@collector_paused()
def read_sheets(
    file: Upload, *, encoding: str | None = None, option: str = "encoding", header_row: int | None = None
) -> list[Table]:
    """A text file's table, or one table for each sheet of a workbook that has any."""
    if file.data.startswith((OLD_OFFICE_SIGNATURE, *ZIP_SIGNATURES)):
        tables = _read_workbook(file, header_row)
    elif file.name.lower().endswith(".dbf"):
        notes = Notes()
        rows, used = dbase_rows(file, notes, given=encoding, option=option)
        table = table_from_rows(file.name, _numbered(file.name, rows), notes, header_row=1)
        tables = [replace(table, encoding=used)]
    else:
        notes = Notes()
        text, used = decode(file, notes, given=encoding, option=option)
        tables = [replace(_read_text(file.name, text, notes, header_row), encoding=used)]
    return tables if encoding else list(map(mended, tables))


def table_file(source: Source) -> Upload:
    """The one table file that the source is, or that it holds as a zip."""
    if not any(file.name.lower().endswith(".zip") for file in files_of(source)):
        return load_one(source)
    with unpacked(source, TABLE_SUFFIXES, "a CSV or XLSX table") as members:
        tables = [member for member in members if member.suffix not in LAST_RESORTS] or members
        # Census offices pack a description of the columns beside the data.
        tables = [member for member in tables if "metadata" not in member.name.name.lower()] or tables
        if len(tables) > 1:
            names = listed(member.name.name for member in tables)
            raise InputError(f"The zip holds several tables: {names}. Unpack it and give one.")
        return tables[0].load()


def choose_sheet(tables: list[Table], fits: Callable[[Table], bool], sheet: str | None, option: str) -> Table:
    """The sheet that is named, or the only one that fits."""
    names = [table.sheet or table.name for table in tables]
    if sheet is not None:
        for name, table in zip(names, tables, strict=True):
            if squeezed(name) == squeezed(sheet):
                return table
        raise Ambiguous(f"There is no sheet {quoted(sheet)}.", option, names)
    fitting = tables if len(tables) == 1 else [table for table in tables if fits(table)] or tables
    if len(fitting) > 1:
        raise Ambiguous(
            "Several sheets could be meant. Which one?", option, [t.sheet or t.name for t in fitting]
        )
    return fitting[0]


def _read_text(name: str, text: str, notes: Notes, header_row: int | None) -> Table:
    if re.match(r"\s*<[?!a-zA-Z]", text[:200]):
        rows = html_rows(name, text)
    elif re.match(r'\s*(\{\s*"|\[\s*[{[])', text[:200]):
        rows = json_rows(text)
    elif 100 * text.count("\0") > len(text) or text.startswith("%PDF"):
        rows = None
    else:
        return _read_separated(name, text.replace("\0", ""), notes, header_row)
    if rows is None:
        raise InputError(f"{name} is not a table. Give a CSV or XLSX file.")
    return table_from_rows(name, _numbered(name, rows), notes, header_row=header_row)


def _read_separated(name: str, text: str, notes: Notes, header_row: int | None) -> Table:
    text = _unwrapped(text)
    stated = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE)
    if stated:
        text = text[stated.end() :]
    separator = stated[1] if stated and stated[1] != '"' else _find_separator(text[:200_000])
    require_table_size(name, text.count("\n") // 2, text.count(separator) if separator.strip(" ") else 0)
    try:
        rows = _numbered(name, _split(text, separator))
    except csv.Error as error:
        raise InputError(
            f"{name} cannot be split into rows ({error}). Look for a quote that is never closed."
        ) from error
    _refuse_open_quote(name, text, rows, separator)
    table = table_from_rows(name, rows, notes, separator=separator, header_row=header_row)
    # Spreadsheets write semicolons where the comma is the decimal mark; hand-made files may not follow that.
    return replace(table, decimal="," if separator == ";" and "." not in text else None)


def _unwrapped(text: str) -> str:
    """A spreadsheet that has opened a CSV as one column saves each whole line in quotes."""
    if not re.match(r'"[^"\n]*[,;\t|]', text) or not re.fullmatch(r'(?:"(?:[^"\r\n]|"")*+"[\r\n]*+)++', text):
        return text
    return "\n".join(line[1:-1].replace('""', '"') for line in text.splitlines())


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines: Iterable[str] = io.StringIO(text, newline=None)
    if separator == _GAP:
        return (re.split(" {2,}", line.strip()) for line in lines)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    quote = "'" if re.match(rf"'[^'\n]+'{re.escape(separator)} ?'", text) else '"'
    return csv.reader(lines, delimiter=separator, quotechar=quote, skipinitialspace=True)


def _find_separator(sample: str) -> str:
    """The one that cuts most lines into equally many parts; among close ones, the one that finds headings."""
    lines = min(_SAMPLE_LINES, len([line for line in sample.splitlines() if line.strip()]))
    fallback = ","
    for separators in _SEPARATORS:
        cuts = {separator: _sample_rows(sample, separator) for separator in separators if separator in sample}
        even, known = {}, {}
        for separator, rows in cuts.items():
            width, even[separator] = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
            # A title may have a comma and a known word, but it is narrower than the table.
            headers = (row for row in rows[:30] if len(row) >= min(width, 3))
            known[separator] = max((sum(map(is_known_heading, row)) for row in headers), default=0)
        close = [s for s in cuts if even[s] and (even[s] >= 0.7 * max(even.values()) or known[s] > 2)]
        # Where another separator gives whole cells of numbers, the commas are their decimal marks.
        if any(s != "," and 2 * sum(any(map(is_number, row)) for row in cuts[s]) > lines for s in close):
            close = [s for s in close if s != ","]
        if close:
            best = max(close, key=known.__getitem__)
            if known[best] > 1 or 2 * len(cuts[best]) > lines:
                return best
            fallback = best if separators == _SEPARATORS[0] else fallback
    return fallback


def _sample_rows(sample: str, separator: str) -> list[list[str]]:
    try:
        rows = islice(filter(any, _split(sample, separator)), _SAMPLE_LINES)
        return [row for row in rows if len(row) > 1]
    except csv.Error:
        return []


def _refuse_open_quote(name: str, text: str, rows: list[NumberedRow], separator: str) -> None:
    """A quote that is never closed swallows the rest of the file into one cell."""
    if rows and text.count('"') % 2:
        number, row = rows[-1]
        if "\n" in (last := text_of(row[-1])) and separator in last:
            raise InputError(
                f"Row {number} of {name} opens a quote that is never closed. Close or remove it."
            )


def _numbered(name: str, rows: Iterable[Row]) -> list[NumberedRow]:
    kept = []
    cells = 0
    for number, row in enumerate(rows, start=1):
        cells += len(row) or 1
        if any(map(text_of, row)):
            kept.append((number, row))
        require_table_size(name, len(kept), cells)
    return kept


def _read_workbook(file: Upload, header_row: int | None) -> list[Table]:
    try:
        with warnings.catch_warnings(action="ignore"):
            found = xls_sheets(file) if file.data.startswith(OLD_OFFICE_SIGNATURE) else _zipped_sheets(file)
            sheets = {title: _numbered(file.name, rows) for title, rows in found}
    except InputError:
        raise
    except Exception as error:  # The libraries pass on whatever their parsers raise.
        raise InputError(f"{file.name} is a damaged workbook. Open it and save it again.") from error
    filled = {title: rows for title, rows in sheets.items() if len(rows) > 1}
    tables, failures = [], [InputError(f"{file.name} has no rows of data. Check that it is the right file.")]
    for title, numbered in filled.items():
        name = file.name if len(filled) == 1 else f"{file.name} (sheet {quoted(title)})"
        try:
            tables.append(replace(_sheet_table(name, numbered, header_row), sheet=title))
        except InputError as error:
            failures.append(error)
    if not tables:
        raise failures[-1]
    return tables


def _zipped_sheets(file: Upload) -> Iterable[tuple[str, Iterable[Row]]]:
    archive = open_zip(file)
    is_xlsx = any(name.startswith("xl/") and name.endswith("workbook.xml") for name in archive.namelist())
    if not is_xlsx and "content.xml" not in archive.namelist():
        raise InputError(f"{file.name} is not an XLSX workbook. Save the table as XLSX or CSV.")
    require_within_limit(f"{file.name}, unpacked,", sum(entry.file_size for entry in archive.infolist()))
    return (_xlsx_sheets(file) if is_xlsx else ods_sheets(file.name, archive.open("content.xml"))).items()


def _xlsx_sheets(file: Upload) -> dict[str, Iterable[Row]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True, keep_links=False)
    sheets: dict[str, Iterable[Row]] = {}
    for sheet in [s for s in book.worksheets if s.sheet_state == "visible"] or book.worksheets:
        sheet.reset_dimensions()  # Some writers state a wrong size.
        sheets[sheet.title] = ([_cell(value) for value in row] for row in sheet.iter_rows(values_only=True))
    return sheets


def _sheet_table(name: str, rows: list[NumberedRow], header_row: int | None) -> Table:
    """A CSV that was opened with the wrong separator has all its text in the first column."""
    if any(any(map(text_of, row[1:])) for _, row in rows):
        return table_from_rows(name, rows, Notes(), header_row=header_row)
    lines = {number: text_of(row[0]) for number, row in rows}
    text = "\n".join(lines.get(number, "") for number in range(1, rows[-1][0] + 1))
    return _read_separated(name, text, Notes(), header_row)


def _cell(value: object) -> Cell:
    if value is None or (isinstance(value, str | int | float) and not isinstance(value, bool)):
        return value
    return str(value)
