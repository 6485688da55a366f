"""A table with known columns, read from a grid as people fill one in.

    findings = Findings()
    columns = [Column("name", "text", required=True), Column("cost", "money")]
    table = Table(read_table_file(path), columns, findings)
    costs = {table.text(row, "name"): table.number(row, "cost") for row in table.rows}
    findings.raise_any()

A cell that cannot be read is noted in `findings`, and comes back as "" or NaN.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal

from island_lss.tables.cells import Cell, Grid, Percent, Unreadable, cell_text
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import Column, split_unit
from island_lss.tables.locating import Layout, Spare
from island_lss.tables.numbers import decimal, parse_number


class Table(Layout):
    def __init__(
        self, grid: Grid, columns: Sequence[Column], findings: Findings, spare: Spare | None = None
    ) -> None:
        super().__init__(grid, columns, findings, spare)
        self._units = {name: split_unit(self.title(name))[1] for name in self.columns}
        # Under a title with %, 0.02 could still be a fraction; a 2 in the column settles it.
        self._percentages = {
            name
            for name, unit in self._units.items()
            if unit == "%" and any(_above_one(self.cell(row, name)) for row in self.rows)
        }
        self._marks = set(self._proven_marks())
        findings.decimal_marks[grid.delimiter] |= self._marks

    def text(self, row: int, name: str) -> str:
        cell = self.cell(row, name)
        return cell_text(cell) if self._usable(row, name, cell) else ""

    def number(self, row: int, name: str) -> float | None:
        """None if the cell is empty or the column absent."""
        cell = self.cell(row, name)
        if not self._usable(row, name, cell):
            return None if cell == "" else math.nan
        try:
            value, unit = self._reading(cell)
            return self._in_unit(value, unit, name)
        except ValueError as error:
            self.findings.add(self.place(row, name), f"{cell_text(cell)!r:.60} {error}")
            return math.nan

    def _usable(self, row: int, name: str, cell: Cell) -> bool:
        if isinstance(cell, Unreadable):
            self.findings.add(self.place(row, name), cell)
        elif cell == "" and name in self.columns and self.columns[name].required:
            self.findings.add(self.place(row, name), "is empty; fill it in, or remove the row")
        return cell != "" and not isinstance(cell, Unreadable)

    def _reading(self, cell: Cell) -> tuple[Decimal, str]:
        if not isinstance(cell, str):
            return decimal(cell), "%" * isinstance(cell, Percent)
        readings, unit = parse_number(cell)
        if not readings:
            raise ValueError("is not a number; write one, such as 12.5")
        value = min(readings.values())
        if value != (other := max(readings.values())):
            plain_csv = {"."} if self.grid.delimiter == "," and "." in cell else None
            marks = self._marks or plain_csv or self.findings.decimal_marks[self.grid.delimiter]
            if len(marks) != 1:
                small, large = sorted((value, other), key=abs)
                raise ValueError(f"may mean {large} or {small}; write {large} or {small}0")
            value = readings[min(marks)]
        return value / 100 if unit == "%" else value, unit

    def _in_unit(self, value: Decimal, unit: str, name: str) -> float:
        kind, heading = self.columns[name].kind, self._units[name]
        for sign in filter(None, (unit, heading)):
            if kind not in ("number", "rate" if sign == "%" else "money"):
                raise ValueError(f"cannot be in {sign} here; write a plain number")
            if kind == "money":
                self.findings.currency = first = self.findings.currency or sign
                if sign != first:
                    raise ValueError(f"is in {sign}, but other amounts are in {first}; convert it")
        if kind == "rate" and heading and value and not unit:
            if name not in self._percentages:
                raise ValueError("may be a fraction or a percentage; write it with its % sign")
            value /= 100
        if not math.isfinite(float(value)):
            raise ValueError("is too large; write a smaller number")
        return float(value)

    def _proven_marks(self) -> Iterator[str]:
        """The decimal marks that this table's numbers prove, as 0,5 does and 1,234 does not."""
        numeric = [name for name, column in self.columns.items() if column.kind != "text"]
        for cell in {self.cell(row, name) for row in self.rows for name in numeric}:
            if isinstance(cell, str) and len(readings := parse_number(cell).readings) == 1:
                yield from readings


def _above_one(cell: Cell) -> bool:
    readings, unit = parse_number(cell_text(cell))
    return not unit and min(readings.values(), default=0) > 1
