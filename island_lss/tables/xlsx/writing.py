"""Tables as a workbook that is ready to read and to print.

openpyxl writes the styles, the headers and the page set-up. The rows are spliced in as text, which
is many times as fast as its cells are, and needs no temporary files.
"""

import io
import math
import re
import textwrap
import zipfile
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any
from xml.sax.saxutils import escape

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._writer import WorksheetWriter
from openpyxl.worksheet.pagebreak import Break
from openpyxl.writer.excel import ExcelWriter

from island_lss.errors import InputError
from island_lss.tables.cells import Percent, Sheet, TotalRow, UnitPrice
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
    book, bodies = openpyxl.Workbook(), {}
    book.remove(book.active)
    for name, sheet in sheets.items():
        page = book.create_sheet(name)
        page.freeze_panes = "A2"
        _set_up_printing(page, sheet, (printed_to or {}).get(name))
        widest = 130 if len(sheet.header) <= 4 else 36  # a long name is then wrapped
        indented = _write_header(page, sheet, (notes or {}).get(name, {}), widest)
        corner = f"{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
        bodies[name] = corner, _rows(page, sheet, indented, widest, float_format)
    archive = zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=3)
    _Splicer(book, archive, bodies).save()
    return file.getvalue()


class _Splicer(ExcelWriter):  # type: ignore[misc]
    """`bodies` has each sheet's last cell, and the markup of its rows below the header."""

    def __init__(
        self, book: Any, archive: zipfile.ZipFile, bodies: Mapping[str, tuple[str, Iterator[str]]]
    ) -> None:
        super().__init__(book, archive)
        self._bodies = bodies

    def write_worksheet(self, page: Any) -> None:
        corner, rows = self._bodies[page.title]
        writer = WorksheetWriter(page, out=io.BytesIO())
        writer.write()
        head, end, tail = writer.read().decode().partition("</sheetData>")
        head = re.sub(r'(?<=<dimension ref=")[^"]*', f"A1:{corner}", head, count=1)
        markup = "".join([head, *rows, end, tail])
        self._archive.writestr(page.path[1:], markup.encode(errors="replace"))
        page._rels = writer._rels
        self.manifest.append(page)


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


def _write_header(page: Any, sheet: Sheet, notes: Mapping[str, str], widest: int) -> list[bool]:
    """Lay out each column to suit its title and first cells, and say which are indented.

    Text would touch the numbers to its left, and read as more digits.
    """
    indented, after_numbers = [], False
    for number, column in enumerate(zip(sheet.header, *sheet.rows[:200], strict=True), start=1):
        texts = [value for value in column if isinstance(value, str)]
        digits = 11 if any(isinstance(value, float) for value in column) else 7
        width = min(max(*map(len, texts), digits) + 4, widest)
        page.column_dimensions[get_column_letter(number)].width = width
        title = page.cell(1, number, _escaped(column[0]))
        title.data_type, title.quotePrefix = "s", _could_run(column[0])
        title.font, title.fill = _BOLD, PatternFill("solid", fgColor="DDE7F0")
        indented.append(after_numbers and len(texts) > 1)
        after_numbers = len(texts) == 1
        if after_numbers or indented[-1]:
            title.alignment = Alignment(horizontal="right") if after_numbers else _INDENTED
        if note := notes.get(column[0]):
            title.comment = Comment(note, "island-lss", height=120, width=320)
    return indented


def _rows(
    page: Any, sheet: Sheet, indented: list[bool], widest: int, float_format: str
) -> Iterator[str]:
    @cache
    def style(total: bool, kind: type, alignment: Any = None, quoted: bool = False) -> int:
        cell = WriteOnlyCell(page)
        if issubclass(kind, float):
            cell.number_format = _FORMATS.get(kind, float_format)
        if total:
            cell.font, cell.border = _BOLD, _RULED
        cell.alignment, cell.quotePrefix = alignment or Alignment(), quoted
        return int(cell.style_id)

    @cache
    def text(value: str, total: bool, indent: bool) -> tuple[str, int]:
        """The rest of its cell, and the lines that it needs even in bold capitals."""
        lines = len(textwrap.wrap(value, widest - 4)) if len(value) > widest - 4 else 1
        alignment = _INDENTED if indent else _WRAPPED if lines > 1 else None
        look = style(total, str, alignment, _could_run(value))
        content = f'<is><t xml:space="preserve">{escape(_escaped(value))}</t></is>'
        return f's="{look}" t="inlineStr">{content}', lines

    letters = [get_column_letter(number + 1) for number in range(len(sheet.header))]
    for number, row in enumerate(sheet.rows, start=2):
        total, cells, height = isinstance(row, TotalRow), [], 1
        for letter, indent, value in zip(letters, indented, row, strict=True):
            if isinstance(value, str):
                rest, lines = text(value, total, indent)
                height = max(height, lines)
            elif isinstance(value, bool):
                rest = f't="b"><v>{value:d}</v>'
            elif value is not None and math.isfinite(value):
                kind: type = type(value)
                rest = f's="{style(total, kind)}"><v>{value}</v>'
            elif total:
                rest = f's="{style(total, str)}">'
            else:
                continue
            cells.append(f'<c r="{letter}{number}" {rest}</c>')
        # A row does not grow by itself.
        grown = f' ht="{min(15 * height, _HIGHEST_ROW)}" customHeight="1"' if height > 1 else ""
        yield f'<row r="{number}"{grown}>{"".join(cells)}</row>'


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda bad: f"_x{ord(bad[0]):04X}_", text)


def _could_run(text: str) -> bool:
    """As a formula, after an edit."""
    return spreadsheet_safe(text) != text
