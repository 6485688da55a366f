"""Plans from tables of orders and of selling prices, long or wide."""

import math
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

import numpy as np

from island_lss.files.instance import columns
from island_lss.files.plan_edits import unread_edits
from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.rules import offers_by_pair
from island_lss.tables.cells import Cell, Grid, cell_text
from island_lss.tables.complaints import Findings, unheard, warn
from island_lss.tables.headers import WIDE, Column, without_unit
from island_lss.tables.locating import find_header
from island_lss.tables.periods.labels import shape
from island_lss.tables.periods.matching import earlier_periods, match_periods
from island_lss.tables.records import Table
from island_lss.tables.table_sets import find_grids, open_book
from island_lss.text import some_of
from island_lss.validation import Names


def _ignored(names: str) -> list[Column]:
    return [Column(name, "ignored") for name in names.split()]


_TABLES = [
    Column("orders", required=True, aliases=("order",)),
    Column("prices", aliases=("price", "sales", "selling prices")),
    Column("today"),
    *_ignored(
        "summary totals forecast transport cash profit limits exceptions rules saving changes"
    ),
]
_PLAN, _CODE = Column("plan", "text"), Column("code", "text")
_PRODUCT, _SUPPLIER, _PERIOD = (
    column._replace(required=False)
    for column in (columns.PRODUCT, columns.SUPPLIER, columns.PERIOD)
)
_QUANTITY = Column("quantity", "whole", aliases=("qty", "units", "order quantity"))
_PRICE = Column("selling_price", "price", aliases=("sales price", "sale price"))
_EITHER_PRICE = Column("price", "ignored")
# What `plan` writes beside the decisions; it follows from them.
_DERIVED = _ignored(
    "table item value good_units unit_price purchase_cost load vehicles transport_cost "
    "fixed_order_cost demand stock revenue holding_cost opening_cash received closing_cash "
    "net_takings space_used limit status room due_period packs pack_size price_break amount "
    "needed note orders lines units forecast sales share_of_forecast description unit order_date "
    "due_date quoted_quantity quoted_unit quoted_price quoted_amount quoted_currency supplier_code "
    "order_value lost under_safety shortage_cost exception detail rule side allowed reached where "
    "meaning was now gain remark change currency"
)
_PAST = "leaving out past orders, which belong to the stock or the open orders by now; those of"
_GONE = "leaving out orders of what the instance does not have"


def read_plan_tables(
    path: Path, instance: Instance, *, outdated: bool = False
) -> dict[int | str, tuple[Floats, Floats]]:
    """Each plan's orders (0 where left out) and prices (NaN where left out).

    One that names periods before the instance's first is known to be `outdated`.
    """
    reader, book = _Reader(instance, outdated), open_book(path)
    if len(book) == 1:
        grids = {"orders": book[0][2]()}
    else:
        grids = dict(find_grids(path, book, _TABLES, reader.findings))
    today = grids.pop("today", None)
    tables = {name: reader.open(grids[name], name) for name in sorted(grids)}
    for name, table in tables.items():
        reader.read(table, _QUANTITY if name == "orders" else _PRICE)
    reader.findings.raise_any()
    plans = reader.plans or {0: reader.blank()}
    if reader.past:  # they were set to sell other goods
        return {name: (orders, reader.blank()[1]) for name, (orders, _) in plans.items()}
    if today and len(plans) == 1 and _differs(today, instance, *next(iter(plans.values()))):
        warn(
            today.source, "differs from the table orders, and only that is read; make changes there"
        )
    return plans


def _differs(today: Grid, instance: Instance, orders: Floats, _: Floats) -> bool:
    reader = _Reader(instance, outdated=True)
    with unheard():
        reader.read(reader.open(today, "orders"), _QUANTITY)
    reader.findings.problems.clear()
    reader.findings.raise_any()  # for what it has to say of other edits
    return bool((reader.plans.get(0, reader.blank())[0][:, 0] != orders[:, 0]).any())


