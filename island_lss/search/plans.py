"""A batch of plans, one a row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask, Orders


class Plans(NamedTuple):
    orders: Orders  # [plan, offer, period]
    prices: Floats  # [plan, product, period]
    objectives: Floats  # [plan, (profit, inconsistency, deficiency)]
    violation: Floats  # [plan]; 0 if feasible
    traits: Floats  # [plan, trait]: what the operators hand down beside the plan itself
    origin: Indices  # [plan, (island, generation)]

    @property
    def size(self) -> int:
        return len(self.violation)

    def take(self, rows: Indices | Mask | slice) -> "Plans":
        return Plans(*(column[rows] for column in self))


def join(batches: Sequence[Plans]) -> Plans:
    return Plans(*map(np.concatenate, zip(*batches, strict=True)))
