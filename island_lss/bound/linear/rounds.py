"""Tightening the bound in rounds. Every round's bound is valid, so any may be the last."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from island_lss.bound.linear.curves import Chords, Tangents
from island_lss.bound.linear.relaxation import Curves, Relaxation, first_curves
from island_lss.bound.proof import Proof
from island_lss.bound.quantity_ranges import Ranges, line_count
from island_lss.bound.result import Status
from island_lss.model.arrays import Floats
from island_lss.model.problem import Problem
from island_lss.programme.highs import QUICK

PRECISION = 5e-4  # the share of the bound that the pieces may add; the solver may add half that
EXACT = 1e-6  # likewise, with whole orders
MAX_ROUNDS = 40
FEW_PACKS, FEW_ORDERS = 300, 24  # with no more of either, single packs matter and cost little time
SOME_ORDERS = 500  # with no more, whole orders may yet give a plan or close a gap
SOLVER_SIZE = 250_000  # variables; on more, HiGHS gets nowhere in minutes


def programme_size(problem: Problem) -> int:
    """Its variables, roughly."""
    return int(line_count(problem) + 8 * problem.quotes.size + 50 * problem.markets.size)


def is_tiny(problem: Problem, ranges: Ranges) -> bool:
    packs = ranges.useful_orders / problem.offers["pack_size"][:, None]
    return bool(packs.sum() <= FEW_PACKS or np.count_nonzero(packs) <= FEW_ORDERS)


def tighten(
    problem: Problem, ranges: Ranges, proof: Proof, meanwhile: Callable[[float], object]
) -> Status:
    """Each round adds knots where the round before it was flattered most.

    `meanwhile` is called now and then with the programme's own ceiling, and may take its time.
    """
    curves, whole = first_curves(problem, ranges), is_tiny(problem, ranges)
    may_be_whole = proof.gap is not None and int(np.count_nonzero(ranges.orders)) <= SOME_ORDERS
    peak, lowest, error = float(curves.revenue.peak_revenue.sum()), math.inf, 0.0

    def watch(relaxation: Relaxation, floor: float, values: Floats | None) -> None:
        nonlocal lowest
        if values is not None:
            proof.find(_orders_in(relaxation, values))
        lowest = min(lowest, peak - floor + 1e-12 * peak)  # for the subtraction's rounding
        proof.lower(lowest)
        meanwhile(lowest)

    for number in range(MAX_ROUNDS):
        # Where revenue dwarfs the costs, it is the costs that should come out precisely.
        stake = max(min(abs(lowest), abs(peak - lowest)), 1e-6 * peak, 1e-9) if number else 1.0
        allowed = (EXACT if whole else PRECISION) * stake
        slack = max(allowed / 2, error / 30)  # not much finer than the pieces are
        relaxation = Relaxation(problem, ranges, curves, whole)
        outcome = relaxation.programme.solve(
            branch=number > 0,
            gap=slack / max(abs(peak - lowest), stake),
            cutoff=peak - (proof.profit if whole else proof.enough),
            options=None if proof.seeks_plan else QUICK,
            watch=partial(watch, relaxation),
        )
        if outcome.status == "failed":
            return "solver_failed"
        watch(relaxation, outcome.floor, outcome.values if number else None)
        if outcome.values is None:
            break
        error = _refine(relaxation, curves, outcome.values, allowed if number else math.inf)
        settled = number > 0 and max(error, min(slack, outcome.cost - outcome.floor)) <= allowed
        if settled and (whole or not may_be_whole):
            break
        whole |= may_be_whole and number > 0 and (settled or proof.seeks_plan)
    return "solved"


def _orders_in(relaxation: Relaxation, values: Floats) -> Floats:
    """In whole packs; where leftovers are allowed, rather more than less."""
    problem = relaxation.problem
    pack = problem.offers["pack_size"][:, None]
    packs = values[relaxation.amounts[2]] / pack
    return np.asarray(pack * np.floor(packs + (0.999 if problem.leftovers else 0.5)))


def _refine(relaxation: Relaxation, curves: Curves, values: Floats, allowed: float) -> float:
    """By how much the pieces flatter a solution. Where that is too much, add knots at it."""
    amounts = [values[variables] for variables in relaxation.amounts]
    pairs: list[tuple[Chords | Tangents, Floats]] = list(
        zip((curves.revenue, curves.purchase, curves.ordering), amounts, strict=True)
    )
    errors = [curve.error(amount) for curve, amount in pairs]
    # A surcharge is only right in a piece that ends just above the amount.
    pairs.append((curves.purchase, amounts[1] * (1 + 1e-6)))
    errors.append(relaxation.surcharge_error(values))
    if (total := float(sum(error.sum() for error in errors))) > allowed:
        notable = allowed / sum((error > 0).sum() for error in errors)
        for (curve, amount), error in zip(pairs, errors, strict=True):
            curve.refine(amount, error > notable / 4)
    return total
