"""Quality indicators of fronts, on one scale and one reference front for all runs of an instance.

A front is an array [plan, (profit, inconsistency, deficiency)], empty if nothing was feasible.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import moocore
import numpy as np
from scipy.spatial import KDTree

from island_lss.model.arrays import Floats
from island_lss.model.problem import OBJECTIVES
from island_lss.statistics.coverage import THREADS, mean_coverage
from island_lss.statistics.rank_tests import SEED

REFERENCE_POINT = 1.1  # in each objective, where 0 is the best value seen and 1 the worst
REFERENCE_SIZES = (200, 2000)
DISTANCES = 2 * 10**9  # what IGD+ may cost in all: reference plans × the runs' plans


class Indicator(NamedTuple):
    name: str
    title: str
    maximize: bool
    has_unit: bool = False  # if so, values from different instances are on different scales

    @property
    def sign(self) -> int:
        """Times this, larger is better."""
        return 1 if self.maximize else -1

    @property
    def direction(self) -> str:
        return f"{'higher' if self.maximize else 'lower'} is better"

    @property
    def worst(self) -> float:
        """The score of a run that has no value, which ranks it last."""
        return -self.sign * math.inf


INDICATORS = {
    indicator.name: indicator
    for indicator in (
        Indicator("hypervolume", "Hypervolume", maximize=True),
        Indicator("igd_plus", "IGD+", maximize=False),
        Indicator("epsilon", "Additive epsilon", maximize=False),
        Indicator("best_profit", "Best profit", maximize=True, has_unit=True),
        Indicator("spacing", "Spacing", maximize=False),
        Indicator("set_coverage", "Set coverage", maximize=True),
        Indicator("paired_coverage", "Paired set coverage", maximize=True),
        Indicator("time", "Time in seconds", maximize=False, has_unit=True),
    )
}
ON_REQUEST: tuple[str, ...] = ("paired_coverage", "time")
TRACKED = Indicator("tracked_hypervolume", "Tracked hypervolume", maximize=True, has_unit=True)
TO_TARGET = Indicator("evaluations_to_target", "Evaluations to target", False, has_unit=True)
RELATIVE = ("set_coverage", "paired_coverage")  # measured against the other runs, not a reference


class Reference(NamedTuple):
    """What the runs of one instance are measured against, in the objectives' own units."""

    best: Floats  # of each objective, over all plans of all runs; scaled to 0
    worst: Floats  # scaled to 1
    front: Floats  # the plans that no run beats, thinned if they are too many
    unthinned: int  # how many they were

    def scaled(self, front: Floats) -> Floats:
        """Objectives between 0 and 1, all minimised. One that never varies is 0."""
        span = self.worst - self.best
        return (front - self.best) / np.where(span == 0, [-1, 1, 1], span)

    def described(self) -> dict[str, Any]:
        """Ready for `json.dump`."""
        return {
            "objectives": list(OBJECTIVES),
            "best": self.best.tolist(),
            "worst": self.worst.tolist(),
            "reference_point": [REFERENCE_POINT] * 3,
            "unthinned": self.unthinned,
            "front": self.front.tolist(),
        }


def reference_of(fronts: Sequence[Floats]) -> Reference | None:
    """None if no run found a feasible plan."""
    fronts = [front for front in fronts if len(front)]
    if not fronts:
        return None
    low = np.min([front.min(axis=0) for front in fronts], axis=0)
    high = np.max([front.max(axis=0) for front in fronts], axis=0)
    batches = [np.concatenate(fronts[start : start + 50]) for start in range(0, len(fronts), 50)]
    with ThreadPoolExecutor(THREADS) as threads:
        union = undominated(np.concatenate(list(threads.map(undominated, batches))))
    union = union[np.lexsort(union.T[::-1])[::-1]]
    whole = Reference(np.r_[high[0], low[1:]], np.r_[low[0], high[1:]], union, len(union))
    size = int(np.clip(DISTANCES // sum(map(len, fronts)), *REFERENCE_SIZES))
    return whole._replace(front=union[_spread(whole.scaled(union), size)])


def undominated(plans: Floats) -> Floats:
    """The plans that no other beats, and one of any that are equal."""
    if len(plans) < 2:
        return plans
    kept: Floats = plans[moocore.is_nondominated(plans, maximise=[True, False, False])]
    return kept


def _spread(points: Floats, size: int) -> list[int]:
    """The best point in each objective, then again and again the farthest from those chosen."""
    if len(points) <= size:
        return list(range(len(points)))
    ends = np.unique(points.argmin(axis=0))
    pool = np.r_[
        ends, np.setdiff1d(np.arange(0, len(points), 1 + len(points) // (10 * size)), ends)
    ]
    columns = points[pool].T.copy()
    distances, chosen = np.full(len(pool), np.inf), []
    for step in range(size):
        index = step if step < len(ends) else int(distances.argmax())
        distances = np.minimum(distances, ((columns - columns[:, [index]]) ** 2).sum(axis=0))
        chosen.append(int(pool[index]))
    return sorted(set(chosen))


def spacing(points: Floats) -> float:
    """Schott's spacing as the paper has it: the spread of city-block distances to the nearest."""
    if len(points) < 2:
        return math.inf
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    return float(tree.query(points, k=[2], p=1)[0].std())


def _shuffled(points: Floats) -> Floats:
    """Epsilon stops at the first point that is near enough, and finds one sooner out of order."""
    return points[np.random.default_rng(SEED).permutation(len(points))]


def measure(name: str, fronts: Sequence[Floats], reference: Reference | None) -> Floats:
    """One indicator of each front of an instance."""
    nothing = 0.0 if name == "hypervolume" else INDICATORS[name].worst
    if reference is None:
        return np.full(len(fronts), nothing)
    if name == "set_coverage":
        return mean_coverage(fronts)
    scaled, targets = reference.scaled, reference.scaled(reference.front)
    formulas: dict[str, Callable[[Floats], float]] = {
        "hypervolume": lambda front: moocore.hypervolume(scaled(front), ref=[REFERENCE_POINT] * 3),
        "igd_plus": lambda front: moocore.igd_plus(scaled(front), targets),
        "epsilon": lambda front: moocore.epsilon_additive(_shuffled(scaled(front)), targets),
        "best_profit": lambda front: front[:, 0].max(),
        "spacing": lambda front: spacing(scaled(front)),
    }
    with ThreadPoolExecutor(THREADS) as threads:
        values = threads.map(lambda front: formulas[name](front) if len(front) else nothing, fronts)
        return np.array(list(values))
