"""Where a table lies in a grid: its header, its columns and its rows."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice

from island_lss.tables.cells import Cell, Grid, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import Column, fold, nearly, spellings, split_unit
from island_lss.tables.numbers import parse_number

TOTALS = ("total", "totals", "sum", "grandtotal", "average")

# Given the cells under each unknown title, further columns to read, by title.
Spare = Callable[[Mapping[str, list[Cell]]], Mapping[str, Column]]


class Layout:
    """Without a required column the table is not `complete`, and has no rows."""

    def __init__(
        self, grid: Grid, columns: Sequence[Column], findings: Findings, spare: Spare | None = None
    ) -> None:
        self.grid, self.findings = grid, findings
        self.columns: dict[str, Column] = {}  # those that are present
        self._index: dict[str, int] = {}
        self._header, _ = find_header(grid, columns)
        self._titles = [cell_text(cell) for cell in grid.rows.get(self._header, [])]
        self.rows = [number for number in grid.rows if number > self._header]
        others = self._claim(spellings(columns))
        if spare:
            cells = {self._titles[index]: self._cells_under(index) for index in others}
            by_title = spare(cells)
            others = [i for i in others if not self._add(i, by_title.get(self._titles[i]))]
        absent = [column for column in columns if column.name not in self.columns]
        self._explain(others, absent)
        self.complete = not any(column.required for column in absent)
        self.rows = self.rows if self.complete else []
        shortest = min((len(grid.rows[row]) for row in self.rows), default=0)
        for row in self.rows if grid.delimiter else ():
            self._check_width(row, shortest)
        for row in (row for row in grid.rows if row < self._header and self._is_data(row)):
            findings.add(self.place(row), "looks like data, but is above the header; move it")
        if len(self.rows) > 1 and self._is_total(self.rows[-1]):
            warn(self.place(self.rows.pop()), "ignoring this row of totals")

    def place(self, row: int | None = None, name: str = "") -> str:
        """A cell in the user's own words; by default in the header."""
        column = f", column {self.title(name)}" if name else ""
        return f"{self.grid.source}, row {row or self._header}{column}"

    def title(self, name: str) -> str:
        return self._titles[self._index[name]] if name in self._index else name

    def cell(self, row: int, name: str) -> Cell:
        cells, index = self.grid.rows[row], self._index.get(name)
        return "" if index is None or index >= len(cells) else cells[index]

    def _cells_under(self, index: int) -> list[Cell]:
        rows = (self.grid.rows[row] for row in self.rows)
        return [cells[index] for cells in rows if index < len(cells) and cells[index] != ""]

    def _claim(self, known: Mapping[str, Column]) -> list[int]:
        """Take the known columns, and return the positions of the others."""
        folded = [split_unit(title)[0] for title in self._titles]
        others = []
        for index, title in enumerate(self._titles):
            column = known.get(folded[index])
            if column and fold(column.name) != folded[index] and fold(column.name) in folded:
                column = None  # "name" beside "product" describes it
            if not self._add(index, column) and title and not title.startswith("#"):
                others.append(index)
        return others

    def _add(self, index: int, column: Column | None) -> bool:
        if column and column.name in self.columns:
            message = f"repeats the column {self.title(column.name)!r}; keep one of them"
            self.findings.add(f"{self.place()}, column {self._titles[index]}", message)
        elif column:
            self.columns[column.name], self._index[column.name] = column, index
        return column is not None

    def _explain(self, others: list[int], absent: list[Column]) -> None:
        """Refuse titles that may be slips for absent columns, and name what else is amiss."""
        wanted = spellings(column for column in absent if column.kind != "ignored")
        slips, ignored = set(), []
        for title in (self._titles[index] for index in others):
            if near := nearly(title, wanted):
                slips.add(wanted[near])
                self.findings.add(
                    f"{self.place()}, column {title}",
                    f"unknown column; did you mean {wanted[near].name!r}? Rename it, "
                    "or start its name with # to have it ignored",
                )
            else:
                ignored.append(repr(title))
        width = max((len(self.grid.rows[row]) for row in self.rows), default=0)
        untitled = (index for index in range(width) if not any(self._titles[index : index + 1]))
        ignored += [f"{index + 1} (no title)" for index in untitled if self._cells_under(index)]
        if ignored:
            warn(self.grid.source, f"ignoring the columns {', '.join(ignored)}")
        for column in absent:
            if column.required and column not in slips:
                self.findings.add(self.place(name=column.name), "is missing; add this column")

    def _check_width(self, row: int, shortest: int) -> None:
        """An unquoted 1,234 shifts the rest of its line, as does a cell that was left out."""
        cells, width = self.grid.rows[row], len(self._titles)
        if len(cells) > width and (any(cells[width:]) or len(cells) > shortest):
            self.findings.add(
                self.place(row),
                f"has {len(cells)} cells under a header of {width}; "
                f"put quotation marks around any value that holds {self.grid.delimiter!r}",
            )
        elif len(cells) <= max(self._index.values(), default=0):
            warn(self.place(row), f"has {len(cells)} of {width} cells; taking the last as empty")

    def _is_data(self, row: int) -> bool:
        """As opposed to a title. Sorting a sheet can move its header down."""
        filled = {name: cell for name in self.columns if (cell := self.cell(row, name)) != ""}
        numbers = [cell for name, cell in filled.items() if self.columns[name].kind != "text"]
        whole = all(name in filled for name, column in self.columns.items() if column.required)
        return whole and len(filled) > 2 and any(map(_roughly, numbers))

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
        named = {known.get(split_unit(cell_text(title))[0]) for title in titles} - {None}
        return len(named), len(titles) if named else 0

    header = max(islice(grid.rows, 50), key=merit, default=1)
    return header, merit(header)[0] if grid.rows else 0


def _roughly(cell: Cell) -> float:
    readings = parse_number(cell_text(cell)).readings
    return float(next(iter(readings.values()), 0))
