"""A Pareto front, as users get it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask, Orders


@dataclass(frozen=True, eq=False)
class Front:
    """Feasible plans, none of which dominates another, by falling profit.

    A plan's id is its place in the run's whole front, from 0, and stays with it in any selection.
    """

    ids: Indices
    objectives: Floats  # [plan, (profit, inconsistency, deficiency)]
    orders: Orders  # [plan, offer, period]
    prices: Floats  # [plan, product, period]
    island: Indices  # where each plan was found
    generation: Indices  # and when

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Indices | Mask) -> "Front":
        """The plans at these positions, or where this mask is true."""
        return type(self)(*(vars(self)[field.name][rows] for field in fields(self)))


class _Lazy:
    """A field that may be given as anything with rows that NumPy can turn into an array."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, front: Front, values: Any) -> None:
        vars(front)[self._name] = values

    def __get__(self, front: Front | None, owner: type) -> Any:
        if front is None:
            return self
        values = vars(front)[self._name] = np.asarray(vars(front)[self._name])
        return values


class LazyFront(Front):
    """Its orders and its prices stay compressed until they are used, also in what `take` gives."""

    orders: Any = _Lazy()
    prices: Any = _Lazy()
