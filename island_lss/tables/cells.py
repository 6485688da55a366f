"""Rows of cells, as a CSV file or a sheet holds them, and CSV itself."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import compress, islice
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.errors import InputError
from island_lss.tables.decoding import read_text
from island_lss.tables.units.parsing import Unit
from island_lss.text import clean_name, spreadsheet_plain, spreadsheet_safe

Cell = str | float  # an empty cell is ""

_DELIMITERS = ",;\t|"


class Shown(float):
    """A number that its sheet shows with a unit. Its scale is applied already: 5% is 0.05."""

    unit: Unit
    unread: str  # what else its format shows, which is no unit that we know


class Percent(float):
    """A fraction that its sheet is to show as a percentage."""


class UnitPrice(float):
    """An amount of money whose sheet shows fractions of a cent, too."""


class TotalRow(tuple[Any, ...]):
    """Adds up rows above it. It is for people, so CSV and JSON leave it out."""

    ends_page = False


class Unreadable(str):
    """Stands for a cell that has no value, and says why."""


class Retitled(str):
    """What a title means, in the place of the title itself."""

    written: str
    told_at: str  # where the user said so; "" if we did


class Grid(NamedTuple):
    source: str  # the file, and the sheet if there is one
    rows: dict[int, list[Cell]]  # by row number, without the empty ones
    delimiter: str = ""  # none in a workbook
    name: str = ""  # what the table `columns` calls it, if that can settle its titles


class Sheet(NamedTuple):
    """A table to write. None is an empty cell."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]

    def without_totals(self) -> "Sheet":
        return Sheet(self.header, [row for row in self.rows if not isinstance(row, TotalRow)])

    def without(self, *titles: str) -> "Sheet":
        kept = [title not in titles for title in self.header]
        if all(kept):
            return self
        rows = [_like(row, compress(row, kept)) for row in self.rows]
        return Sheet(list(compress(self.header, kept)), rows)

    def trimmed(self, *titles: str) -> "Sheet":
        """Without those of these columns that are empty."""
        places = {title: self.header.index(title) for title in titles}
        return self.without(
            *(t for t in titles if all(row[places[t]] is None for row in self.rows))
        )

    def readable(self) -> "Sheet":
        """All as text for people, and without empty columns."""
        header, rows = self.trimmed(*self.header)
        return Sheet(header, [[*map(_readable, row)] for row in rows])


def _like(row: Sequence[Any], cells: Iterable[Any]) -> Sequence[Any]:
    if not isinstance(row, TotalRow):
        return tuple(cells)
    total = TotalRow(cells)
    total.ends_page = row.ends_page
    return total


def _readable(cell: Any) -> str:
    if isinstance(cell, Percent):
        return f"{cell:.1%}"
    if isinstance(cell, UnitPrice) and round(cell, 2) != round(cell, 4):
        return f"{cell:,.4f}"
    if isinstance(cell, float):
        return f"{cell:z,.2f}" if abs(cell) >= 0.005 or abs(cell) < 1e-9 else f"{cell:.1g}"
    return "" if cell is None else str(cell)


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def as_written(title: str) -> str:
    return title.written if isinstance(title, Retitled) else title


def read_csv(path: Path, siblings: Sequence[Path] = ()) -> Grid:
    """`siblings` are files saved along with this one, which help to tell its code page."""
    text = read_text(path, siblings=siblings)
    tidy = cache(lambda cell: spreadsheet_plain(clean_name(cell)))  # most cells repeat
    declared = re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda mark: _fit(text, mark))
    lines = io.StringIO(text, newline="")
    rows: dict[int, list[Cell]] = {}
    number = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        for number, row in enumerate(reader, start=1):
            if any(cells := [*map(tidy, row)]):
                rows[number] = [*cells]
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"{path}, row {number + 1}: not valid CSV ({error}); close the quotation marks there"
        ) from None
    return Grid(str(path), rows, delimiter)


def csv_bytes(sheet: Sheet) -> bytes:
    """UTF-8 with the byte-order mark, without which Excel garbles accents."""
    text = io.StringIO()
    plain, quoted = csv.writer(text), csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    for row in map(_safe, (sheet.header, *sheet.without_totals().rows)):
        misleading = any(isinstance(cell, str) and re.search(r"[;\t|]", cell) for cell in row)
        (quoted if misleading else plain).writerow(row)
    return text.getvalue().encode("utf-8-sig")


def _safe(row: Iterable[Any]) -> list[Any]:
    return [spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in row]


def _fit(text: str, delimiter: str) -> int:
    """How many clean cells a delimiter makes: a wrong one leaves the right one inside them."""
    lines = io.StringIO(text[:100_000], newline="")
    rows = islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 200)
    cells = (cell for row in rows if len(row) > 1 for cell in row)
    return sum(not re.search(r'[;\t|"]|,\D|\D,', cell) for cell in cells)