class _Reader:
    def __init__(self, instance: Instance, outdated: bool) -> None:
        self.findings = Findings()
        self.plans: dict[int | str, tuple[Floats, Floats]] = {}
        self.past: set[str] = set()  # labels of periods before the first
        self._instance, self._outdated = instance, outdated
        self._products = Names("product", (product.name for product in instance.products))
        self._suppliers = Names("supplier", (supplier.name for supplier in instance.suppliers))
        self._periods = Names("period", instance.period_names)
        self._offers = offers_by_pair(instance.offers)
        self._spelled: dict[str, str] = {}  # the period that each label of a table stands for
        self._seen: dict[tuple[object, ...], tuple[float, str]] = {}

    def blank(self) -> tuple[Floats, Floats]:
        periods = len(self._periods.positions)
        prices = np.full((len(self._products.positions), periods), np.nan)
        return np.zeros((len(self._instance.offers), periods)), prices

    def open(self, grid: Grid, name: str) -> Table:
        if name == "orders":
            keys, values, spare = [_PRODUCT, _SUPPLIER], [_QUANTITY], [_PRICE, _EITHER_PRICE]
        else:
            keys, values, spare = (
                [_PRODUCT],
                [_PRICE._replace(aliases=("price", *_PRICE.aliases))],
                [],
            )
        wide = not find_header(grid, [_PERIOD, *values])[1]
        needed = keys if wide else [*keys, _PERIOD, *values]
        known = [_PLAN, _CODE, *needed, *spare, *_DERIVED]
        table = Table(grid, known, self.findings, self._period_columns if wide else None)
        absent = [column.name for column in needed if column.name not in table.columns]
        if absent == [_PRICE.name] and "revenue" in table.columns:
            absent = []  # deleted from what `plan` wrote, to have the best prices set
        matched = self._matched(labels := self._labels(table))
        self.past |= earlier_periods(labels - {"", *matched}, [*self._periods.positions])
        if wide and not (self.past or self._outdated):
            present = set(matched.values())
            absent += [period for period in self._periods.positions if period not in present]
        if _EITHER_PRICE.name in table.columns:
            message = (
                "may be paid or asked; call it selling_price, or unit_price to have it ignored"
            )
            self.findings.add(table.place(name=_EITHER_PRICE.name), message)
        if absent:
            layout = ", ".join(column.name for column in [*keys, _PERIOD, *values])
            self.findings.add(
                table.place(),
                f"has no column {', '.join(absent)}; a table of {name} has the columns {layout}, "
                "or one for each period in place of the last two",
            )
            table.rows = []
        return table

    def read(self, table: Table, decision: Column) -> None:
        self._spelled = self._matched(self._labels(table))
        for row in table.rows:
            if "plan" in table.columns and not table.text(row, "plan"):
                self.findings.add(table.place(row, "plan"), "is empty; fill it in")
            name = table.text(row, "plan") or next(iter(self.plans), 0)
            if "plan" not in table.columns and len(self.plans) > 1:
                self.findings.add(
                    table.place(name="plan"), "is missing, and there are several plans"
                )
            if name not in self.plans:
                if decision is _PRICE and "plan" in table.columns:
                    self.findings.add(table.place(row, "plan"), f"plan {name!r} has no orders")
                self.plans[name] = self.blank()
            for column, is_order, period in self._decisions(table, row, decision):
                value = table.number(row, column, "whole" if is_order else "price")
                if value is not None:
                    self._enter(table, row, column, (name, is_order, period), value)

    def _period_columns(self, cells: Mapping[str, list[Cell]]) -> dict[str, Column]:
        """The periods, and titles that only look like one: those are refused once they are used."""
        shapes = {shape(period) for period in self._periods.positions} - {""}
        known = self._matched(cells)
        titles = (title for title in cells if title in known or shape(title) in shapes)
        return {title: Column(WIDE + title, "amount") for title in titles}

    def _labels(self, table: Table) -> set[str]:
        wide = [name.removeprefix(WIDE) for name in table.columns if name.startswith(WIDE)]
        return {*wide, *(cell_text(table.cell(at, "period")) for at in table.rows)}

    def _matched(self, labels: Collection[str]) -> dict[str, str]:
        periods = self._periods.positions
        bare = {at: at if at in periods else without_unit(at)[0] for at in labels}
        found = match_periods(bare.values(), list(periods))
        return {label: found[name] for label, name in bare.items() if name in found}

    def _decisions(
        self, table: Table, row: int, decision: Column
    ) -> Iterator[tuple[str, bool, str]]:
        for name in table.columns:
            if name.startswith(WIDE):
                label = name.removeprefix(WIDE)
                yield name, decision is _QUANTITY, self._spelled.get(label, label)
            elif name in (_QUANTITY.name, _PRICE.name):
                label = table.text(row, "period")
                yield name, name == _QUANTITY.name, self._spelled.get(label, label)

    def _enter(
        self, table: Table, row: int, column: str, what: tuple[int | str, bool, str], value: float
    ) -> None:
        plan, is_order, period = what
        product, supplier = table.text(row, "product"), table.text(row, "supplier")
        named = {self._products: product, self._periods: period}
        named |= {self._suppliers: supplier} if is_order else {}
        if period in self.past:
            if is_order and value:
                self.findings.remark(table.grid.source, _PAST, period)
            return
        unknown = [names for names, name in named.items() if name not in names.positions]
        for names in unknown:
            complaint = names.complaint(named[names]) if named[names] else "is empty; fill it in"
            gone = named[names] and f"{names.what} {named[names]!r}"
            if is_order or not (self._outdated or self.past):
                self._misplaced(table, table.place(row, names.what), str(complaint), gone, value)
        if unknown or math.isnan(value):
            return
        line = (
            self._offer(table, row, column, value)
            if is_order
            else self._products.positions[product]
        )
        if line is None:
            return
        place, when = table.place(row, column), self._periods.positions[period]
        first, where = self._seen.setdefault((*what, line), (value, place))
        if where != place and (is_order or first != value):
            self.findings.add(place, f"repeats {where}; keep one of them")
        self.plans[plan][not is_order][line, when] = value
        if column == _QUANTITY.name and not self.past:
            for edit in unread_edits(table, row, value, self._instance.offers[line]):
                self.findings.remark(table.grid.source, edit, f"row {row}")

    def _offer(self, table: Table, row: int, column: str, value: float) -> int | None:
        product, supplier, code = (table.text(row, at) for at in ("product", "supplier", "code"))
        codes = {
            self._instance.offers[at].code: at for at in self._offers.get((product, supplier), [])
        }
        if len(codes) == 1 and not (code and all(codes)):
            return next(iter(codes.values()))
        if (line := codes.get(code or None)) is None and value:
            complaint = f"{supplier!r} does not offer {product!r}; order 0"
            if codes:
                known = some_of(map(repr, filter(None, codes)))
                complaint = f"{supplier!r} offers {product!r} as {known}; name one in a column code"
            gone = "" if codes and not code else f"{product!r} from {supplier!r} {code}".strip()
            self._misplaced(table, table.place(row, column), complaint, gone, value)
        return line

    def _misplaced(self, table: Table, place: str, complaint: str, gone: str, value: float) -> None:
        """A fault, unless the plan is an old one and names something that has `gone` since."""
        if not (gone and (self._outdated or self.past)):
            self.findings.add(place, complaint)
        elif value:
            self.findings.remark(table.grid.source, _GONE, gone)
