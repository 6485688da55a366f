"""Which method has the time when. Every ceiling is valid, so any may be the last."""

import math
import time
from collections.abc import Iterator

import numpy as np

from island_lss.bound.linear.rounds import SOLVER_SIZE, is_tiny, programme_size, tighten
from island_lss.bound.proof import Proof
from island_lss.bound.quantity_ranges import Ranges, find_ranges, line_count
from island_lss.bound.result import Status
from island_lss.model.problem import Problem

QUICK_ORDERS = 150  # with no more, the programme may be done before the multipliers load
HEAD_START = 7.0  # CPU seconds that it then has to itself
BRANCHING_LINES = 200_000  # on more, one shipment is too small a part to be worth a case
FAR_BEHIND = 0.05  # a linear programme this far above the multipliers will hardly catch up


def prove(problem: Problem, proof: Proof, seconds: float = math.inf) -> Status:
    """Lower the proof's ceiling until nothing gains any more, within about so many CPU seconds."""
    ranges = find_ranges(problem)
    if (problem.quotes["firm"] > ranges.orders).any():
        proof.lower(-math.inf)
        return "solved"
    small, proof.beyond = programme_size(problem) <= SOLVER_SIZE, ranges.beyond
    multipliers = _Multipliers(problem, ranges, proof, seconds)
    if np.count_nonzero(ranges.orders) > QUICK_ORDERS and not is_tiny(problem, ranges):
        while not multipliers.settled and multipliers.step():
            pass
    status: Status = "solved"
    if small and proof.ceiling > -math.inf:
        status = tighten(problem, ranges, proof, multipliers.take_turn)
    if not small or status == "solver_failed":
        while multipliers.step():
            pass
    return status


class _Multipliers:
    """The Lagrangian methods, a step at a time."""

    def __init__(self, problem: Problem, ranges: Ranges, proof: Proof, seconds: float) -> None:
        self._steps, self._proof = self._ceilings(problem, ranges, seconds), proof
        self.settled, self._lowest = False, math.inf
        self._credit, self._since = -HEAD_START, time.process_time()

    def step(self) -> bool:
        ceiling = next(self._steps, None)
        if ceiling is not None:
            self._lowest = min(self._lowest, ceiling)
            self._proof.lower(ceiling)
        return ceiling is not None and ceiling > -math.inf

    def take_turn(self, programme_ceiling: float) -> None:
        """Take 10% to 80% of the time: the more, the further the programme is behind."""
        share = 0.5
        if self.settled:
            behind = (programme_ceiling - self._lowest) / (FAR_BEHIND * abs(self._lowest) or 1)
            share = min(0.8, max(0.1, behind))
        began = time.process_time()
        self._credit += (began - self._since) * share / (1 - share)
        while time.process_time() - began < self._credit and self.step():
            pass
        self._since = time.process_time()
        self._credit -= self._since - began

    def _ceilings(self, problem: Problem, ranges: Ranges, seconds: float) -> Iterator[float]:
        # Slow to import, and tiny instances do without.
        from island_lss.bound.lagrangian.branching import branch
        from island_lss.bound.lagrangian.columns import has_fixed_demand
        from island_lss.bound.lagrangian.descent import SOFTNESS, settle, sharpen_columns
        from island_lss.bound.lagrangian.dual import Dual

        dual, planned = Dual(problem, ranges), has_fixed_demand(ranges.demand)
        start = None
        for softnesses, trial_rounds in ((SOFTNESS[:3], 2), (SOFTNESS[3:], 12)):
            for root in settle(dual, seconds / 2, softnesses, start):
                yield root.ceiling
            start = root
            if not planned.any():
                continue
            lumpy, point = dual.with_columns(planned, root.point, root.softness)
            best = root
            for number, estimate in enumerate(sharpen_columns(lumpy, root._replace(point=point))):
                yield estimate.ceiling
                best = min(best, estimate, key=lambda estimate: estimate.ceiling)
                if best is root and number >= trial_rounds:
                    break  # they gain little, or need better multipliers to start from
            if best.ceiling < root.ceiling - 2e-3 * dual.turnover:
                dual, root = lumpy, best
                break
        self.settled, self._credit, self._since = True, 0.0, time.process_time()
        if line_count(problem) <= BRANCHING_LINES:
            yield from branch(dual, root)
