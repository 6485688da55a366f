"""A user's survival rule, held to the contract of the built-in ones."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import as_costs
from island_lss.search.algorithms import Survive
from island_lss.search.own.functions import OwnFunction
from island_lss.search.random_numbers import Random, generator_from, stream


class OwnRule:
    def __init__(self, reference: str, options: Mapping[str, Any]) -> None:
        self._rule = OwnFunction("algorithm", reference, options)
        self.KEEPS_ARCHIVE = bool(getattr(self._rule.module, "KEEPS_ARCHIVE", False))

    def at(self, generation: int, rng: Random) -> Survive:
        return partial(self.survive, generation=generation, rng=rng)

    def survive(
        self,
        costs: Floats,
        violation: Floats,
        size: int,
        generation: int = 1,
        rng: Random | None = None,
    ) -> tuple[Indices, Floats]:
        rule, count = self._rule, min(size, len(costs))
        supplied: dict[str, Any] = {"generation": generation, "objectives": as_costs(costs)}
        if rule.names("rng"):  # else the island's stream stays as it is
            supplied["rng"] = generator_from(stream(0) if rng is None else rng)
        returned = rule(costs.copy(), violation.copy(), size, **supplied)
        if not isinstance(returned, tuple | list) or len(returned) != 2:
            raise rule.fault("should return two things: the survivors' rows, and their merits")
        rows = rule.numbers(returned[0], "the survivors' rows")
        merits = rule.numbers(returned[1], "a merit for each survivor")
        if rows.ndim != 1 or rows.dtype.kind == "b" or len(rows) < count:
            raise rule.fault(
                f"returned rows of shape {rows.shape} and type {rows.dtype}; "
                f"return the numbers of {count} of the {len(costs)} rows, best first"
            )
        if merits.shape != rows.shape:
            raise rule.fault(
                f"returned {len(rows)} rows but merits of shape {merits.shape}; "
                "return one merit for each survivor, in the same order"
            )
        rows = rows[:count]
        if (strays := rows[~np.isin(rows, np.arange(len(costs)))]).size:
            raise rule.fault(f"returned the row {strays[0]}; rows run from 0 to {len(costs) - 1}")
        rows = rows.astype(np.int64)
        if (times := np.bincount(rows)).max() > 1:
            raise rule.fault(f"returned the row {times.argmax()} twice; a plan survives once")
        return rows, merits[:count].astype(float)

    def try_out(self, size: int) -> None:
        """On made-up plans of one front, some of them infeasible."""
        bad_units = np.random.default_rng(0).uniform(1, 100, (2 * size, 2))
        costs = np.column_stack([-100 * bad_units.sum(axis=1), bad_units])
        violation = (np.arange(2 * size) % 4 == 3) * bad_units[:, 0]
        self._rule.check_repeats(lambda: self.survive(costs, violation, size))
