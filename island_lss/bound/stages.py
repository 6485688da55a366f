"""Which method has the time when. Every ceiling is valid, so any may be the last."""

import math
import time
from collections.abc import Iterator

from island_lss.bound.lagrangian.branching import branch
from island_lss.bound.lagrangian.descent import settle
from island_lss.bound.lagrangian.dual import Dual
from island_lss.bound.linear.rounds import tighten
from island_lss.bound.quantity_ranges import Caps, find_limits, line_count
from island_lss.bound.result import Status
from island_lss.model.problem import Problem

SOLVER_SIZE = 250_000  # variables, roughly; on more, HiGHS gets nowhere in minutes
BRANCHING_LINES = 200_000  # on more, one shipment is too small a part to be worth a case
FAR_BEHIND = 0.05  # a linear programme this far above the multipliers will hardly catch up


def ceilings(problem: Problem, caps: Caps, deadline: float) -> Iterator[tuple[float, Status]]:
    """Falling ceilings on profit, each with the status it has if it is the last.

    A ceiling of -inf means that no plan is feasible.
    """
    lowest = math.inf
    for ceiling, status in _stages(problem, caps, deadline):
        lowest = min(lowest, ceiling)
        if lowest == -math.inf:
            yield lowest, "solved"
            return
        yield lowest, status


def _stages(problem: Problem, caps: Caps, deadline: float) -> Iterator[tuple[float, Status]]:
    def after(share: float) -> float:
        return time.time() + share * (deadline - time.time())

    lines, periods = line_count(problem), problem.markets.shape[1]
    small = lines + 8 * len(problem.offers) * periods + 50 * problem.markets.size <= SOLVER_SIZE
    dual = Dual(problem, caps, find_limits(problem, caps))
    for root in settle(dual, after(0.5 if small else 1)):
        yield root.ceiling, "time_limit"

    if not small:
        if lines <= BRANCHING_LINES:
            yield from ((ceiling, "time_limit") for ceiling in branch(dual, root, deadline))
        yield math.inf, "time_limit" if root.hurried or time.time() > deadline else "solved"
        return
    rounds = tighten(problem, caps, deadline)
    unbranched, status = next(rounds)
    yield unbranched, status
    if status == "solver_failed":
        yield from ((ceiling, status) for ceiling in branch(dual, root, deadline))
        return
    behind = (unbranched - root.ceiling) / (FAR_BEHIND * abs(root.ceiling) or 1)
    for ceiling in branch(dual, root, after(min(max(behind, 0.1), 0.8))):
        yield ceiling, "time_limit"
    yield from rounds
