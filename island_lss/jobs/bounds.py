"""Bounding profit at points along a run's front, in parallel, and saving the bounds with it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence

from island_lss.bound.result import Bound
from island_lss.bound.solve import profit_bound, proven_infeasible
from island_lss.errors import NoFeasiblePlanError
from island_lss.model.caps import NO_CAPS, Caps, read_caps
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.plans.diagnosis.conflicts import conflict
from island_lss.plans.diagnosis.obstacles import obstacles
from island_lss.plans.picking import spread
from island_lss.store.run.reader import Run
from island_lss.workers.pool import Job, Pool
from island_lss.workers.task_execution import advanced

_EXPLAINING = 10.0  # seconds, at most, for finding rules that conflict
Limits = tuple[float | str | None, float | str | None]  # on inconsistency and deficiency

# Near the empty plan a gap of a few coins is a large percentage, and tells nobody anything.
LEAST_PROFIT_SHARE = 0.15


def points_along(run: Run, count: int) -> list[Limits]:
    """No caps, for the most profitable plan, and then the objectives of well-spread others."""
    try:
        front = run.front()
    except NoFeasiblePlanError:  # the bound may yet tell whether there is any plan to find
        return [(None, None)]
    profits = front.objectives[:, 0]
    if profits[0] > 0:
        front = front.take(profits >= LEAST_PROFIT_SHARE * profits[0])
    # The other two extremes are neighbours at the cut, and would take two points for one.
    others = spread(front, count, ends=1).objectives[1:, 1:].tolist()
    return [(None, None), *((inconsistency, deficiency) for inconsistency, deficiency in others)]


def bound_run(
    pool: Pool,
    run: Run,
    points: Sequence[Limits],
    time_limit: float,
    progress: Callable[[int], object] = lambda done: None,
) -> list[Bound]:
    """Bound each point, saving as they come. Of two bounds at one point the lower is kept."""
    run.bounds()  # damage is better found before the work than after it
    kept: dict[Limits, Bound] = {}
    for found in bound_points(pool, run.instance, points, time_limit):
        saved = {bound.caps: bound for bound in run.bounds()}
        earlier = saved.get(found.caps, found)
        kept[found.caps] = saved[found.caps] = min(found, earlier, key=lambda bound: bound.bound)
        run.save_bounds(saved.values())
        advanced()
        progress(len(kept))
    return list(kept.values())


def bound_points(
    pool: Pool, instance: Instance, points: Sequence[Limits], time_limit: float
) -> Iterator[Bound]:
    """Bounds as they come. They share `time_limit`, which starts once there is a worker."""
    pool.start(len(points))
    pool.results([pool.submit(_get_ready)])
    deadline = time.monotonic() + time_limit
    waiting = list(points)
    running: list[Job[Bound]] = []
    while waiting or running:
        slots = max(1, pool.slots())
        while waiting and len(running) < slots:
            # What an early point leaves over goes to the later ones.
            seconds = (deadline - time.monotonic()) / math.ceil(len(waiting) / slots)
            running.append(pool.submit(_bound, instance, waiting.pop(0), max(seconds, 1e-3)))
        for job in pool.finished(running):
            running.remove(job)
            yield from pool.results([job])


def _get_ready() -> None:
    """Nothing, but a worker has to import this module to do it."""


def _bound(instance: Instance, caps: Limits, seconds: float) -> Bound:
    try:
        return profit_bound(
            instance, max_inconsistency=caps[0], max_deficiency=caps[1], time_limit=seconds
        )
    except NoFeasiblePlanError as error:
        raise no_plan_error(instance, read_caps(*caps), min(seconds, _EXPLAINING)) from error


def no_plan_error(
    instance: Instance, caps: Caps, seconds: float = _EXPLAINING
) -> NoFeasiblePlanError:
    """What to raise on proof that no plan is feasible, with the cause if it is found in time."""
    reasons, found = obstacles(instance, tabulate(instance)), conflict(instance, caps, seconds)
    rest = f"and {len(reasons) - 1:,} more, which `island-lss check` lists"
    lines = reasons[:1] + [rest] * (len(reasons) > 1) + ([found.message] if found else [])
    within = " within the caps" * (caps != NO_CAPS and not reasons)
    message = "\n  ".join([f"the solver proved that no plan{within} is feasible:", *lines])
    error = (
        NoFeasiblePlanError(message) if lines else proven_infeasible(tabulate(instance, caps), caps)
    )
    error.conflict = found.names if found else []
    return error
