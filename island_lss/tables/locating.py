"""Where a table lies in a grid: its header, its columns and its rows."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice

from island_lss.tables.cells import Cell, Grid, as_written, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import Column, fold, nearly, spellings, split_unit
from island_lss.tables.numbers import parse_number
from island_lss.tables.shifted_rows import shifted_rows
from island_lss.tables.unit_columns import (
    UnitColumn,
    check_remark,
    holds_units,
    titled_unit,
    with_units,
)
from island_lss.tables.units.parsing import Unit

TOTALS = ("total", "totals", "sum", "grandtotal", "average")

_UNIT_LIKE = re.compile(r"[(\[/]|\b(?:per|pack|case|box|carton)\b", re.IGNORECASE)
_COUNTED = ("amount", "whole", "price")

# Given the cells under each unknown title, further columns to read, by title.
Spare = Callable[[Mapping[str, list[Cell]]], Mapping[str, Column]]


class Layout:
    """Without a required column the table is not `complete`, and has no rows."""

    def __init__(
        self, grid: Grid, columns: Sequence[Column], findings: Findings, spare: Spare | None = None
    ) -> None:
        self.grid, self.findings = grid, findings
        self.columns: dict[str, Column] = {}  # those that are present
        self.units: dict[str, Unit] = {}  # as their titles give them
        self.meanings: dict[str, str] = {}  # in words, where a column's name does not say
        self.currency = ""  # as a remark above the header gives it
        self.positions: dict[str, int] = {}
        self._header, _ = find_header(grid, columns)
        self.titles = [cell_text(cell) for cell in grid.rows.get(self._header, [])]
        self.rows = [number for number in grid.rows if number > self._header]
        self.known = spellings(columns)
        if self.rows and (joined := with_units(self.titles, grid.rows[self.rows[0]], self.known)):
            self.titles, self.rows = joined, self.rows[1:]
        width = max((len(grid.rows[row]) for row in self.rows), default=0)
        titles = [*self.titles, *[""] * (width - len(self.titles))]
        others = {index: titles[index] for index in self._claim(titles)}
        units = self._claim_units(others)
        if spare:
            found = spare({title: self.cells_under(i) for i, title in others.items() if title})
            others = {i: title for i, title in others.items() if not self._add(i, found.get(title))}
        self.unit_columns = self._tie_units(units)
        absent = [column for column in columns if column.name not in self.columns]
        self.unread = self._explain(others, absent)  # titles, by their position
        findings.tables.append(self)
        self.complete = not any(column.required for column in absent)
        self.rows = self.rows if self.complete else []
        if grid.delimiter:
            self._check_widths()
        for row in (row for row in grid.rows if row < self._header):
            self._check_title_row(row)
        if len(self.rows) > 1 and self._is_total(self.rows[-1]):
            warn(self.place(self.rows.pop()), "ignoring this row of totals")

    def place(self, row: int | None = None, name: str = "") -> str:
        """A cell in the user's own words; by default in the header."""
        column = f", column {self.title(name)}" if name else ""
        return f"{self.grid.source}, row {row or self._header}{column}"

    def title(self, name: str) -> str:
        return as_written(self.heading(name))

    def heading(self, name: str) -> str:
        """A column's title or, if it was told, what that means."""
        return self.titles[self.positions[name]] if name in self.positions else name

    def settle(self, title: str, means: str) -> str:
        """The advice that ends a question about a column."""
        if not self.grid.name:
            return "rename it, or start its name with # to have it ignored"
        title = as_written(title)
        quoted = '"' + title.replace('"', '""') + '"' if re.search('[,;"\n]', title) else title
        row = f"{self.grid.name},{quoted},{means}"
        return f"to say so, add this row to the table columns (table,column,means): {row}"

    def cell(self, row: int, name: str) -> Cell:
        return self.at(row, self.positions.get(name))

    def at(self, row: int, index: int | None) -> Cell:
        cells = self.grid.rows[row]
        return "" if index is None or index >= len(cells) else cells[index]

    def unit_cells(self, row: int) -> Iterator[tuple[UnitColumn, str]]:
        cells = self.grid.rows[row]
        for index, column in self.unit_columns.items():
            if index < len(cells) and cells[index] != "":
                yield column, cell_text(cells[index])

    def number_cells(self) -> set[Cell]:
        numeric, rows = self._numeric(), (self.grid.rows[row] for row in self.rows)
        return {cell for cells in rows for at, cell in enumerate(cells) if at in numeric}

    def _numeric(self) -> dict[int, Column]:
        numeric = (c for c in self.columns.values() if c.kind not in ("text", "ignored"))
        return {self.positions[column.name]: column for column in numeric}

    def cells_under(self, index: int) -> list[Cell]:
        rows = (self.grid.rows[row] for row in self.rows)
        return [cells[index] for cells in rows if index < len(cells) and cells[index] != ""]

    def _claim(self, titles: list[str]) -> list[int]:
        """Take the known columns, and return the positions of the others."""
        folded = [split_unit(title, self.known)[0] for title in titles]
        others = []
        for index, title in enumerate(titles):
            if column := self.known.get(folded[index]):
                # "name" beside "product" describes it. Of two numbers, neither may be dropped.
                better = (column.name, *(column.aliases if column.kind == "text" else ()))
                best = next((name for name in map(fold, better) if name in folded), folded[index])
                column = column if best == folded[index] else None
            if not self._add(index, column) and not title.startswith("#"):
                others.append(index)
        return others

    def _add(self, index: int, column: Column | None) -> bool:
        if column and column.name not in self.columns:
            self.columns[column.name], self.positions[column.name] = column, index
            self.units[column.name] = split_unit(self.titles[index], self.known)[1]
        elif column and column.kind != "ignored":
            title = self.titles[index]
            message = f"repeats the column {self.title(column.name)!r}; it may mean ignore: "
            place = f"{self.place()}, column {as_written(title)}"
            self.findings.add(place, message + self.settle(title, "ignore"))
        return column is not None

    def _claim_units(self, others: dict[int, str]) -> dict[int, tuple[str, bool]]:
        found = {}
        for index, title in list(others.items()):
            first = [cell for row in self.rows[:50] for cell in self.grid.rows[row][index:][:1]]
            first = [cell for cell in first if cell != ""]
            if titled := titled_unit(title, self.known, first):
                found[index] = titled
            elif holds_units(first):
                found[index] = "", False
            else:
                continue
            del others[index]
        return found

    def _tie_units(self, found: Mapping[int, tuple[str, bool]]) -> dict[int, UnitColumn]:
        numeric = self._numeric()
        # Beside a table's only number all units are its own, but a product's may just be "bottle".
        sole = [c.name for c in numeric.values() if len(numeric) == 1 and c.kind not in _COUNTED]
        only = "".join(sole)
        return {
            index: UnitColumn(
                owner if owner in self.columns else "" if currencies else only,
                numeric.get(index - 1),
                currencies,
            )
            for index, (owner, currencies) in found.items()
        }

    def _explain(self, others: Mapping[int, str], absent: list[Column]) -> dict[int, str]:
        """Refuse titles that may be slips for absent columns, and return the others."""
        wanted = spellings(at for at in absent if at.kind != "ignored" and not at.quiet)
        slips, unread = set(), {}
        for index, title in others.items():
            cells = self.cells_under(index)
            near = wanted.get(nearly(title, wanted) or "")
            wordy = cells and not any(re.search(r"\d", cell_text(cell)) for cell in cells)
            told = getattr(title, "told_at", "")
            if near and not told and (near.required or near.kind == "text" or not wordy):
                slips.add(near)
                odd = near.kind != "text" and _UNIT_LIKE.search(title)
                convert = " If its title gives a unit, convert the numbers first." * bool(odd)
                self.findings.add(
                    f"{self.place()}, column {as_written(title)}",
                    f"unknown column; did you mean {near.name!r}?{convert} It may also mean "
                    f"ignore; {self.settle(title, near.name)}",
                )
            elif title or cells:
                unread[index] = title
        if unread and not self.grid.name:  # else they are judged later
            self.warn_of(unread)
        for column in absent:
            if column.required and column not in slips:
                self.miss(column.name)
        return unread

    def miss(self, name: str, fix: str = "add this column") -> None:
        titled = f". It may have another TITLE; {self.settle('TITLE', name)}" * bool(self.grid.name)
        self.findings.add(self.place(name=name), f"is missing; {fix}{titled}")

    def warn_of(self, ignored: Mapping[int, str]) -> None:
        names = (repr(title) if title else f"{at + 1} (no title)" for at, title in ignored.items())
        warn(self.grid.source, f"ignoring the columns {', '.join(names)}")

    def _check_widths(self) -> None:
        for row, message in shifted_rows(self.grid, self.titles, self.rows, self._numeric()):
            self.findings.add(self.place(row), message)
        last, width = max(self.positions.values(), default=0), len(self.titles)
        for row in self.rows:
            if (count := len(self.grid.rows[row])) <= last:
                remark = "taking the last cells of short rows as empty"
                self.findings.remark(self.grid.source, remark, f"row {row} has {count} of {width}")

    def _check_title_row(self, row: int) -> None:
        """Sorting a sheet can move its header down, and a title can scale all below it."""
        filled = {name: cell for name in self.columns if (cell := self.cell(row, name)) != ""}
        numbers = [cell for name, cell in filled.items() if self.columns[name].kind != "text"]
        whole = all(name in filled for name, column in self.columns.items() if column.required)
        if whole and len(filled) > 2 and any(map(_roughly, numbers)):
            message = "looks like data, but is above the header; move it"
            self.findings.add(self.place(row), message)
        self.currency = check_remark(self.grid, row, self.findings) or self.currency

    def _is_total(self, last: int) -> bool:
        """Only if a column adds up, as a supplier may well be called Total."""
        named = [name for name, column in self.columns.items() if column.kind == "text"]
        labels = [fold(cell_text(cell)) for name in named if (cell := self.cell(last, name))]
        if len(labels) != 1 or labels[0] not in TOTALS:
            return False
        for name in self.columns.keys() - named:
            *parts, total = (_roughly(self.cell(row, name)) for row in self.rows)
            if total and math.isclose(sum(parts), total):
                return True
        return False


def find_header(grid: Grid, columns: Iterable[Column]) -> tuple[int, int]:
    """The row near the top that names the most columns, and how many it names."""
    known = spellings(columns)

    def merit(row: int) -> tuple[int, int]:
        titles = [cell for cell in grid.rows[row] if cell != ""]
        named = {known.get(split_unit(cell_text(title), known)[0]) for title in titles} - {None}
        return len(named), len(titles) if named else 0

    header = max(islice(grid.rows, 50), key=merit, default=1)
    return header, merit(header)[0] if grid.rows else 0


def _roughly(cell: Cell) -> float:
    readings = parse_number(cell_text(cell)).readings
    return float(next(iter(readings.values()), 0))
