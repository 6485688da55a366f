"""The few plans that an island holds in full, in rows that are used again and again."""

from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from island_lss.compiled import kernel
from island_lss.model.arrays import Floats, Indices
from island_lss.search.plan_sets.batch import Plans


class Codec(Protocol):
    """Turns one plan's orders, or its prices, into bytes and back."""

    def compress(self, values: NDArray[Any]) -> bytes: ...

    def decompress(self, data: bytes, values: NDArray[Any]) -> None: ...

    def fetched(self, plans: Plans) -> Plans:
        """With the bytes of plans for which the batch holds only a stand-in."""


class WorkingSet:
    """Plans never move while they live: selection picks rows. With a codec they enter and leave
    compressed, and each is compressed once at most."""

    def __init__(self, plans: Plans, codec: Codec | None) -> None:
        self.plans, self._codec = plans, codec
        self.foreign = np.full(plans.size, False)  # the maternal line goes back to an immigrant
        self._blocks = np.full((2, plans.size if codec else 0), None)  # orders, prices
        self.keep_only(np.arange(0))

    @property
    def room(self) -> int:
        return len(self._free) - self._used

    def vacant(self, count: int) -> Indices:
        return self._free[self._used : self._used + count].copy()

    def occupy(self, rows: Indices, spare: Indices | None = None) -> None:
        """Of the rows that `vacant` gave, these now hold plans, and the spare ones do not."""
        if spare is not None:
            both = np.concatenate((rows, spare))
            self._free[self._used : self._used + len(both)] = both
        self._used += len(rows)
        if self._codec:
            self._blocks[:, rows] = None  # a row that was free may have been read since

    def newcomers(self) -> Indices:
        """The rows occupied since `keep_only`, in that order."""
        return self._free[: self._used]

    def keep_only(self, rows: Indices) -> None:
        free = np.full(self.plans.size, True)
        free[rows] = False
        self._free, self._used = np.flatnonzero(free), 0
        self.foreign[free] = False
        if self._codec:
            self._blocks[:, free] = None

    def add(self, batch: Plans) -> Indices:
        """Compressed plans stay so until `unpack`, as selection needs only their scores."""
        rows, plans = self.vacant(batch.size), self.plans
        self.occupy(rows)
        plans.objectives[rows], plans.violation[rows] = batch.objectives, batch.violation
        plans.origin[rows] = batch.origin
        plans.traits[rows] = batch.traits if batch.traits.shape[1] == plans.traits.shape[1] else 0
        if batch.is_compressed:
            self._blocks[:, rows] = batch.orders, batch.prices
        else:
            plans.orders[rows], plans.prices[rows] = batch.orders, batch.prices
        return rows

    def unpack(self, rows: Indices) -> None:
        if self._codec:
            rows = rows[self._blocks[0, rows].astype(bool)]
            self._blocks[:, rows] = self._codec.fetched(self.take(rows))[:2]
            for row in rows.tolist():
                self._codec.decompress(self._blocks[0, row], self.plans.orders[row])
                self._codec.decompress(self._blocks[1, row], self.plans.prices[row])

    def take(self, rows: Indices) -> Plans:
        """A copy of these plans, compressed if there is a codec."""
        if not self._codec:
            return self.plans.take(rows)
        orders, prices = self._blocks
        for row in rows.tolist():
            if orders[row] is None:
                orders[row] = self._codec.compress(self.plans.orders[row])
                prices[row] = self._codec.compress(self.plans.prices[row])
        return self.plans._replace(orders=orders, prices=prices).take(rows)


@kernel
def pooled(
    elders: Indices, newcomers: Indices, objectives: Floats, violation: Floats
) -> tuple[Indices, Floats, Floats]:
    """The rows of both, with their costs and violations."""
    size = len(elders) + len(newcomers)
    rows, costs, violations = np.empty(size, np.int64), np.empty((size, 3)), np.empty(size)
    for place in range(size):
        row = elders[place] if place < len(elders) else newcomers[place - len(elders)]
        rows[place], violations[place] = row, violation[row]
        costs[place, 0] = -objectives[row, 0]
        costs[place, 1], costs[place, 2] = objectives[row, 1], objectives[row, 2]
    return rows, costs, violations
