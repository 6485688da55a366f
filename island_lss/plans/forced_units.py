"""Orders that are larger than needed because of a minimum, a pack or a price break.

An order is needed for what sells until the product's next delivery, and for the stock that must be
kept meanwhile. What sells only because its price was cut to clear a surplus is no need.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement
from island_lss.plans.forecast import unhindered_demand


class Forced(NamedTuple):
    needed: int
    note: str


class _Order(NamedTuple):
    least: int  # that could have been ordered instead of nothing
    offer: int
    period: int


def forced_units(problem: Problem, plan: Statement) -> dict[tuple[int, int], Forced]:
    """By (offer, period of ordering)."""
    offers, periods = problem.offers, plan.orders.shape[1]
    rows, placed = np.nonzero(plan.on_time > 0)
    products, due_in = offers["product"][rows], placed + offers["lead_time"][rows]
    of_demand = problem.min_order_share * plan.demand[products, due_in.clip(max=periods - 1)]
    least = np.ceil(np.maximum(offers["min_quantity"][rows], of_demand - TOLERANCE)).astype(int)
    stepped = (offers["pack_size"] > 1) | (offers["end_break"] > offers["first_break"])
    in_question = set(products[stepped[rows] | (plan.orders[rows, placed] <= least)].tolist())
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
            found.update(_blame(problem, plan, arriving[due], surplus))
    return found


def reached_break(problem: Problem, offer: int, quantity: float) -> int | None:
    """The quantity from which the price of this order holds, if that is a break's."""
    first, end = problem.offers["first_break"][offer], problem.offers["end_break"][offer]
    steps = problem.breaks["from_quantity"][first:end].tolist()
    return max((math.ceil(step) for step in steps if step <= quantity), default=None)


def _blame(
    problem: Problem, plan: Statement, orders: list[_Order], surplus: Floats
) -> Iterator[tuple[tuple[int, int], Forced]]:
    """Lay each spare unit at one order's door, beginning with the order nearest its minimum."""
    for least, offer, period in sorted(orders, key=lambda at: plan.orders[at[1:]] - at.least):
        quantity, pack = plan.orders[offer, period], int(problem.offers["pack_size"][offer])
        step = reached_break(problem, offer, quantity) or 0
        if pack == 1 and quantity - 1 >= max(least, step):
            continue
        arrived = np.full(len(surplus), plan.on_time[offer, period] / quantity)
        arrived[1:] += plan.late[offer, period] / quantity
        extra = math.floor((surplus / arrived).min() + TOLERANCE)
        if not 0 < extra < quantity:
            continue
        needed = math.ceil(quantity - extra)
        if needed < least and quantity - pack < least:
            reason = f"minimum of {least:,}"
        elif extra < pack:
            reason = f"packs of {pack:,}"
        elif needed < step and quantity - pack < step:
            reason = f"break at {step:,}"
        else:
            continue  # stocking up by choice
        surplus = surplus - extra * arrived
        yield (offer, period), Forced(needed, f"{extra:,} extra: {reason}")
