"""Demand from tables, long or wide, as a line or as a point on it with an elasticity."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from island_lss.files import instance_columns as columns
from island_lss.tables.cells import Cell, Grid, cell_text
from island_lss.tables.complaints import Findings, warn
from island_lss.tables.headers import Column, fold, nearly, spellings
from island_lss.tables.locating import TOTALS, find_header
from island_lss.tables.numbers import decimal, parse_number
from island_lss.tables.periods import shape, time_order
from island_lss.tables.records import Table
from island_lss.validation import Names, suggestion

FIELDS = columns.LINE + columns.POINT

_FIELD_NAMES = spellings(FIELDS)
_FIELD = Column("field", "text", aliases=("measure", "parameter", "variable", "metric"))
_ANY_FIELD = "|".join(field.name.replace("_", r"[\W_]*") for field in FIELDS) + "|demand"
_COMPOUND = re.compile(rf"({_ANY_FIELD})[\W_]*(.+?)[)\]]?|(.+?)[\W_]+({_ANY_FIELD})", re.IGNORECASE)
_WIDE = "@"  # starts the name of a period's column
_UNNAMED = "values"  # a wide table's numbers, when nothing says which field they are
_LIST_THEM = "list the periods from first to last in a table named periods"


class Entry(NamedTuple):
    product: str
    period: str  # "" stands for every period
    field: str
    value: float
    row: str
    column: str

    @property
    def place(self) -> str:
        return f"{self.row}, column {self.column}"


def open_demand(grid: Grid, findings: Findings, periods: list[str]) -> Table:
    """A table with a column of periods or, failing that, a column for each period."""
    long = [columns.PRODUCT, columns.PERIOD, _FIELD, Column("value", "money"), *FIELDS]
    header, _ = find_header(grid, long)
    titles = [cell_text(cell) for cell in grid.rows.get(header, [])]
    if any(fold(title) in spellings([columns.PERIOD]) for title in titles):
        return Table(
            grid, long if find_header(grid, [_FIELD])[1] else long[:2] + long[4:], findings
        )

    def spare(cells: Mapping[str, list[Cell]]) -> dict[str, Column]:
        titles = (title for title in cells if _heads_period(title, cells[title], periods))
        return {title: Column(f"{_WIDE}{title}", "money") for title in titles}

    return Table(grid, [columns.PRODUCT, _FIELD, *FIELDS], findings, spare)


def entries(table: Table, periods: list[str], field: str = "") -> Iterator[Entry]:
    """Each number that a table gives about demand. `field` is what the table is named after."""
    known = {column.name: (column.name, "") for column in FIELDS} | {"value": ("", "")}
    wide = {name: _split(name[1:], periods) for name in table.columns if name.startswith(_WIDE)}
    meanings = {name: meaning for name, meaning in (known | wide).items() if name in table.columns}
    for row in table.rows:
        product, period = table.text(row, "product"), table.text(row, "period")
        row_field = _row_field(table, row) or field or _UNNAMED
        for name, (own_field, own_period) in meanings.items():
            if product and (value := table.number(row, name)) is not None:
                place = table.place(row), table.title(name)
                yield Entry(product, own_period or period, own_field or row_field, value, *place)


def find_periods(found: list[Entry], source: str, findings: Findings) -> list[str]:
    """The periods that the entries name, in the order of time."""
    labels = list(dict.fromkeys(entry.period for entry in found if entry.period))
    if not labels:
        findings.add(source, "names no period; add a column named period, or one for each period")
        return []
    listed: dict[str, dict[str, None]] = {}
    for entry in (entry for entry in found if entry.period):
        listed.setdefault(entry.product, {})[entry.period] = None
    full = {tuple(order) for order in listed.values() if len(order) == len(labels)}
    first, *others = map(time_order, full or [labels])
    shown = ", ".join(labels[:24])
    if len({shape(label) for label in labels}) > 1:
        findings.add(source, f"are all of these periods: {shown}? Name them alike, or {_LIST_THEM}")
    elif first is None or any(other != first for other in others):
        findings.add(source, f"the order of the periods {shown} is in doubt; {_LIST_THEM}")
    elif first != labels:
        warn(source, f"taking the periods in the order {', '.join(first)}")
    return first or labels


class Demand:
    """The entries by product and period, checked against both lists."""

    def __init__(
        self, found: list[Entry], products: list[str], periods: list[str], findings: Findings
    ) -> None:
        self._findings = findings
        self._given: dict[tuple[str, str], dict[str, Entry]] = {}
        known = Names("product", products), Names("period", periods)
        for entry in found:
            for names, name in zip(known, entry[:2], strict=True):
                if name and (message := names.complaint(name)):
                    findings.add(f"{entry.row}, column {names.what}", message)
            first = self._given.setdefault(entry[:2], {}).setdefault(entry.field, entry)
            if first is not entry:
                findings.add(entry.place, f"repeats {first.place}; keep one of them")

    def line(self, product: str, period: str, source: str) -> tuple[float, float, str]:
        """Base demand, price sensitivity, and the place they come from. NaN marks a problem."""
        given = self._given.get((product, ""), {}) | self._given.get((product, period), {})
        if _UNNAMED in given:
            meant = "base_demand" if "price_sensitivity" in given else "reference_demand"
            given[_UNNAMED if meant in given else meant] = given.pop(_UNNAMED)
        values = {field: entry.value for field, entry in given.items()}
        if "elasticity" in values:
            values["elasticity"] = abs(values["elasticity"])
        for field in (field for field, value in values.items() if value <= 0):
            self._findings.add(given[field].place, f"should be above 0, not {values[field]:g}")
            values[field] = math.nan
        place = f"{source}, product {product}, period {period}"
        if values.keys() == {column.name for column in columns.LINE}:
            return values["base_demand"], values["price_sensitivity"], place
        if values.keys() == {column.name for column in columns.POINT}:
            price, demand, elasticity = (decimal(values[column.name]) for column in columns.POINT)
            return float(demand * (1 + elasticity)), float(demand * elasticity / price), place
        self._findings.add(
            next((entry.place for entry in given.values() if entry.period), place),
            f"{product!r} has {', '.join(values) or 'no demand'} in period {period}; give "
            "base_demand and price_sensitivity, or else reference_price, reference_demand and "
            "elasticity",
        )
        return math.nan, math.nan, place


def _heads_period(title: str, below: list[Cell], periods: list[str]) -> bool:
    field, period = _split(title, periods)
    if periods:
        return period in periods
    if fold(period) in TOTALS or (not field and nearly(title, _FIELD_NAMES)):
        return False
    return bool(shape(period)) or any(parse_number(cell_text(cell)).readings for cell in below)


def _split(title: str, periods: list[str]) -> tuple[str, str]:
    """The field, if any, and the period in a title such as "Jan" or "base_demand Jan"."""
    if title in periods or not (match := _COMPOUND.fullmatch(title)):
        return "", title
    field, period = (match[1], match[2]) if match[1] else (match[4], match[3])
    return (_FIELD_NAMES[fold(field)].name, period) if periods or shape(period) else ("", title)


def _row_field(table: Table, row: int) -> str:
    name = table.text(row, "field")
    if fold(name) in _FIELD_NAMES:
        return _FIELD_NAMES[fold(name)].name
    if name:
        hint = suggestion(name, [field.name for field in FIELDS])
        table.findings.add(table.place(row, "field"), f"unknown field {name!r}; {hint}")
    return name
