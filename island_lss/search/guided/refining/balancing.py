"""Sharing out storage, cash, vehicles and capacity among the products, as in an auction.

A limit that is overused gets dearer, one with room to spare cheaper, and the products that it
concerns are planned again. The step in price at the limit's edge lets them fill it exactly.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.evaluation import SLACK
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.booking import charge, forfeit, keep, reship, vehicles_needed
from island_lss.search.guided.draft.tables import (
    CASH,
    SPACE,
    VEHICLES,
    Draft,
    capacity_row,
    supplier_of,
    vehicle_row,
)
from island_lss.search.guided.planning.product import replan
from island_lss.search.guided.refining.moves import conclude
from island_lss.search.random_numbers import Random, below, uniform

_LAST_ROUNDS = 16  # in which prices only rise, and fast
_PACE = 0.1  # of a limit's scale, for each share of it that is overused
_FULL = 0.97  # of a limit; orders come in lumps, so one that binds is seldom fuller


@step
def open_market(draft: Draft, leeway: float, stiffness: float) -> None:
    """Set each limit's two prices, a share of `leeway` about the one that it is thought worth."""
    totals = draft.totals[0]
    totals.fines, totals.toll, totals.stiffness = 0.0, 0.0, stiffness
    for row in draft.finite:
        for period in range(draft.limits.shape[1]):
            limit = draft.limits[row, period]
            limit.low = limit.high = 0.0
            limit.lean, limit.spread = 0, leeway * limit.price + totals.stiffness * limit.scale
            if _applies(draft, row, period):
                low = max(0.0, limit.price - leeway * limit.price)
                charge(totals, limit, low, limit.price + limit.spread)


@large_step
def reopen_market(draft: Draft, leeway: float, stiffness: float) -> None:
    """Move each fixed limit's price in proportion to its overuse, or to its room."""
    totals = draft.totals[0]
    totals.stiffness = stiffness
    for row in draft.finite:
        for period in range(0 if _is_of_vehicles(row) else draft.limits.shape[1]):
            if _applies(draft, row, period):
                limit = draft.limits[row, period]
                excess = (limit.used - _FULL * limit.room) / max(limit.room, limit.grain)
                rise = _PACE * limit.scale * min(max(excess, -0.3), 0.5)
                limit.price = limit.learnt = max(0.0, limit.price + rise)
                high = (1 + leeway) * limit.price + stiffness * limit.scale
                charge(totals, limit, (1 - leeway) * limit.price, high)


@large_step
def balance(rng: Random, problem: Problem, draft: Draft, patience: int) -> None:
    """Move prices both ways for `patience` rounds, then upwards until nothing is overused."""
    rounding = 0.25 + 0.5 * uniform(rng)
    for turn in range(patience + _LAST_ROUNDS):
        unsettled = False
        for row in draft.finite:
            for period in range(draft.limits.shape[1]):
                if _applies(draft, row, period):
                    if _is_of_vehicles(row):
                        _rehire(problem, draft, supplier_of(row), period, rounding, turn)
                    unsettled |= _bid(draft.totals[0], draft.limits[row, period], turn < patience)
        if not unsettled:
            break
        _replan_concerned(rng, problem, draft)


@large_step
def close_market(rng: Random, problem: Problem, draft: Draft, fill: bool) -> None:
    """From here on merit is exact: room is free, and no limit may be overused."""
    totals = draft.totals[0]
    for row in draft.finite:
        for limit in draft.limits[row]:
            charge(totals, limit, 0.0, 0.0)
    totals.fines, totals.toll = 0.0, forfeit(totals)
    for row in draft.finite[::-1]:
        for period in range(draft.limits.shape[1]):
            limit = draft.limits[row, period]
            if _applies(draft, row, period):
                if _is_of_vehicles(row):
                    supplier = supplier_of(row)
                    enough = needed(problem, draft, supplier, period)
                    reship(problem, draft, supplier, period, enough)
                    keep(draft)
                limit.price = limit.learnt
                limit.lean = 1 if limit.used > limit.room else -(limit.price > 0)
                charge(totals, limit, 0.0, totals.toll * max(1.0, 1 / limit.grain))
    if fill:
        _replan_concerned(rng, problem, draft)


