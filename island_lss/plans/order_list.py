"""A plan's orders as a list that could be sent: by supplier, then by period."""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.instance_rows import Quoted
from island_lss.model.problem import Problem
from island_lss.model.statement import Statement
from island_lss.plans.forced_units import forced_units, reached_break
from island_lss.tables.cells import Sheet, TotalRow, UnitPrice
from island_lss.tables.periods.timeline import period_starts


class Line(NamedTuple):
    period: str  # of ordering
    supplier: str
    product: str
    description: str | None
    code: str | None  # the supplier's own number for it
    unit: str | None
    quantity: float
    order_date: str | None
    due_date: str | None
    due_period: str | None  # none if that is after the last period
    packs: float | None
    pack_size: int | None
    price_break: int | None
    unit_price: float
    amount: float  # if every unit were good
    currency: str | None
    quoted_quantity: float | None  # these five where the quote was in another unit or currency
    quoted_unit: str | None
    quoted_price: float | None
    quoted_amount: float | None
    quoted_currency: str | None
    supplier_code: str | None
    needed: int | None
    note: str | None
    good_units: float  # that arrive within the plan's periods, late ones included
    purchase_cost: float  # of those, and of later ones if they are paid for


_QUOTED = tuple(name for name in Line._fields if name.startswith("quoted_"))
_IF_KNOWN = ("description", "code", "unit", "order_date", "due_date", "currency", "supplier_code")
_OURS = Quoted()


def order_lines(instance: Instance, problem: Problem, plan: Statement) -> list[Line]:
    periods, forced = instance.period_names, forced_units(instance, problem, plan)
    good, paid, prices = _good_units_and_prices(problem, plan)
    starts = period_starts(periods)
    rows, columns = np.nonzero(plan.orders)
    ranks = np.lexsort((problem.offers["product"][rows], columns, problem.offers["supplier"][rows]))
    lines = []
    for row, period in zip(rows[ranks].tolist(), columns[ranks].tolist(), strict=True):
        offer, at = instance.offers[row], (row, period)
        product, quoted = instance.products[problem.offers["product"][row]], offer.quoted or _OURS
        quantity, price = float(plan.orders[at]), float(prices[at])
        due, packed = period + offer.lead_time, offer.pack_size > 1
        needed, note = forced.get(at, (None, None))
        line = Line(
            period=periods[period],
            supplier=offer.supplier,
            product=offer.product,
            description=product.description,
            code=offer.code,
            quantity=plain(quantity),
            unit=product.unit or (quoted.unit if quoted.size == 1 else None),
            order_date=str(starts[period]) if starts else None,
            due_date=_due_date(starts or [], period, due, quoted.days),
            due_period=periods[due] if due < len(periods) else None,
            packs=plain(quantity / offer.pack_size) if packed else None,
            pack_size=offer.pack_size if packed else None,
            price_break=reached_break(problem, row, quantity),
            unit_price=UnitPrice(price),
            amount=quantity * price,
            currency=instance.currency,
            **_as_quoted(quoted, quantity, price, instance.currency),
            supplier_code=quoted.supplier_id,
            needed=needed,
            note=note,
            good_units=float(good[at]),
            purchase_cost=float(paid[at]),
        )
        lines.append(line)
    return lines


def orders_now(lines: Sequence[Line], first_period: str) -> Sheet:
    """Those of the first period, with a total under each supplier's."""
    rows: list[Sequence[Any]] = []
    for supplier, order in _grouped([at for at in lines if at.period == first_period], "supplier"):
        rows += [*order, _total(first_period, supplier, "Order total", order, ends_page=True)]
    return (
        Sheet(Line._fields, rows)
        .trimmed(*_IF_KNOWN, *_QUOTED)
        .without("good_units", "purchase_cost")
    )


def at_a_glance(now: Sheet) -> Sheet:
    """`orders_now`, narrow enough for a screen or a page."""
    header = "supplier product description code quantity unit unit_price amount quoted due note"
    rows = []
    for row in now.rows:
        cells = dict(zip(now.header, row, strict=True))
        cells["due"] = cells.get("due_date") or cells["due_period"]
        if cells.get("quoted_price") is not None:
            quantity, unit, price, _, currency = (cells.get(name) or "" for name in _QUOTED)
            cells["quoted"] = " ".join(
                f"{quantity:,.10g} {unit} at {price or 0:,.6g} {currency}".split()
            )
        rows.append(
            (TotalRow if isinstance(row, TotalRow) else tuple)(map(cells.get, header.split()))
        )
    return Sheet(header.split(), rows)


def order_list(lines: Sequence[Line]) -> Sheet:
    """With a total under each order, each supplier, and all."""
    rows: list[Sequence[Any]] = []
    for supplier, own in _grouped(lines, "supplier"):
        for period, order in _grouped(own, "period"):
            rows += [*order, _total(period, supplier, "Order total", order)]
        rows.append(_total(None, supplier, "Supplier total", own, ends_page=True))
    return Sheet(Line._fields, rows).trimmed(*_IF_KNOWN, *_QUOTED)


def supplier_totals(lines: Sequence[Line]) -> Sheet:
    def sums(some: Sequence[Line]) -> tuple[Any, ...]:
        orders = len({(line.supplier, line.period) for line in some})
        money = ([line.amount for line in some], [line.purchase_cost for line in some])
        return orders, len(some), sum(line.quantity for line in some), *map(sum, money)

    rows: list[Sequence[Any]] = [(name, *sums(own)) for name, own in _grouped(lines, "supplier")]
    rows += [TotalRow(("All suppliers", *sums(lines)))] if lines else []
    return Sheet(["supplier", "orders", "lines", "units", "amount", "purchase_cost"], rows)


def _due_date(starts: Sequence[date], period: int, due: int, days: float | None) -> str | None:
    if starts and days is not None:
        return str(starts[period] + timedelta(min(math.ceil(days), 36_500)))
    return str(starts[due]) if due < len(starts) else None


def _as_quoted(quoted: Quoted, units: float, price: float, ours: str | None) -> dict[str, Any]:
    if quoted.size == quoted.rate == 1 and quoted.currency in (None, ours):
        return dict.fromkeys(_QUOTED)
    quantity, each = plain(quoted.quantity(units)), UnitPrice(quoted.price(price))
    cells = quantity, quoted.unit, each, quantity * each, quoted.currency or ours
    return dict(zip(_QUOTED, cells, strict=True))


def _good_units_and_prices(problem: Problem, plan: Statement) -> tuple[Floats, Floats, Floats]:
    """By period of ordering: the good units, what is paid in all, and the price of each.

    A quantity discount is on all that arrives in one period.
    """
    offers, periods = problem.offers[:, None], plan.orders.shape[1]
    good, charged, discounted = np.zeros((3, *plan.orders.shape))
    for delay, units in enumerate((plan.on_time, plan.late)):
        arrival = np.arange(periods) + offers["lead_time"] + delay
        lot = np.take_along_axis(plan.good, arrival.clip(max=periods - 1), 1)
        lot = np.where(arrival < periods, lot, units)
        paid = units * (arrival < periods + delay * problem.late_is_paid)
        good += units * (arrival < periods)
        charged += paid
        discounted += paid * np.where(lot > 0, lot, 1) ** -offers["quantity_discount"]
    factor = np.divide(discounted, charged, where=charged > 0, out=np.ones(good.shape))
    return good, plan.quoted_price * discounted, plan.quoted_price * factor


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


def plain(number: float) -> float:
    return int(number) if float(number).is_integer() else float(number)
