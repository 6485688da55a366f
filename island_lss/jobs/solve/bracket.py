"""The best plan known and the lowest ceiling, between which the optimum lies."""

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.jobs.run import attachments
from island_lss.jobs.run.task_context import load_kernels
from island_lss.model.arrays import Floats
from island_lss.model.caps import Caps
from island_lss.model.instance import Instance
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement, draw_up
from island_lss.plans.buying.keeping import keep_lines
from island_lss.search.plan_sets.batch import Plans

MENDING = "guided+refiner_guided"  # the kernels that `mended` needs


class Bracket:
    def __init__(self, problem: Problem, gap: float) -> None:
        self.problem, self.gap = problem, gap
        self.has_free_prices = bool(
            (problem.markets["min_price"] < problem.markets["top_price"]).any()
        )
        self.best: Statement | None = None
        self.ceiling = math.inf  # -inf once it is proven that there is no plan
        self._kept: Statement | None = None
        self._lock = threading.Lock()

    @property
    def profit(self) -> float:
        return -math.inf if self.best is None else float(self.best.objectives[0])

    @property
    def scale(self) -> float:
        """What the gap must be a share of. Where revenue dwarfs costs, profit alone flatters."""
        costs = float(self.best.revenue.sum()) - self.profit if self.best else 0.0
        return min(abs(self.profit), costs)

    @property
    def is_closed(self) -> bool:
        return self.best is not None and is_within(self.ceiling, self.profit, self.gap * self.scale)

    def lower(self, ceiling: float) -> None:
        with self._lock:
            self.ceiling = min(self.ceiling, ceiling)

    def offer(self, orders: NDArray[Any], prices: Floats | None = None) -> bool:
        """Whether it is the new best. Only the model's own equations are believed."""
        if prices is None and not self.has_free_prices:
            prices = self.problem.markets["top_price"]
        elif prices is None:
            from island_lss.plans.constrained_prices import constrained_prices  # slow to import

            unset = np.full(self.problem.markets.shape, np.nan)
            prices = constrained_prices(self.problem, orders, unset)
        plan = draw_up(self.problem, orders, prices)
        with self._lock:
            if is_best := not plan.broken and bool(plan.objectives[0] > self.profit + TOLERANCE):
                self.best = plan
        return is_best

    def keep_lines(self, instance: Instance, old_orders: Floats, caps: Caps) -> None:
        """Wherever changing a line of that plan gains nothing."""
        if (best := self.best) and best is not self._kept:
            kept = draw_up(
                self.problem, *keep_lines(instance, best.orders, best.prices, old_orders, caps)
            )
            with self._lock:
                self.best = self._kept = kept if self.best is best else self.best


def mended(instance: Instance, orders: Floats, prices: Floats) -> tuple[Floats, Floats]:
    """A plan for other data: within these offers' terms, priced anew, and repaired if need be."""
    from island_lss.plans.batches.scores import evaluate_many  # slow to import

    load_kernels(MENDING)
    near = attachments.scored(instance, orders[None], prices[None])
    repaired = evaluate_many(instance, near.orders, np.full_like(near.prices, np.nan), repair=True)
    return repaired.orders[0], repaired.prices[0]


def is_within(ceiling: float, profit: float, money: float) -> bool:
    """Less than half a cent is nothing, and so is the margin that a bound keeps for rounding."""
    return ceiling - profit <= max(money, 0.005, 1e-9 * abs(profit))


def as_batch(plan: Statement) -> Plans:
    violation = sum(plan.excess[name].clip(min=0).sum() for name in plan.broken)
    genes = plan.orders.round().astype(np.int32)[None], plan.prices[None]
    unused = np.empty((1, 0)), np.zeros((1, 2), np.int64)
    return Plans(*genes, plan.objectives[None], np.array([violation], float), *unused)
