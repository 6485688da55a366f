"""Orders that are larger than needed for a minimum, a pack, a break, free freight or a rule.

An order is needed for what sells until the product's next delivery, and for the stock that must be
kept meanwhile. What sells only because its price was cut to clear a surplus is no need.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.limits.stating import AT_LEAST
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement
from island_lss.plans.binding import binding_rows, row_title, rows_by_cell
from island_lss.plans.forecast import unhindered_demand
from island_lss.text import figure

NEARLY_AT = 0.1  # an order this little above an amount is taken to be there for it; packs overshoot


class Forced(NamedTuple):
    needed: int
    note: str


class _Order(NamedTuple):
    least: int  # that could have been ordered instead of nothing
    offer: int
    period: int


def forced_units(
    instance: Instance, problem: Problem, plan: Statement
) -> dict[tuple[int, int], Forced]:
    """By (offer, period of ordering)."""
    offers, periods = problem.offers, plan.orders.shape[1]
    rows, placed = np.nonzero(plan.on_time > 0)
    products, due_in = offers["product"][rows], placed + offers["lead_time"][rows]
    of_demand = problem.min_order_share * plan.demand[products, due_in.clip(max=periods - 1)]
    least = np.ceil(np.maximum(offers["min_quantity"][rows], of_demand - TOLERANCE)).astype(int)
    stepped = (offers["pack_size"] > 1) | (offers["end_break"] > offers["first_break"])
    floors = _Floors(instance, problem, plan)
    at_least = (plan.orders[rows, placed] <= least) | floors.holding[rows, placed]
    in_question = set(products[stepped[rows] | at_least].tolist())
    if not in_question:
        return {}
    deliveries: dict[int, dict[int, list[_Order]]] = {}  # by product, then by due period
    for product, due, *order in np.column_stack([products, due_in, least, rows, placed]).tolist():
        if product in in_question and due < periods:
            deliveries.setdefault(product, {}).setdefault(due, []).append(_Order(*order))

    spare = plan.stock - problem.markets["least_stock"]
    spare[:, -1] -= problem.products["final_stock"]
    cleared = (plan.demand - unhindered_demand(problem)).clip(min=0)
    found: dict[tuple[int, int], Forced] = {}
    for product, arriving in deliveries.items():
        dues = sorted(arriving)
        for due, end in zip(dues, [*dues[1:], periods], strict=True):
            surplus = spare[product, due:end] + cleared[product, due:end].cumsum()
            found.update(_blame(problem, plan, floors, arriving[due], surplus))
    return found


def reached_break(problem: Problem, offer: int, quantity: float) -> int | None:
    """The quantity from which the price of this order holds, if that is a break's."""
    first, end = problem.offers["first_break"][offer], problem.offers["end_break"][offer]
    steps = problem.breaks["from_quantity"][first:end].tolist()
    return max((math.ceil(step) for step in steps if step <= quantity), default=None)


class _Floors:
    """What orders have to reach together, and the units of each line that are above that."""

    def __init__(self, instance: Instance, problem: Problem, plan: Statement) -> None:
        self._instance, self._problem, self._plan = instance, problem, plan
        rows, sellers = problem.limits.rows, problem.offers["supplier"]
        self._rows = np.full(plan.orders.shape, -1)
        if (asking := rows["sign"] == AT_LEAST).any():
            self._rows = rows_by_cell(problem, asking & binding_rows(problem, plan, NEARLY_AT))
        suppliers = problem.suppliers[:, None]
        above = (plan.order_value - suppliers["free_order_from"] + TOLERANCE)[sellers]
        self._free = (suppliers["fixed_order_cost"][sellers] > 0) & (above >= 0)
        self._free &= above <= NEARLY_AT * plan.order_value[sellers]
        self.holding = self._free | (self._rows >= 0) | (problem.quotes["firm"] > 0)

    def reason(self, offer: int, period: int, fewer: int) -> str | None:
        """What would be lost if the line had so many units fewer."""
        problem, plan, row = self._problem, self._plan, self._rows[offer, period]
        seller, value = problem.offers["supplier"][offer], fewer * plan.quoted_price[offer, period]
        if problem.quotes["firm"][offer, period] > 0:
            return "a firm order"
        if row >= 0 and (problem.limits.rows["rule"][row] >= 0 or value > -plan.limits.excess[row]):
            return f"to reach {row_title(self._instance, problem, row)}"
        free_from = problem.suppliers["free_order_from"][seller]
        if self._free[offer, period] and plan.order_value[seller, period] - value < free_from:
            return f"to reach free freight at {figure(free_from)}"
        return None

    def until_next(self, offer: int, period: int) -> int:
        """The periods until the supplier's next order, which could have brought the rest."""
        later = self._plan.order_value[self._problem.offers["supplier"][offer], period + 1 :] > 0
        return int(np.append(later, True).argmax()) + 1


def _blame(
    problem: Problem, plan: Statement, floors: _Floors, orders: list[_Order], surplus: Floats
) -> Iterator[tuple[tuple[int, int], Forced]]:
    """Lay each spare unit at one order's door, beginning with the order nearest its minimum."""
    for least, offer, period in sorted(orders, key=lambda at: plan.orders[at[1:]] - at.least):
        quantity, pack = plan.orders[offer, period], int(problem.offers["pack_size"][offer])
        step = reached_break(problem, offer, quantity) or 0
        arrived = np.full(len(surplus), plan.on_time[offer, period] / quantity)
        arrived[1:] += plan.late[offer, period] / quantity
        spare, reason = surplus / arrived + TOLERANCE, None
        if floors.holding[offer, period]:
            extra = math.floor(min(spare[: floors.until_next(offer, period)].min(), quantity))
            avoidable = extra == quantity or (extra >= pack and quantity - pack >= max(least, step))
            reason = floors.reason(offer, period, extra) if avoidable else None
        if not reason:
            extra = math.floor(spare.min())
            reason = _own_term(quantity, extra, least, pack, step)
        if reason:
            surplus = surplus - extra * arrived
            note = f"{extra:,} extra: {reason}" if extra < quantity else f"not needed yet: {reason}"
            yield (offer, period), Forced(math.ceil(quantity - extra), note)


def _own_term(quantity: float, extra: int, least: int, pack: int, step: int) -> str | None:
    """None if the line stocks up by choice."""
    if not 0 < extra < quantity:
        return None
    if quantity - min(extra, pack) < least:
        return f"minimum of {least:,}"
    if extra < pack:
        return f"packs of {pack:,}"
    return f"break at {step:,}" if quantity - pack < step else None
