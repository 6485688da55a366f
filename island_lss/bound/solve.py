"""Bounding profit within a time limit that holds.

HiGHS overruns its own limit on large programmes and ignores Ctrl-C, as compiling does. So the work
is done in a process that can be killed, and that reports each ceiling as it finds it.
"""

import json
import math
import os
import pickle
import subprocess
import sys
import time
from numbers import Real
from pathlib import Path

from island_lss.bound.quantity_ranges import Caps, learning_steps, line_count
from island_lss.bound.result import Bound, Status
from island_lss.bound.rough import rough_ceiling
from island_lss.errors import InputError, NoFeasiblePlanError, RunError
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem, tabulate
from island_lss.one_thread import ONE_THREAD

DEFAULT_TIME_LIMIT = 60.0
LARGEST_SIZE = 6_000_000  # in lines; more would take gigabytes
_LONGEST_WAIT = 1e6  # seconds; the operating system's timers overflow not far above
_PACKAGE_HOME = Path(__file__).parents[2]


def profit_bound(
    instance: Instance,
    *,
    max_inconsistency: float | None = None,
    max_deficiency: float | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Bound:
    """A proven ceiling on the profit of every feasible plan within the caps.

    Returns within `time_limit` seconds. A bound that stopped on time is higher than it need be,
    but still valid. Raises `NoFeasiblePlanError` on proof that no plan is feasible within the caps.
    """
    check_request(max_inconsistency, max_deficiency, time_limit)
    deadline = time.time() + min(time_limit, _LONGEST_WAIT)
    given = [
        None if cap in (None, math.inf) else cap for cap in (max_inconsistency, max_deficiency)
    ]
    caps = Caps(*(math.inf if cap is None else cap for cap in given))
    problem = tabulate(instance)
    rough = rough_ceiling(problem, caps)
    ceiling: float = rough
    status: Status = "too_large"
    if rough > -math.inf and _size(problem) <= LARGEST_SIZE:
        ceiling, status = _solve(problem, caps, deadline)
    if ceiling == -math.inf:
        within, loosen = ("", "") if caps == Caps() else (" within the caps", "raise them, or ")
        raise NoFeasiblePlanError(
            f"the solver proved that no plan{within} is feasible; {loosen}check that demand, "
            "safety_stock and final_stock can be bought in time, and initial_stock sold, within "
            "the capacities, storage and budget"
        )
    return Bound(given[0], given[1], min(ceiling, rough), status)


def check_request(
    max_inconsistency: float | None, max_deficiency: float | None, time_limit: float
) -> None:
    for name, cap in (("max_inconsistency", max_inconsistency), ("max_deficiency", max_deficiency)):
        if cap is not None and not (isinstance(cap, Real) and cap >= 0):
            raise InputError(f"{name} should be a number of units, 0 or more, not {cap!r}")
    if not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"time_limit should be a number of seconds above 0, not {time_limit!r}")


def _size(problem: Problem) -> int:
    slots = problem.total_capacity.size * learning_steps(problem).max()
    return int(max(line_count(problem), slots // 4))


def _solve(problem: Problem, caps: Caps, deadline: float) -> tuple[float, Status]:
    seconds = deadline - time.time()
    # The solver aims to stop early, or what its last round proved would die with it.
    task = (problem, caps, deadline - min(0.1 + 0.08 * seconds, 10))
    path = os.pathsep.join(filter(None, [str(_PACKAGE_HOME), os.environ.get("PYTHONPATH")]))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", "island_lss.bound.solver_process"],
            input=pickle.dumps(task),
            capture_output=True,
            timeout=seconds,
            env={**os.environ, "PYTHONPATH": path, **ONE_THREAD},
            check=False,
        )
    except subprocess.TimeoutExpired as late:
        return _last_round(late.stdout or b"")
    ceiling, status = _last_round(done.stdout)
    if done.returncode > 0 and not done.stdout:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[-1]
        raise RunError(f"the solver could not run: {reason}")
    return ceiling, status if done.returncode == 0 else "solver_failed"


def _last_round(output: bytes) -> tuple[float, Status]:
    *whole_lines, _ = output.split(b"\n")
    if not whole_lines:
        return math.inf, "time_limit"
    ceiling, status = json.loads(whole_lines[-1])
    return ceiling, status
