"""A workbook's sheets as grids of what they show."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries
from openpyxl.utils.escape import unescape

from island_lss.errors import InputError
from island_lss.tables.cells import (
    Cell,
    Grid,
    Shown,
    Unreadable,
)
from island_lss.tables.decoding import MAX_BYTES, read_bytes
from island_lss.tables.numbers import decimal
from island_lss.tables.units.parsing import PLAIN, format_unit
from island_lss.text import clean_name

_UNCALCULATED = Unreadable(
    "holds a formula with no saved value; recalculate and save the workbook in Excel or LibreOffice"
)


class Workbook:
    """A workbook whose sheets are parsed only when asked for."""

    def __init__(self, path: Path) -> None:
        self._path, self._data = path, read_bytes(path)
        with self._reading(), zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_BYTES / 1e6:.0f} MB; "
                    "remove sheets that are not needed, or save the tables as CSV"
                )
            # Some libraries save 0 for every formula, and ask for a recalculation on opening.
            self._stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            self.names: list[str] = [sheet.title for sheet in self._values.worksheets]

    def grid(self, name: str) -> Grid:
        with self._reading():
            cells = {(cell.row, cell.column): cell for cell in _cells(self._values[name])}
            values = {place: _value(cell) for place, cell in cells.items()}
            with self._values[name]._get_source() as part:
                markup = part.read()
            if re.search(rb"<(\w+:)?f[ >/]", markup):
                for cell in _cells(self._formulas[name]):
                    if cell.data_type == "f" and self._unsaved(cells[cell.row, cell.column]):
                        values[cell.row, cell.column] = _UNCALCULATED
            rows: dict[int, list[Cell]] = {}
            for (row, column), value in values.items():
                if value != "":
                    _put(rows.setdefault(row, []), column, value)
            for span in re.findall(rb'mergeCell ref="(\w+:\w+)"', markup):
                _fill_down(rows, values, span.decode())
        return Grid(f"{self._path}, sheet {name}", rows)

    @cached_property
    def _values(self) -> Any:
        return self._open(data_only=True)

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, *, data_only: bool) -> Any:
        file = io.BytesIO(self._data)
        return openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

    def _unsaved(self, cell: Any) -> bool:
        return (cell.value is None and cell.data_type != "str") or (self._stale and cell.value == 0)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged file
            raise InputError(
                f"{self._path}: not a readable workbook ({error}); "
                "save it again as .xlsx, without a password"
            ) from None


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs declare too few rows
    return (cell for row in sheet.iter_rows() for cell in row if hasattr(cell, "row"))


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}; mend its formula")
    if isinstance(value, str):
        return clean_name(unescape(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    shown_as = cell.number_format
    if isinstance(value, int) and re.fullmatch("00+", shown_as):
        return str(value).zfill(len(shown_as))  # a code such as 0001
    unit, factor, unread = format_unit(shown_as)
    if unit == PLAIN and not unread:
        return value
    shown = Shown(decimal(value) * factor)
    shown.unit, shown.unread = unit, unread
    return shown


def _put(row: list[Cell], column: int, value: Cell) -> None:
    row += [""] * (column - len(row))
    row[column - 1] = value


def _fill_down(rows: dict[int, list[Cell]], values: Mapping[Any, Cell], span: str) -> None:
    """A cell merged over several rows holds for each of them."""
    column, top, _, bottom = range_boundaries(span)
    for number in range(top + 1, bottom + 1):
        if number in rows:
            _put(rows[number], column, values.get((top, column), ""))
