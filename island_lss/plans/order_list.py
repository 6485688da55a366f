"""A plan's orders as a list that could be sent: by supplier, then by period."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.model.statement import Statement
from island_lss.plans.forced_units import forced_units, reached_break
from island_lss.tables.cells import Sheet, TotalRow, UnitPrice


class Line(NamedTuple):
    period: str  # of ordering
    supplier: str
    product: str
    quantity: float
    due_period: str | None  # none if that is after the last period
    packs: float | None
    pack_size: int | None
    price_break: int | None
    unit_price: float
    amount: float  # if every unit were good
    needed: int | None
    note: str | None
    good_units: float  # that arrive within the plan's periods, late ones included
    purchase_cost: float  # of those


def order_lines(instance: Instance, problem: Problem, plan: Statement) -> list[Line]:
    periods, forced = instance.period_names, forced_units(problem, plan)
    good, prices = _good_units_and_prices(problem, plan)
    rows, columns = np.nonzero(plan.orders)
    ranks = np.lexsort((problem.offers["product"][rows], columns, problem.offers["supplier"][rows]))
    lines = []
    for row, period in zip(rows[ranks].tolist(), columns[ranks].tolist(), strict=True):
        offer, at = instance.offers[row], (row, period)
        quantity, price = float(plan.orders[at]), float(prices[at])
        due, packed = period + offer.lead_time, offer.pack_size > 1
        needed, note = forced.get(at, (None, None))
        line = Line(
            period=periods[period],
            supplier=offer.supplier,
            product=offer.product,
            quantity=_plain(quantity),
            due_period=periods[due] if due < len(periods) else None,
            packs=_plain(quantity / offer.pack_size) if packed else None,
            pack_size=offer.pack_size if packed else None,
            price_break=reached_break(problem, row, quantity),
            unit_price=UnitPrice(price),
            amount=quantity * price,
            needed=needed,
            note=note,
            good_units=float(good[at]),
            purchase_cost=float(good[at]) * price,
        )
        lines.append(line)
    return lines


def order_list(lines: Sequence[Line]) -> Sheet:
    """With a total under each order, each supplier, and all."""
    rows: list[Sequence[Any]] = []
    for supplier, own in _grouped(lines, "supplier"):
        for period, order in _grouped(own, "period"):
            rows += [*order, _total(period, supplier, "Order total", order)]
        rows.append(_total(None, supplier, "Supplier total", own, ends_page=True))
    return Sheet(Line._fields, rows)


def supplier_totals(lines: Sequence[Line]) -> Sheet:
    def sums(some: Sequence[Line]) -> tuple[Any, ...]:
        orders = len({(line.supplier, line.period) for line in some})
        money = ([line.amount for line in some], [line.purchase_cost for line in some])
        return orders, len(some), sum(line.quantity for line in some), *map(sum, money)

    rows: list[Sequence[Any]] = [(name, *sums(own)) for name, own in _grouped(lines, "supplier")]
    rows += [TotalRow(("All suppliers", *sums(lines)))] if lines else []
    return Sheet(["supplier", "orders", "lines", "units", "amount", "purchase_cost"], rows)


def _good_units_and_prices(problem: Problem, plan: Statement) -> tuple[Floats, Floats]:
    """By period of ordering. A quantity discount is on all that arrives in one period."""
    offers, periods = problem.offers[:, None], plan.orders.shape[1]
    discount = np.where(plan.good > 0, plan.good, 1) ** -offers["quantity_discount"]
    good, discounted = np.zeros((2, *plan.orders.shape))
    for delay, units in enumerate((plan.on_time, plan.late)):
        arrival = np.arange(periods) + offers["lead_time"] + delay
        arriving = units * (arrival < periods)
        good += arriving
        discounted += arriving * np.take_along_axis(discount, arrival.clip(max=periods - 1), 1)
    factor = np.divide(discounted, good, where=good > 0, out=np.ones(good.shape))
    return good, plan.quoted_price * factor


def _grouped(lines: Sequence[Line], field: str) -> Iterator[tuple[str, list[Line]]]:
    return ((key, list(group)) for key, group in groupby(lines, attrgetter(field)))


def _total(
    period: str | None, supplier: str, label: str, lines: Sequence[Line], ends_page: bool = False
) -> TotalRow:
    """Without a quantity, so that it is not read back as an order."""
    cells: dict[str, Any] = dict.fromkeys(Line._fields)
    cells |= {"period": period, "supplier": supplier, "product": label}
    for field in ("amount", "purchase_cost"):
        cells[field] = sum(getattr(line, field) for line in lines)
    row = TotalRow(cells.values())
    row.ends_page = ends_page
    return row


def _plain(number: float) -> float:
    return int(number) if number.is_integer() else number
