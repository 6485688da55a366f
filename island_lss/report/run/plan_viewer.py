"""The plans that a page carries, worked out here so that its script only has to show them."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem, tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.picking import marks, spread
from island_lss.report.gaps import Gap

DETAIL_BYTES = 5_000_000
MOST_DETAILED = 5_000
_SAMPLE = 5


def plan_data(instance: Instance, front: Front, gaps: Sequence[Gap]) -> dict[str, Any]:
    """Every plan if they fit `DETAIL_BYTES`, and otherwise a well-spread choice."""
    problem, marked = tabulate(instance), marks(front)
    claims: dict[int, list[str]] = {}
    for gap in gaps:
        if gap.plan is not None:
            claims.setdefault(gap.plan, []).append(_claim(gap))
    plans = [
        _details(problem, front, row)
        | {"marks": marked.get(row, []), "claims": claims.get(row, [])}
        for row in _chosen(problem, front, [*marked, *claims]).tolist()
    ]
    return {
        "periods": instance.period_names,
        "products": [product.name for product in instance.products],
        "offers": [[offer.product, offer.supplier] for offer in instance.offers],
        "budgeted": instance.initial_budget is not None,
        "count": len(front),
        "plans": plans,
    }


def _chosen(problem: Problem, front: Front, notable: list[int]) -> Indices:
    sample = np.linspace(0, len(front) - 1, _SAMPLE).astype(int).tolist()
    text = json.dumps([_details(problem, front, row) for row in sample], separators=(",", ":"))
    room = int(np.clip(DETAIL_BYTES * _SAMPLE // len(text), 1, MOST_DETAILED))
    return np.union1d(spread(front, room).ids, notable)


def _claim(gap: Gap) -> str:
    caps = zip(("inconsistency", "deficiency"), gap.bound.caps, strict=True)
    limits = ", ".join(f"{name} up to {cap:,.6g}" for name, cap in caps if cap is not None)
    return f"{gap.sentence} Limits: {limits}." if limits else gap.sentence


def _details(problem: Problem, front: Front, row: int) -> dict[str, Any]:
    # Without a budget, cash is counted from nothing.
    opening = problem.initial_budget if np.isfinite(problem.initial_budget) else 0.0
    orders = front.orders[row]
    plan = draw_up(problem._replace(initial_budget=opening), orders, front.prices[row])
    ordering = plan.variable_order_cost.sum(axis=0) + plan.fixed_order_cost.sum(axis=0)
    money = [
        plan.revenue.sum(axis=0),
        plan.purchase.sum(axis=0),
        ordering,
        plan.transport_cost.sum(axis=0),
        plan.holding_cost.sum(axis=0),
        plan.gain - plan.purchase.sum(axis=0),
        plan.budget,
    ]
    used = np.flatnonzero(orders.any(axis=1))
    return {
        "id": row,
        "objectives": front.objectives[row].tolist(),
        "origin": [int(front.island[row]), int(front.generation[row])],
        "offers": used.tolist(),
        "orders": orders[used].tolist(),
        "prices": _short(plan.prices, _price_decimals(plan.prices)),
        "sales": _short(plan.demand, 1),
        "stock": _short(plan.stock, 1),
        "money": _short(np.array(money), 2),
    }


def _price_decimals(prices: Floats) -> int:
    """Cents, but for goods that sell for less than a unit of currency."""
    return 2 if prices.max(axis=1).min() >= 1 else 6


def _short(values: Floats, decimals: int) -> Any:
    return (values.round(decimals) + 0.0).tolist()  # never -0
