"""Keeping an earlier plan's lines wherever changing them gains nothing.

A *move* gives one product its old lines back over a stretch of time. Products hardly affect each
other's margins, so one scoring sifts a move of every product. Those that pass are tried in earnest:
all together, then those with the same suppliers, since they may share an order, then each alone.
"""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from island_lss.model.arrays import Floats, Indices
from island_lss.model.caps import NO_CAPS, Caps
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE, Problem, tabulate
from island_lss.model.statement import CONSTRAINT_AXES, Statement, draw_up
from island_lss.plans.scoring import evaluate

NOTHING = 0.005  # the profit that may be given up in all
_MOST_WORK = 20_000_000  # cells of all plans scored: a few seconds, and the same on any machine


class _Move(NamedTuple):
    product: int
    offers: Indices
    change: Floats  # [one of those offers, period]


def keep_lines(
    instance: Instance,
    orders: NDArray[Any],
    prices: Floats,
    old_orders: NDArray[Any],
    caps: Caps | None = None,
) -> tuple[NDArray[Any], Floats]:
    """A plan as good as the given one, feasible and within the caps, and nearer to the old."""
    problem = tabulate(instance, caps or NO_CAPS)
    plan = draw_up(problem, orders, prices)
    floor, tries = plan.objectives[0] - NOTHING, max(_MOST_WORK // (orders.size + 5000), 20)

    def is_as_good(other: Statement) -> bool:
        return bool(other.objectives[0] >= floor) and not other.broken

    old = draw_up(problem, old_orders, evaluate(instance, old_orders).prices)
    if is_as_good(old):
        return old.orders.round().astype(orders.dtype), old.prices
    moves = [_moves(problem, plan, old.orders, row) for row in range(len(problem.products))]
    settled: set[int] = set()  # products that are wholly as they were
    for turn in zip_longest(*moves):
        offered = [move for move in turn if move and move.product not in settled]
        waiting = _harmless(problem, plan, offered)
        for group in _groups(problem, list(waiting.values())):
            if tries > 0 and all(move.product in waiting for move in group):
                tried, tries = _after(problem, plan, group), tries - 1
                if is_as_good(tried) and _is_nearer(tried, plan, old):
                    plan = tried
                    for product, offers, _ in (waiting.pop(move.product) for move in group):
                        settled |= {product} if _agree(plan, old, offers) else set()
        if (tries := tries - 1) <= 0:
            break
    return plan.orders.round().astype(orders.dtype), prices


def _moves(problem: Problem, plan: Statement, old: Floats, product: int) -> Iterator[_Move]:
    """All of its old lines, and then each stretch at whose end both plans have had the same.

    The last stretch may not balance, as last week's plan knew nothing of the new last period.
    Then the new plan's latest line makes up the difference.
    """
    row = problem.products[product]
    offers = problem.by_product[row["first_offer"] : row["end_offer"]]
    change, periods = old[offers] - plan.orders[offers], old.shape[1]
    if not change.any():
        return
    yield _Move(product, offers, change)
    due = (np.arange(periods) + problem.offers["lead_time"][offers, None]).clip(max=periods - 1)
    even = np.bincount(due.ravel(), change.ravel(), periods).cumsum() == 0
    stretch = np.append(0, even.cumsum())[due]
    for number in np.unique(stretch[change != 0]):
        part = change * (stretch == number)
        if part.sum() and (part < 0).any():
            part.flat[np.where(part < 0, due, -1).argmax()] -= part.sum()
        if part.any() and (part != change).any():
            yield _Move(product, offers, part)


def _harmless(problem: Problem, plan: Statement, moves: list[_Move]) -> dict[int, _Move]:
    """By product, the moves that cost it nothing and break none of its own constraints."""
    tried, owners = _after(problem, plan, moves), problem.offers["product"]
    harmed = _margins(problem, tried) < _margins(problem, plan) - NOTHING
    for name in tried.broken:
        if (axis := CONSTRAINT_AXES[name][:1]) in (("product",), ("offer",)):
            rows = np.argwhere(tried.excess[name] > TOLERANCE)[:, 0]
            harmed[owners[rows] if axis == ("offer",) else rows] = True
    return {move.product: move for move in moves if not harmed[move.product]}


def _groups(problem: Problem, moves: list[_Move]) -> list[list[_Move]]:
    alike: dict[frozenset[int], list[_Move]] = {}
    for move in moves:
        sellers = problem.offers["supplier"][move.offers[move.change.any(axis=1)]]
        alike.setdefault(frozenset(sellers.tolist()), []).append(move)
    several = [group for group in (moves, *alike.values()) if len(group) > 1]
    return several + [[move] for move in moves]


def _after(problem: Problem, plan: Statement, moves: list[_Move]) -> Statement:
    orders = plan.orders.copy()
    for move in moves:
        orders[move.offers] += move.change
    return draw_up(problem, orders, plan.prices)


def _margins(problem: Problem, plan: Statement) -> Floats:
    bought = (plan.purchase + plan.variable_order_cost).sum(axis=1)
    sold = (plan.revenue - plan.holding_cost - plan.shortage_cost).sum(axis=1)
    return np.asarray(sold - np.bincount(problem.offers["product"], bought, len(sold)))


def _is_nearer(tried: Statement, plan: Statement, old: Statement) -> bool:
    return bool((tried.orders != old.orders).sum() < (plan.orders != old.orders).sum())


def _agree(plan: Statement, old: Statement, offers: Indices) -> bool:
    return bool((plan.orders[offers] == old.orders[offers]).all())
