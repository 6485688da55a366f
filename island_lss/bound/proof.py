"""What the methods of one bound share with each other, and with whoever waits for it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from island_lss.model.arrays import Floats


@dataclass
class Proof:
    gap: float | None = None  # that is wanted; None if no search runs beside it
    tell: Callable[[str, object], object] = lambda kind, news: None
    ceiling: float = math.inf
    profit: float = -math.inf  # of the best plan that is known
    beyond: float = -math.inf  # a ceiling on the plans outside the ranges

    @property
    def seeks_plan(self) -> bool:
        return self.gap is not None and self.profit == -math.inf

    @property
    def enough(self) -> float:
        """The ceiling that proves the gap."""
        if self.profit == -math.inf:
            return self.profit
        return self.profit + 0.99 * (self.gap or 0) * abs(self.profit)

    def lower(self, ceiling: float) -> None:
        """Take a ceiling on the plans within the ranges; -inf if there are none."""
        ceiling = ceiling if ceiling == -math.inf else max(ceiling, self.beyond)
        if ceiling < self.ceiling:
            self.ceiling = ceiling
            self.tell("ceiling", ceiling)

    def find(self, orders: Floats) -> None:
        """Pass on orders [offer, period] that may make a good plan."""
        if self.gap is not None:
            self.tell("orders", orders)