@step
def needed(problem: Problem, draft: Draft, supplier: int, period: int) -> float:
    load = draft.limits[vehicle_row(supplier), period].used
    return vehicles_needed(problem.suppliers[supplier], load)


@step
def _is_of_vehicles(row: int) -> bool:
    return row >= VEHICLES and row == vehicle_row(supplier_of(row))


@step
def _applies(draft: Draft, row: int, period: int) -> bool:
    return bool(row < VEHICLES or draft.vehicles[supplier_of(row), period] > 0)


@step
def _rehire(
    problem: Problem, draft: Draft, supplier: int, period: int, rounding: float, turn: int
) -> None:
    """Send home empty vehicles, hire another once room is dearer, and at first round the load."""
    row, hired = problem.suppliers[supplier], draft.vehicles[supplier, period]
    limit = draft.limits[vehicle_row(supplier), period]
    enough = needed(problem, draft, supplier, period)
    wanted = min(hired, enough)
    if turn == 0 and enough >= 1 and (limit.price > 0 or enough > hired):
        wanted = max(1.0, np.floor(limit.used / row.vehicle_capacity + rounding))
    elif (enough > hired and limit.low * (limit.used - limit.room) > row.vehicle_cost) or (
        enough > hired
        and limit.high > 8 * limit.base + row.vehicle_cost / (limit.used - limit.room)
    ):
        wanted = enough
    if wanted != hired:
        reship(problem, draft, supplier, period, wanted)
        keep(draft)
        limit.price = limit.base * (0.7 if wanted > hired else 1.3)
        limit.lean, limit.spread = 0, 0.25 * limit.base


@step
def _bid(totals: Table, limit: Table, patient: bool) -> bool:
    """Move a limit's prices if it is overused or dear and idle; say whether it is."""
    over = limit.used - limit.room
    lean = 1 if over > SLACK / 2 else -(patient and over < -limit.grain and limit.price > 0)
    if lean != 0:
        limit.spread *= (
            3.0
            if not patient
            else 1.8
            if lean == limit.lean
            else 0.5
            if lean == -limit.lean
            else 1.0
        )
        limit.spread = max(limit.spread, 1e-3 * limit.scale)
        limit.price = max(0.0, limit.price + lean * limit.spread)
        low, was = max(0.0, limit.price - limit.spread) if patient else limit.low, limit.low
        charge(totals, limit, low, limit.price + limit.spread)
        lean *= lean > 0 or was > 0
    if patient:
        limit.learnt = limit.price
    limit.lean = lean
    return bool(lean != 0)


@step
def _replan_concerned(rng: Random, problem: Problem, draft: Draft) -> None:
    """The first to be planned makes most of the room, so products take turns at that."""
    products = len(problem.products)
    first, stride = below(rng, products), 1 if uniform(rng) < 0.5 else products - 1
    for turn in range(products):
        product = (first + turn * stride) % products
        if _concerns(problem, draft, product):
            replan(rng, problem, draft, product, 0.0)
            keep(draft)
    conclude(rng, problem, draft, -np.inf)


@step
def _concerns(problem: Problem, draft: Draft, product: int) -> bool:
    row, flows = problem.products[product], draft.ledger.flows[product]
    draft.totals[0].work += len(flows)
    for period in range(len(flows)):
        if _troubled(draft.limits[CASH, period], True):
            return True
        if row.unit_space > 0 and _troubled(
            draft.limits[SPACE, period], flows[period].stock > SLACK
        ):
            return True
    for offer in problem.by_product[row.first_offer : row.end_offer]:
        supplier = problem.offers[offer].supplier
        for period in range(len(flows) if draft.suppliers[supplier].limited else 0):
            if draft.vehicles[supplier, period] > 0:
                for limit in draft.limits[
                    vehicle_row(supplier) : capacity_row(supplier) + 1, period
                ]:
                    if _troubled(limit, draft.orders[offer, period] > 0):
                        return True
    return False


@step
def _troubled(limit: Table, is_used: bool) -> bool:
    over = limit.used - limit.room
    return bool(over > SLACK / 2 and is_used and limit.lean != 0) or bool(
        limit.lean < 0 and over < -limit.grain
    )
