"""Finding multipliers that give a low ceiling: L-BFGS on a dual that grows ever sharper."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from island_lss.bound.lagrangian.dual import Dual
from island_lss.model.arrays import Floats, Indices

SOFTNESS = (0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4)
_SHARP = 1e-7
_WINDOW = 10  # iterations over which progress is judged
_PROGRESS = 5e-4  # the least that is worth going on for, as a share of turnover × softness
_FIRST_PULL = 10.0  # towards the best multipliers, while few columns are known
_ROUND = 12  # iterations between two searches for columns


class Estimate(NamedTuple):
    ceiling: float  # proven; -inf if no plan is feasible
    point: Floats
    softness: float
    shipped: Floats


def settle(
    dual: Dual,
    seconds: float,
    softnesses: Sequence[float] = SOFTNESS,
    start: Estimate | None = None,
) -> Iterator[Estimate]:
    """Estimates for each softness, of which none takes more than its share of the CPU seconds."""
    point, before = (start.point, start.softness) if start else (dual.space.start, SOFTNESS[0])
    dual.at(point, before, dual.undecided)  # which loads the kernels, at no stage's expense
    deadline = time.process_time() + seconds
    for stage, softness in enumerate(softnesses):
        until = time.process_time() + (deadline - time.process_time()) / (len(softnesses) - stage)
        point, before, lowest = dual.sharpened(point, before - softness), softness, math.inf
        while True:
            estimate = descend(dual, dual.revived(point), softness, dual.undecided, 300, until)
            yield estimate
            point, gained, lowest = estimate.point, lowest - estimate.ceiling, estimate.ceiling
            if not gained > 20 * _slight(dual, softness) or time.process_time() > until:
                break


def descend(
    dual: Dual,
    point: Floats,
    softness: float,
    decided: Indices,
    iterations: int,
    deadline: float = math.inf,
) -> Estimate:
    """Descend until progress is slight."""
    if dual.columns is not None:
        rounds = zip(range(iterations // _ROUND), generate(dual, point, softness, decided))  # noqa: B905
        return min((estimate for _, estimate in rounds), key=lambda estimate: estimate.ceiling)
    point = _minimise(
        dual, lambda at: dual.at(at, softness, decided)[:2], point, softness, iterations, deadline
    )[1]
    soft = dual.at(point, softness, decided)
    sharp = dual.at(dual.sharpened(point, softness), _SHARP, decided)
    return _estimate(dual, [soft.ceiling, sharp.ceiling], point, softness, soft.shipped)


def generate(dual: Dual, centre: Floats, softness: float, decided: Indices) -> Iterator[Estimate]:
    """Column generation: descend on the known columns, not too far, and look for more there."""
    pull, possible = _FIRST_PULL, dual.renew(centre, decided)

    def pulled(point: Floats) -> tuple[float, Floats]:
        value, away = dual.at(point, softness, decided), point - centre
        return value.ceiling + pull * float(away @ away) / 2, value.slopes + pull * away

    while possible:
        hoped, point = _minimise(dual, pulled, centre, softness, _ROUND, math.inf)
        dual.renew(point, decided)
        found, known = (dual.at(at, softness, decided) for at in (point, centre))
        ceilings = [found.ceiling, dual.at(point, _SHARP, decided).ceiling]
        if found.ceiling < known.ceiling:
            pull *= 0.6 if found.ceiling < (known.ceiling + hoped) / 2 else 1
            centre, known = point, found
        else:
            pull *= 1.5
        yield _estimate(dual, ceilings, centre, softness, known.shipped)
    yield Estimate(-math.inf, centre, softness, np.zeros(decided[:-1].shape))


def sharpen_columns(dual: Dual, estimate: Estimate) -> Iterator[Estimate]:
    """Generate columns until that stalls, and again on finer grids, for as long as those gain."""
    assert dual.columns is not None
    lowest = [math.inf]
    for softness in (0.01, 3e-3, 1e-3, 1e-3, 1e-3, 1e-3):
        before, start = lowest[-1], len(lowest)
        for estimate in generate(dual, estimate.point, softness, dual.undecided):  # noqa: B020
            yield estimate
            lowest.append(min(lowest[-1], estimate.ceiling))
            if len(lowest) > start + 5 and lowest[-6] - lowest[-1] < 20 * _slight(dual, softness):
                break
        if not before - lowest[-1] > _slight(dual, 0.05):
            return
        dual.columns.refine()


def _minimise(
    dual: Dual,
    function: Callable[[Floats], tuple[float, Floats]],
    point: Floats,
    softness: float,
    iterations: int,
    deadline: float,
) -> tuple[float, Floats]:
    if not len(point):
        return function(point)[0], point
    values: list[float] = []
    slight = _slight(dual, softness)

    def watch(intermediate_result: Any) -> None:
        values.append(intermediate_result.fun)
        stalled = len(values) > _WINDOW and values[-1 - _WINDOW] - values[-1] < slight
        if stalled or values[-1] < dual.least_profit or time.process_time() > deadline:
            raise StopIteration

    result = minimize(
        function,
        point,
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(dual.space.lower, dual.space.upper),
        callback=watch,
        options={"maxiter": iterations, "ftol": 0, "gtol": 0},
    )
    return result.fun, result.x


def _slight(dual: Dual, softness: float) -> float:
    return _PROGRESS * softness * dual.turnover


def _estimate(
    dual: Dual, ceilings: list[float], point: Floats, softness: float, shipped: Floats
) -> Estimate:
    ceiling = min(filter(math.isfinite, ceilings), default=math.inf)
    return Estimate(-math.inf if ceiling < dual.least_profit else ceiling, point, softness, shipped)
