"""A batch of plans, one a row."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask, Orders
from island_lss.model.problem import Problem


class Plans(NamedTuple):
    """Outside an island's working set, large plans' orders and prices are [plan] of bytes."""

    orders: Orders  # [plan, offer, period]
    prices: Floats  # [plan, product, period]
    objectives: Floats  # [plan, (profit, inconsistency, deficiency)]
    violation: Floats  # [plan]; 0 if feasible
    traits: Floats  # [plan, trait]: what the operators hand down beside the plan itself
    origin: Indices  # [plan, (island, generation)]

    @property
    def size(self) -> int:
        return len(self.violation)

    @property
    def is_compressed(self) -> bool:
        return bool(self.orders.dtype == object)

    def scores(self) -> "Plans":
        """Without the plans themselves."""
        nothing = np.empty((self.size, 0, 0))
        return self.without_traits()._replace(orders=nothing.astype(np.int32), prices=nothing)

    def without_traits(self) -> "Plans":
        return self._replace(traits=self.traits[:, :0])

    def take(self, rows: Indices | Mask | slice) -> "Plans":
        if isinstance(rows, np.ndarray) and rows.dtype != bool:  # several times as fast
            return Plans._make(np.take(column, rows, 0) for column in self)
        return Plans._make(column[rows] for column in self)

    def put(self, rows: Indices | Mask | slice, plans: "Plans") -> None:
        column: Any
        for column, values in zip(self, plans, strict=True):
            column[rows] = values


def gather(batches: Sequence[Plans], rows: Indices) -> Plans:
    """These rows of the batches laid end to end."""
    return Plans._make(np.concatenate(parts).take(rows, 0) for parts in zip(*batches, strict=True))


def plan_bytes(problem: Problem) -> int:
    return int(4 * len(problem.offers) * problem.markets.shape[1] + 8 * problem.markets.size)


def blank(problem: Problem, size: int, traits: int) -> Plans:
    """Room for plans, to be filled in."""
    products, periods = problem.markets.shape
    return Plans(
        orders=np.empty((size, len(problem.offers), periods), np.int32),
        prices=np.empty((size, products, periods)),
        objectives=np.empty((size, 3)),
        violation=np.empty(size),
        traits=np.empty((size, traits)),
        origin=np.empty((size, 2), np.int64),
    )
