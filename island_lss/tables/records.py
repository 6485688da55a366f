"""A table with known columns, read from a grid as people fill one in.

    findings = Findings()
    columns = [Column("name", "text", required=True), Column("cost", "money")]
    table = Table(read_table_file(path), columns, findings)
    costs = {table.text(row, "name"): table.number(row, "cost") for row in table.rows}
    findings.raise_any()

A cell that cannot be read is noted in `findings`, and comes back as "" or NaN.
"""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from island_lss.tables.cells import Cell, Grid, Shown, Unreadable, cell_text
from island_lss.tables.complaints import Findings
from island_lss.tables.headers import Column, Kind
from island_lss.tables.locating import Layout, Spare
from island_lss.tables.numbers import decimal, parse_number
from island_lss.tables.periods.readings import DAYS
from island_lss.tables.units.currencies import currency, is_sign_of
from island_lss.tables.units.parsing import PLAIN, Unit, parse_unit, pieces

_BARE = re.compile(r"(?![1-9]\d{0,2}\.\d{3}$)\d{1,30}(?:\.\d+)?", re.ASCII)  # 1.200 is in doubt
_SPAN = re.compile(r"(\d{1,3}) ?(?:-|–|to) ?((\d{1,3})\D*)", re.ASCII)  # 2-3 weeks may take 3
_DASHES = {"", "-", "–", "—"}
# The parts of a unit that each kind of number may have.
_ALLOWED = {
    "amount": ("scale", "measure"),
    "whole": ("scale", "measure"),
    "space": ("scale", "measure"),
    "money": ("scale", "currency"),
    "price": ("scale", "currency", "per", "measure"),
    "rate": ("scale", "share"),
    "duration": ("time",),
}


