"""Finding multipliers that give a low ceiling: L-BFGS on a dual that grows ever sharper."""

import math
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from island_lss.bound.lagrangian.dual import Dual
from island_lss.model.arrays import Floats, Indices

SOFTNESS = (0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4)
_SHARP = 1e-7
_PATIENCE = 10  # iterations over which progress is judged
_PROGRESS = 5e-4  # the least that is worth going on for, as a share of turnover × softness


class Estimate(NamedTuple):
    ceiling: float  # proven
    point: Floats
    softness: float
    shipped: Floats
    hurried: bool  # the descent stopped on time


def settle(dual: Dual, deadline: float) -> Iterator[Estimate]:
    """An estimate for each softness, of which none takes more than its share of the time."""
    point, before = dual.space.start, SOFTNESS[0]
    for stage, softness in enumerate(SOFTNESS):
        until = time.time() + (deadline - time.time()) / (len(SOFTNESS) - stage)
        point, before, lowest = dual.sharpened(point, before - softness), softness, math.inf
        while True:
            estimate = descend(dual, dual.revived(point), softness, dual.undecided, 300, until)
            yield estimate
            point, gained, lowest = estimate.point, lowest - estimate.ceiling, estimate.ceiling
            if not gained > 20 * _PROGRESS * softness * dual.turnover or estimate.hurried:
                break
        if time.time() > deadline:
            return


def descend(
    dual: Dual, point: Floats, softness: float, decided: Indices, iterations: int, deadline: float
) -> Estimate:
    """Descend until progress is slight. The ceiling is -inf on proof that no plan is feasible."""
    values: list[float] = []
    slight = _PROGRESS * softness * dual.turnover

    def watch(intermediate_result: Any) -> None:
        values.append(intermediate_result.fun)
        stalled = len(values) > _PATIENCE and values[-1 - _PATIENCE] - values[-1] < slight
        if stalled or values[-1] < dual.ruin or time.time() > deadline:
            raise StopIteration

    if len(point):
        point = minimize(
            lambda point: dual.at(point, softness, decided)[:2],
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(dual.space.lower, dual.space.upper),
            callback=watch,
            options={"maxiter": iterations, "ftol": 0, "gtol": 0},
        ).x
    soft = dual.at(point, softness, decided)
    sharp = dual.at(dual.sharpened(point, softness), _SHARP, decided)
    ceiling = min(filter(np.isfinite, (soft.ceiling, sharp.ceiling)), default=math.inf)
    ceiling = -math.inf if ceiling < dual.ruin else ceiling
    return Estimate(ceiling, point, softness, soft.shipped, time.time() > deadline)
