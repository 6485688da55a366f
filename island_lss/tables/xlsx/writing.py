"""Tables as a workbook that is ready to read and to print."""

import io
import re
import textwrap
from collections.abc import Mapping
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from island_lss.errors import InputError
from island_lss.tables.cells import (
    Percent,
    Sheet,
    TotalRow,
    UnitPrice,
)
from island_lss.text import spreadsheet_safe

MAX_ROWS = 1_048_576
_MOST_BREAKS = 1_023  # of pages in a sheet, which Excel limits
_HIGHEST_ROW = 409  # points, likewise
_BOLD = Font(name="Calibri", size=11, bold=True)
_INDENTED = Alignment(horizontal="left", indent=2, wrap_text=True)
_WRAPPED = Alignment(wrap_text=True)
_RULED = Border(bottom=Side(style="thin", color="8A94A0"))
_FORMATS = {Percent: "0.0%", UnitPrice: "#,##0.00##"}

# What XML cannot hold, and text that only looks like the format's escape for it.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def workbook_bytes(
    sheets: Mapping[str, Sheet],
    *,
    notes: Mapping[str, Mapping[str, str]] | None = None,
    float_format: str = "General",
    printed_to: Mapping[str, str] | None = None,
) -> bytes:
    """A workbook of plain tables. `notes`, by sheet and column, become comments on the headers.

    `printed_to` names, by sheet, the last column that is printed.
    """
    for name, sheet in sheets.items():
        if len(sheet.rows) >= MAX_ROWS:
            raise InputError(f"{name} has more rows than a sheet can hold; write CSV or JSON")
    book = openpyxl.Workbook(write_only=True)
    for name, sheet in sheets.items():
        page = book.create_sheet(name)
        page.freeze_panes = "A2"
        _set_up_printing(page, sheet, (printed_to or {}).get(name))
        explained = (notes or {}).get(name, {})
        columns = enumerate(zip(sheet.header, *sheet.rows[:200], strict=True), start=1)
        widest = 130 if len(sheet.header) <= 4 else 36  # a long name is then wrapped
        titles = [
            _heading(page, at, cells, explained.get(cells[0]), widest) for at, cells in columns
        ]
        # Text would touch the numbers to its left, and read as more digits.
        right = [title.alignment.horizontal == "right" for title in titles]
        indented = [at for at in range(1, len(titles)) if right[at - 1] and not right[at]]
        page.append(_indent(titles, indented))
        for number, row in enumerate(sheet.rows, start=2):
            cells = [_written(page, value, float_format) for value in row]
            if (lines := _wrap(cells, widest)) > 1:  # a row does not grow by itself
                page.row_dimensions[number].height = min(15 * lines, _HIGHEST_ROW)
            cells = _indent(cells, indented)
            page.append(_as_total(page, cells) if isinstance(row, TotalRow) else cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _set_up_printing(page: Any, sheet: Sheet, last_column: str | None) -> None:
    """As wide as one page, with the header on each."""
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.fitToHeight = 0
    page.page_setup.orientation = "landscape" if len(sheet.header) > 6 else "portrait"
    page.print_title_rows = "1:1"
    if last_column:
        letter = get_column_letter(sheet.header.index(last_column) + 1)
        page.print_area = f"A1:{letter}{len(sheet.rows) + 1}"
    for number, row in enumerate(sheet.rows[:-1], start=2):
        if isinstance(row, TotalRow) and row.ends_page and len(page.row_breaks) < _MOST_BREAKS:
            page.row_breaks.append(Break(id=number))


def _wrap(cells: list[Any], width: int) -> int:
    """Let long texts wrap, and return the lines that the longest needs, even in bold capitals."""
    lines = 1
    for cell in cells:
        if getattr(cell, "data_type", "") == "s" and len(cell.value) > width - 4:
            cell.alignment = _WRAPPED
            lines = max(lines, len(textwrap.wrap(cell.value, width - 4)))
    return lines


def _indent(cells: list[Any], columns: list[int]) -> list[Any]:
    for at in columns:
        if at < len(cells) and getattr(cells[at], "data_type", "") == "s":
            cells[at].alignment = _INDENTED
    return cells


def _as_total(page: Any, values: list[Any]) -> list[Any]:
    cells = [cell if hasattr(cell, "font") else WriteOnlyCell(page, cell) for cell in values]
    for cell in cells:
        cell.font, cell.border = _BOLD, _RULED
    return cells


def _heading(page: Any, number: int, column: tuple[Any, ...], note: str | None, widest: int) -> Any:
    """Lay out a column to suit its title and first cells, and return the title's cell."""
    texts = [value for value in column if isinstance(value, str)]
    digits = 11 if any(isinstance(value, float) for value in column) else 7
    width = min(max(*map(len, texts), digits) + 4, widest)
    page.column_dimensions[get_column_letter(number)].width = width
    cell = _written(page, column[0], "")
    cell.font = _BOLD
    cell.fill = PatternFill("solid", fgColor="DDE7F0")
    if len(texts) == 1:
        cell.alignment = Alignment(horizontal="right")
    if note:
        cell.comment = Comment(note, "island-lss", height=120, width=320)
    return cell


def _written(page: Any, value: Any, float_format: str) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(page, _NEEDS_ESCAPE.sub(lambda bad: f"_x{ord(bad[0]):04X}_", value))
        cell.data_type = "s"  # never a formula or an error code
        if spreadsheet_safe(value) != value:
            cell.quotePrefix = True  # not even after an edit
        return cell
    if isinstance(value, float):
        cell = WriteOnlyCell(page, repr(value))  # openpyxl would drop the 17th digit
        cell.data_type, cell.number_format = "n", _FORMATS.get(type(value), float_format)
        return cell
    return value