class Table(Layout):
    def __init__(
        self, grid: Grid, columns: Sequence[Column], findings: Findings, spare: Spare | None = None
    ) -> None:
        super().__init__(grid, columns, findings, spare)
        # Under a title with %, 0.02 could still be a fraction; a 2 in the column settles it.
        self.percentages = {
            name
            for name, unit in self.units.items()
            if unit.share == "%" and any(_above_one(self.cell(row, name)) for row in self.rows)
        }
        plain = (name for name, unit in self.units.items() if unit == PLAIN)
        self._unitless = set() if self.unit_columns or self.currency else set(plain)
        self.converted: dict[
            str, Given
        ] = {}  # for each column, a number that did not stay as it was
        self._marks = set(self._proven_marks())
        findings.decimal_marks[grid.delimiter] |= self._marks

    def text(self, row: int, name: str) -> str:
        cell = self.cell(row, name)
        return cell_text(cell) if self._usable(row, name, cell) else ""

    def number(self, row: int, name: str, kind: Kind | None = None) -> float | None:
        """None if the cell is empty or the column absent. `kind` overrides the column's."""
        return self.measured(row, name, kind)[0]

    def measured(
        self, row: int, name: str, kind: Kind | None = None, usual: str = ""
    ) -> tuple[float | None, Unit]:
        """A number with its scale and its exchange rate applied, and the unit that it was in.

        `usual` is the currency of an amount that the table gives none.
        """
        cell = self.cell(row, name)
        if not self._usable(row, name, cell):
            return None if cell == "" else math.nan, PLAIN
        if name in self._unitless and not usual and isinstance(cell, str) and _BARE.fullmatch(cell):
            return float(cell), PLAIN  # nearly every cell of a large table
        kind = kind or self.columns[name].kind
        try:
            value, own = self._reading(cell, kind)
            if isinstance(cell, Shown) and cell.unread:
                own = self._with_unread(cell, name, kind)
            unit = self._unit(row, name, kind, own)
            if kind in ("money", "price"):
                sign = unit.currency
                for other in (self.currency, usual):
                    sign = other if not sign or is_sign_of(sign, other) else sign
                unit = unit._replace(currency=self.findings.exchange.code(sign))
            if unit != PLAIN:
                self._check(unit, name, kind)
                if value and self._may_be_fraction(name, kind, own):
                    raise ValueError("may be a fraction or a percentage; write it with its % sign")
                rate = 1 if kind == "number" else self.findings.exchange.rate(unit.currency)
                if (factor := unit.scale * rate) != unit.per:
                    value = value * factor / unit.per
                    self.converted.setdefault(name, Given(float(value), self, row, name))
            if not math.isfinite(number := float(value)):
                raise ValueError("is too large; write a smaller number")
        except ValueError as error:
            self.findings.add(self.place(row, name), f"{_as_shown(cell)!r:.60} {error}")
            return math.nan, PLAIN
        return number, unit

    def given(
        self, row: int, name: str, kind: Kind | None = None, usual: str = ""
    ) -> "Given | None":
        """As `measured`, with its place. A dash is as empty as no value."""
        if self.cell(row, name) in _DASHES:
            return None
        value, unit = self.measured(row, name, kind, usual)
        return None if value is None else Given(value, self, row, name, unit)

    def stated(self, row: int, name: str, part: str) -> str:
        """A part of a number's unit, such as its measure, if its cell or its title gives that."""
        cell = self.cell(row, name)
        own = cell.unit if isinstance(cell, Shown) else parse_number(cell_text(cell)).unit
        return str(getattr(own, part) or getattr(self.units[name], part))

    def currency_of(self, row: int) -> str:
        """What a row is priced in, if a column says so."""
        for column, text in self.unit_cells(row):
            if sign := (parse_unit(text) or PLAIN).currency or text * column.holds_currencies:
                return currency(sign)
        return ""

    def unit_of_measure(self, row: int) -> str:
        """What a row counts in, such as "Box", if a column says so."""
        for column, text in self.unit_cells(row):
            applied = column.holds_currencies or text.isdecimal() or (column.owner and pieces(text))
            if not applied and (parse_unit(text) or PLAIN)._replace(measure="") == PLAIN:
                return text
        return ""

    def _usable(self, row: int, name: str, cell: Cell) -> bool:
        if isinstance(cell, Unreadable):
            self.findings.add(self.place(row, name), cell)
        elif cell == "" and name in self.columns and self.columns[name].required:
            self.findings.add(self.place(row, name), "is empty; fill it in, or remove the row")
        return cell != "" and not isinstance(cell, Unreadable)

    def _reading(self, cell: Cell, kind: Kind) -> tuple[Decimal, Unit]:
        if isinstance(cell, Shown):
            return decimal(cell) / cell.unit.scale, cell.unit
        if not isinstance(cell, str):
            return decimal(cell), PLAIN
        span = _SPAN.fullmatch(cell) if kind == "duration" else None
        readings, unit = parse_number(span[2] if span and int(span[1]) < int(span[3]) else cell)
        if not readings:
            raise ValueError("is not a number; write one, such as 12.5")
        small, large = min(readings.values(), key=abs), max(readings.values(), key=abs)
        if small == large:
            return small, unit
        commas = self.grid.delimiter == ","
        if kind == "whole" and len(self._marks) != 1 and unit.scale == 1:
            as_programs_write = commas and "." in cell and not cell.endswith("0")
            if (small % 1 and not as_programs_write) or (commas and "," in cell):
                return large, unit
        plain_csv = {"."} if commas and "." in cell else None
        marks = self._marks or plain_csv or self.findings.decimal_marks[self.grid.delimiter]
        if len(marks) != 1:
            raise ValueError(f"may mean {large} or {small}; write {large} or {small}0")
        return readings[min(marks)], unit

    def _with_unread(self, cell: Shown, name: str, kind: Kind) -> Unit:
        """One short word beside an amount of money is a currency, whether we know it or not."""
        sign = kind in ("money", "price") and re.fullmatch(r"[^\W\d]{1,4}\.?", cell.unread)
        remark = "taking numbers as they stand, though their format shows an unknown unit"
        self.findings.remark(self.grid.source, remark, f"{cell.unread!r} in {self.title(name)}")
        return cell.unit._replace(currency=cell.unit.currency or (cell.unread if sign else ""))

    def _unit(self, row: int, name: str, kind: Kind, own: Unit) -> Unit:
        unit = own.joined(self.units[name])
        for column, text in self.unit_cells(row):
            unit = unit.joined(column.unit_of(text, name, kind))
        if kind == "number" and unit.share and not own.share:
            return own  # under "gap (%)" a 5 is reported as 5
        if not unit.time or kind == "duration":
            return unit
        days = self.findings.period_days
        timed = self.columns[name].per_period and (not own.time or kind == "rate")
        if timed and days and unit.time in DAYS:
            share = Fraction(days / DAYS[unit.time]).limit_denominator(10_000)
            return unit._replace(scale=unit.scale * share.numerator / share.denominator, time="")
        return unit._replace(time="") if unit.time == "period" else unit

    def _check(self, unit: Unit, name: str, kind: Kind) -> None:
        if kind == "exponent" and unit.share:
            raise ValueError(f"is an exponent, not a percentage. {self.columns[name].meaning}")
        if kind == "number":
            return
        for part, value, plain in zip(Unit._fields, unit, PLAIN, strict=True):
            if value != plain and part not in _ALLOWED.get(kind, ()):
                raise ValueError(f"cannot be in {unit} here; convert it, and write a plain number")
        self.findings.agree("volumes" if kind == "space" else "quantities", unit.measure)

    def _may_be_fraction(self, name: str, kind: Kind, own: Unit) -> bool:
        titled = self.units[name].share == "%" and not own.share
        return kind == "rate" and titled and name not in self.percentages

    def _proven_marks(self) -> Iterator[str]:
        """The decimal marks that this table's numbers prove, as 0,5 does and 1,234 does not."""
        for cell in self.number_cells():
            marked = isinstance(cell, str) and ("." in cell or "," in cell)
            if marked and len(readings := parse_number(cell).readings) == 1:
                yield from readings


class Given(NamedTuple):
    """A number, and the cell that it comes from."""

    value: float
    table: Table
    row: int
    column: str
    unit: Unit = PLAIN  # that it was written in
    days: float | None = None  # of a lead time that was rounded to periods

    @property
    def place(self) -> str:
        return self.table.place(self.row, self.column)

    def becomes(self, value: float) -> "Given":
        """The number after a conversion, which its table keeps as an example."""
        new, converted = self._replace(value=value), self.table.converted
        if value != self.value and converted.get(self.column, self).row == self.row:
            converted[self.column] = new
        return new


def _above_one(cell: Cell) -> bool:
    readings, unit = parse_number(cell_text(cell))
    return unit == PLAIN and not isinstance(cell, Shown) and min(readings.values(), default=0) > 1


def _as_shown(cell: Cell) -> str:
    if isinstance(cell, Shown) and cell.unit.share:
        return f"{(decimal(cell) / cell.unit.scale).normalize():f}{cell.unit.share}"
    return cell_text(cell)
