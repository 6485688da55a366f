"""Tightening the bound in rounds. Every round's bound is valid, so any may be the last."""

import math
import time
from collections.abc import Iterator

from island_lss.bound.linear.curves import Chords, Tangents
from island_lss.bound.linear.relaxation import Curves, Relaxation, first_curves
from island_lss.bound.quantity_ranges import Caps, find_limits
from island_lss.bound.result import Status
from island_lss.model.arrays import Floats
from island_lss.model.problem import Problem

PRECISION = 5e-4  # the share of the bound that the pieces may add; the solver may add half that
MAX_ROUNDS = 30


def tighten(problem: Problem, caps: Caps, deadline: float) -> Iterator[tuple[float, Status]]:
    """Falling ceilings on profit, each with the status it has if it is the last.

    The first round lets whole variables be real. Each later one adds knots where the round before
    it was flattered most. A ceiling of -inf means that no plan is feasible.
    """
    limits = find_limits(problem, caps)
    curves = first_curves(problem, limits)
    peak = float(curves.revenue.peak_revenue.sum())
    ceiling, gap = math.inf, PRECISION
    for number in range(MAX_ROUNDS):
        relaxation = Relaxation(problem, caps, limits, curves)
        outcome = relaxation.programme.solve(
            branch=number > 0, gap=gap, seconds=deadline - time.time()
        )
        ceiling = min(ceiling, float(peak - outcome.floor))
        if outcome.status in ("stopped", "failed"):
            yield ceiling, "time_limit" if outcome.status == "stopped" else "solver_failed"
            return
        if outcome.values is None:
            break
        # Where revenue dwarfs the costs, it is the costs that should come out precisely.
        allowed = PRECISION * max(min(abs(ceiling), abs(peak - ceiling)), 1e-6 * peak)
        gap = allowed / max(abs(peak - ceiling), allowed) / 2
        amounts = [outcome.values[variables] for variables in relaxation.amounts]
        if number > 0 and not _refine(curves, amounts, allowed):
            break
        yield ceiling, "time_limit"
    yield ceiling, "solved"


def _refine(curves: Curves, amounts: list[Floats], allowed: float) -> bool:
    """Add knots at a solution's amounts, unless the pieces are close enough there."""
    pairs: list[tuple[Chords | Tangents, Floats]] = list(
        zip((curves.revenue, curves.purchase, curves.ordering), amounts, strict=True)
    )
    errors = [curve.error(amount) for curve, amount in pairs]
    if sum(error.sum() for error in errors) <= allowed:
        return False
    notable = allowed / sum((error > 0).sum() for error in errors)
    for (curve, amount), error in zip(pairs, errors, strict=True):
        curve.refine(amount, error > notable)
    return True
