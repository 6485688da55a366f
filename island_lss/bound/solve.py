"""Bounding profit within a time limit that holds."""

import math
import time
from numbers import Real

from island_lss.bound.prover import Prover
from island_lss.bound.quantity_ranges import find_ranges
from island_lss.bound.result import Bound
from island_lss.errors import InputError, NoFeasiblePlanError
from island_lss.model.caps import NO_CAPS, Caps, read_caps
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem, tabulate

DEFAULT_TIME_LIMIT = 60.0


def profit_bound(
    instance: Instance,
    *,
    max_inconsistency: float | str | None = None,
    max_deficiency: float | str | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> Bound:
    """A proven ceiling on the profit of every feasible plan within the caps.

    A cap is an amount, or a rate such as "1.5%". Returns within `time_limit` seconds. A bound that
    stopped on time is higher than it need be, but still valid. Raises `NoFeasiblePlanError` on
    proof that no plan is feasible within the caps.
    """
    caps = check_request(max_inconsistency, max_deficiency, time_limit)
    deadline, problem = time.monotonic() + time_limit, tabulate(instance, caps)
    with Prover(problem, seconds=time_limit) as prover:
        while not prover.finished and time.monotonic() < deadline:
            prover.wait(deadline - time.monotonic())
        prover.wait(0)
    if prover.ceiling == -math.inf:
        raise proven_infeasible(problem, caps)
    return Bound(caps.inconsistency.written, caps.deficiency.written, prover.ceiling, prover.status)


def proven_infeasible(problem: Problem, caps: Caps) -> NoFeasiblePlanError:
    within, loosen = ("", "") if caps == NO_CAPS else (" within the caps", "raise them, or ")
    return NoFeasiblePlanError(
        f"the solver proved that no plan{within} is feasible{reservation(problem)}; {loosen}"
        "check that demand, safety_stock and final_stock can be bought in time, and "
        "initial_stock sold, within the capacities, storage, budget and rules"
    )


def reservation(problem: Problem) -> str:
    """What a proof that no plan is feasible leaves out."""
    if find_ranges(problem).beyond == -math.inf:
        return ""
    return ", unless one order costs twice all revenue just to dilute a share"


def check_request(max_inconsistency: object, max_deficiency: object, time_limit: float) -> Caps:
    if not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"time_limit should be a number of seconds above 0, not {time_limit!r}")
    return read_caps(max_inconsistency, max_deficiency)
