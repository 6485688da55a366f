"""The scores of a batch of plans, mended first if need be."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats, Orders
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.plans.constrained_prices import price_and_score
from island_lss.plans.scoring import checked_plan, problem_of
from island_lss.search.own.unrefined import into_range
from island_lss.search.plan_sets.batch import blank
from island_lss.search.random_numbers import stream

_REPAIR_ONLY = Settings(islands=1, local_search=False)


@dataclass(frozen=True, eq=False)
class Scores:
    """What `evaluate_many` finds, a row for each plan."""

    objectives: Floats  # [plan, (profit, inconsistency, deficiency)]
    violation: Floats  # [plan]: the sum of what constraints are missed by; 0 if feasible
    orders: NDArray[Any]  # [plan, offer, period]: integers, unless some that were given are not
    prices: Floats  # [plan, product, period]


def evaluate_many(
    instance: Instance, orders: ArrayLike, prices: ArrayLike | None = None, *, repair: bool = False
) -> Scores:
    """`evaluate` for `orders` [plan, offer, period] and `prices` [plan, product, period].

    With `repair`, each plan that is not feasible is mended by the `guided` refiner, without local
    search, and priced anew. What becomes of a plan does not depend on the others.
    """
    problem = problem_of(instance)
    orders, prices = checked_plan(instance, orders, prices, many=True)
    objectives, violation = price_and_score(problem, orders, prices)
    whole = orders.round().clip(0, np.iinfo(np.int32).max)
    if (whole != orders).any():
        missed = abs(orders - whole)
        violation += np.where(missed > TOLERANCE, missed, 0).sum(axis=(1, 2))
    scores = Scores(objectives, violation, orders, prices)
    if repair and violation.any():
        _repair(problem, scores)
    if (orders == orders.round().clip(0, np.iinfo(np.int32).max)).all():
        return Scores(objectives, violation, orders.astype(np.int64), prices)
    return scores


def allowed_orders(instance: Instance, units: Floats) -> Orders:
    """The nearest orders [plan, offer, period] that capacities, packs and minimums allow."""
    return into_range(problem_of(instance), np.ascontiguousarray(units, float))


def _repair(problem: Problem, scores: Scores) -> None:
    from island_lss.search.assembly import refiner_for  # slow to import

    broken = np.flatnonzero(scores.violation)
    refiner = refiner_for(problem, _REPAIR_ONLY, 0)
    plans = blank(problem, len(broken), refiner.traits)
    plans.orders[:], plans.prices[:] = (
        into_range(problem, scores.orders[broken]),
        scores.prices[broken],
    )
    plans.traits[:] = 0
    rng = stream(0)
    for row in np.arange(len(broken))[:, None]:
        refiner.refine(rng.copy(), plans, row)
    for column in ("objectives", "violation", "orders", "prices"):
        getattr(scores, column)[broken] = getattr(plans, column)
