"""Set coverage (Zitzler, Deb and Thiele 2000): the share of one front that another covers.

A plan covers each plan that is no better in any objective, so also its equal.
"""

import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from island_lss.model.arrays import Floats, Mask
from island_lss.model.problem import as_costs
from island_lss.statistics.rank_tests import SEED

PANEL = 4096  # plans tested at a time
WORK = 3_000_000  # what an instance may cost: the runs' plans × panels
THREADS = min(8, os.cpu_count() or 1)  # no result depends on it
TOLERANCE = 1e-8  # of an objective's size: the constraints' own tolerance moves a plan this much


def coverage(front: Floats, other: Floats) -> float:
    """The paper's scm(front, other). An empty front ranks last, and is covered by any other."""
    if not len(front) or not len(other):
        return 1.0 if len(front) else -math.inf
    panels = (Panel(other[start : start + PANEL]) for start in range(0, len(other), PANEL))
    return sum(int(panel.covered_by(front).sum()) for panel in panels) / len(other)


def mean_coverage(fronts: Sequence[Floats]) -> Floats:
    """Each front's mean coverage of all the other fronts that have plans.

    It is exact up to about 100,000 plans in all. Beyond, each front that is to be covered is
    represented by a seeded sample of its plans, the same against every rival.
    """
    feasible = [index for index, front in enumerate(fronts) if len(front)]
    values = np.full(len(fronts), -math.inf)
    if len(feasible) < 2:
        values[feasible] = 1.0
        return values
    samples = _samples([fronts[index] for index in feasible])
    sizes = np.array([len(sample) for sample in samples])
    plans, owners = np.concatenate(samples), np.repeat(feasible, sizes)
    weights = np.repeat(1 / (sizes * (len(feasible) - 1)), sizes)

    def share(panel: Panel, part: slice, index: int) -> float:
        return float(weights[part][panel.covered_by(fronts[index]) & (owners[part] != index)].sum())

    values[feasible] = 0.0
    with ThreadPoolExecutor(THREADS) as threads:
        for start in range(0, len(plans), PANEL):
            part = slice(start, start + PANEL)
            values[feasible] += list(
                threads.map(partial(share, Panel(plans[part]), part), feasible)
            )
    return values


def _samples(fronts: Sequence[Floats]) -> Sequence[Floats]:
    total = sum(map(len, fronts))
    allowed = PANEL * max(1, WORK // total)
    if total <= allowed:
        return fronts
    rng, each = np.random.default_rng(SEED), max(1, allowed // len(fronts))
    return [front[rng.choice(len(front), min(each, len(front)), replace=False)] for front in fronts]


class Panel:
    """Some plans, indexed so that testing a front against all of them takes a few array steps.

    For each objective, row r of `no_better` has one bit set for each plan from the r-th best on.
    """

    def __init__(self, plans: Floats) -> None:
        self.size = len(plans)
        losses = as_costs(plans).T
        order = np.argsort(losses, axis=1)
        slack = TOLERANCE * np.abs(losses).max(axis=1, keepdims=True)
        self.ordered = np.take_along_axis(losses, order, axis=1) + slack
        bits = np.zeros((3, self.size + 1, 8 * math.ceil(self.size / 64)), np.uint8)
        bits[np.arange(3)[:, None], np.arange(self.size), order // 8] = 128 >> order % 8
        self.no_better = np.bitwise_or.accumulate(bits.view(np.uint64)[:, ::-1], axis=1)[:, ::-1]

    def covered_by(self, front: Floats) -> Mask:
        first, second, third = (
            self.no_better[objective][self.ordered[objective].searchsorted(losses)]
            for objective, losses in enumerate(as_costs(front).T)
        )
        covered = np.bitwise_or.reduce(first & second & third, axis=0)
        return np.unpackbits(covered.view(np.uint8), count=self.size).astype(bool)
