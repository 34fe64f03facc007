"""A result as an Excel workbook: a summary, then a sheet for each table."""

import io
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from wmnplan.output.escaping import looks_like_formula, writable
from wmnplan.output.exports.data import text_columns
from wmnplan.output.tables.columns import decimals

Facts = list[tuple[str, str]]

MOST_CELL_CHARACTERS = 32_767
WIDEST_COLUMN = 50

_BOLD = Font(bold=True)
_HEADING_FILL = PatternFill("solid", fgColor="E3ECF4")
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def workbook(
    tables: Mapping[str, pd.DataFrame],
    headings: Mapping[str, str],
    summary: Mapping[str, Facts] | None = None,
) -> bytes:
    """`headings` has the columns in words. `summary` has sections of (label, text) for a first sheet."""
    book = Workbook(write_only=True)
    book.properties.creator = "wmnplan"
    if summary:
        _add_summary(book.create_sheet("Summary"), summary)
    for name, table in tables.items():
        _add_table(
            book.create_sheet(name.replace("_", " ").capitalize()),
            table,
            [headings.get(c, c) for c in table.columns],
        )
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _add_summary(sheet: Any, summary: Mapping[str, Facts]) -> None:
    sheet.column_dimensions["A"].width = 28
    sheet.column_dimensions["B"].width = 100
    for title, facts in summary.items():
        sheet.append(_headings(sheet, [title, ""]))
        for fact in facts:
            cells = [_text_cell(sheet, text) for text in fact]
            for cell in cells:
                cell.alignment = _WRAPPED
            sheet.append(cells)
        sheet.append([])


def _add_table(sheet: Any, table: pd.DataFrame, headings: list[str]) -> None:
    texts = text_columns(table)
    for number, (name, heading) in enumerate(zip(table.columns, headings, strict=True), 1):
        longest = max((len(str(text)) for text in table[name].head(500)), default=0) if name in texts else 8
        # The filter's button covers the last letters of a heading.
        width = min(max(longest + 2, len(heading) + 5), WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(table) + 1}"
    sheet.append(_headings(sheet, headings))
    for row in zip(*(_cells(sheet, table[name], name in texts) for name in table.columns), strict=True):
        sheet.append(row)


def _cells(sheet: Any, column: "pd.Series[Any]", is_text: bool) -> Iterable[object]:
    values = column.astype(object).where(column.notna() & (column != ""), None).tolist()
    if is_text:
        return (_text(sheet, value) if isinstance(value, str) else value for value in values)
    if column.dtype.kind != "f":
        return values
    return _numbers(sheet, values, f"#,##0.{'0' * decimals(str(column.name))}".rstrip("."))


def _numbers(sheet: Any, values: list[float | None], number_format: str) -> Iterable[Cell]:
    for value in values:
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format
        yield cell


def _text(sheet: Any, text: str) -> str | Cell:
    """Most texts need no cell of their own, which saves much time."""
    return text if text.isalnum() else _text_cell(sheet, text)


def _text_cell(sheet: Any, text: str) -> Cell:
    """openpyxl would take '=...' for a formula and '#N/A' for an error."""
    cell = WriteOnlyCell(sheet, writable(text)[:MOST_CELL_CHARACTERS])
    cell.data_type = "s"
    if looks_like_formula(text):
        cell.quotePrefix = True  # It then stays text when someone edits the cell.
    return cell


def _headings(sheet: Any, texts: list[str]) -> list[Cell]:
    cells = [_text_cell(sheet, text) for text in texts]
    for cell in cells:
        cell.font, cell.fill = _BOLD, _HEADING_FILL
    return cells
