"""Sharing out storage, cash, vehicles and capacity among the products, as in an auction.

A limit that is overused gets dearer, one with room to spare cheaper, and the products that it
concerns are planned again. The step in price at the limit's edge lets them fill it exactly.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.evaluation import SLACK
from island_lss.model.limits import AMOUNT
from island_lss.model.limits.tallying import entries_of, terms_of
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import LAST_BIDS, PRICE_PACE
from island_lss.search.guided.draft.booking import (
    big_m,
    keep,
    overuse,
    reship,
    set_slopes,
    vehicles_needed,
)
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.planning.product import replan
from island_lss.search.guided.refining.moves import conclude
from island_lss.search.random_numbers import Random, below, uniform


@step
def soften_limits(
    draft: Draft, leeway: float, stiffness: float, contested_stiffness: float
) -> None:
    """Set each limit's two prices, a share of `leeway` about the one that it is thought worth."""
    totals = draft.totals[0]
    totals.limit_costs, totals.barrier, totals.stiffness = 0.0, 0.0, contested_stiffness
    for index in draft.limits.finite:
        limit = draft.limits.all[index]
        limit.low = limit.high = 0.0
        surcharge = (contested_stiffness if limit.contested else stiffness) * limit.scale
        limit.trend, limit.spread = 0, leeway * limit.price + surcharge + limit.fee
        if _is_open(draft, limit):
            low = max(0.0, limit.price - leeway * limit.price)
            set_slopes(totals, limit, low, limit.price + limit.spread)


@large_step
def move_prices(draft: Draft, leeway: float, stiffness: float) -> None:
    """Move each fixed limit's price in proportion to its overuse, or to its room."""
    totals = draft.totals[0]
    totals.stiffness = stiffness
    for index in draft.limits.finite:
        limit = draft.limits.all[index]
        if _is_open(draft, limit) and limit.contested:
            excess = limit.applies * (limit.used - limit.full) / limit.size
            rise = PRICE_PACE * limit.scale * min(max(excess, -0.3), 0.5)
            limit.price = limit.learnt = max(0.0, limit.price + rise)
            high = (1 + leeway) * limit.price + stiffness * limit.scale + limit.fee
            set_slopes(totals, limit, (1 - leeway) * limit.price, high)
        elif not limit.is_load and not limit.contested:
            _bid(totals, limit, True)


@large_step
def balance(rng: Random, problem: Problem, draft: Draft, patience: int) -> None:
    """Move prices both ways for `patience` rounds, then upwards until nothing is overused.

    Contested limits only get dearer: a falling price draws in more than can leave again.
    """
    rounding = 0.25 + 0.5 * uniform(rng)
    for turn in range(patience + LAST_BIDS):
        unsettled = False
        for index in draft.limits.finite:
            limit = draft.limits.all[index]
            if _is_open(draft, limit):
                if limit.is_load:
                    _rehire(problem, draft, limit.supplier, limit.period, rounding, turn)
                unsettled |= _bid(draft.totals[0], limit, turn < patience and not limit.contested)
        if not unsettled:
            break
        _replan_concerned(rng, problem, draft)


@large_step
def find_prices(rng: Random, problem: Problem, draft: Draft, rounds: int, work: float) -> None:
    """For a first plan: move all prices both ways, so that its local search begins near them."""
    end = draft.totals[0].work + work
    for _ in range(rounds):
        if draft.totals[0].work > end:
            break
        unsettled = False
        for index in draft.limits.finite:
            limit = draft.limits.all[index]
            if _is_open(draft, limit) and not limit.is_load:
                unsettled |= _bid(draft.totals[0], limit, True)
        if not unsettled:
            break
        _replan_concerned(rng, problem, draft)


@large_step
def harden_limits(rng: Random, problem: Problem, draft: Draft, fill: bool) -> None:
    """From here on merit is exact: room is free, and no limit may be overused."""
    totals = draft.totals[0]
    for index in draft.limits.finite:
        set_slopes(totals, draft.limits.all[index], 0.0, 0.0)
    totals.limit_costs, totals.barrier = 0.0, big_m(totals)
    for index in draft.limits.finite[::-1]:
        limit = draft.limits.all[index]
        if _is_open(draft, limit):
            if limit.is_load:
                enough = needed(problem, draft, limit.supplier, limit.period)
                reship(problem, draft, limit.supplier, limit.period, enough)
                keep(draft)
            limit.price = limit.learnt
            limit.trend = 1 if overuse(limit) > 0 else -(limit.price > 0)
            set_slopes(totals, limit, 0.0, totals.barrier * max(1.0, 1 / limit.least_use))
    if fill:
        _replan_concerned(rng, problem, draft)
    else:
        conclude(rng, problem, draft, -np.inf)


@step
def needed(problem: Problem, draft: Draft, supplier: int, period: int) -> float:
    return vehicles_needed(problem.suppliers[supplier], draft.limits.loads[supplier, period].used)


@step
def _is_open(draft: Draft, limit: Table) -> bool:
    return bool(limit.supplier < 0 or draft.vehicles[limit.supplier, limit.period] > 0)


@step
def _rehire(
    problem: Problem, draft: Draft, supplier: int, period: int, rounding: float, turn: int
) -> None:
    """Send home empty vehicles, hire another once room is dearer, and at first round the load."""
    row, hired = problem.suppliers[supplier], draft.vehicles[supplier, period]
    limit = draft.limits.loads[supplier, period]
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
        limit.trend, limit.spread = 0, 0.25 * limit.base


@step
def _bid(totals: Table, limit: Table, patient: bool) -> bool:
    """Move a limit's prices if it is overused or dear and idle; say whether it is."""
    over = overuse(limit)
    trend = 1 if over > SLACK / 2 else -(patient and over < -limit.least_use and limit.price > 0)
    if trend != 0:
        if not patient:
            limit.spread *= 3.0
        elif limit.trend != 0:  # longer steps while the way stays the same, and half once it turns
            limit.spread *= 1.8 if trend == limit.trend else 0.5
        limit.spread = max(limit.spread, 1e-3 * limit.scale)
        limit.price = max(0.0, limit.price + trend * limit.spread)
        low, was = max(0.0, limit.price - limit.spread) if patient else limit.low, limit.low
        set_slopes(totals, limit, low, limit.price + limit.spread)
        if trend < 0 and was == 0:  # its room was free already, so nobody will plan otherwise
            trend = 0
    if patient:
        limit.learnt = limit.price
    limit.trend = trend
    return bool(trend != 0)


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
    limits = problem.limits
    draft.totals[0].work += len(flows)
    for period in range(len(flows)):
        if _troubled(draft.limits.cash[period], True):
            return True
        if row.unit_space > 0 and _troubled(draft.limits.rows[period], flows[period].stock > SLACK):
            return True
    for offer in problem.by_product[row.first_offer : row.end_offer]:
        supplier = problem.offers[offer].supplier
        for period in range(len(flows) if draft.suppliers[supplier].limited else 0):
            if draft.vehicles[supplier, period] > 0:
                orders = draft.orders[offer, period] > 0
                if _troubled(draft.limits.loads[supplier, period], orders):
                    return True
                for entry in entries_of(limits, offer * len(flows) + period):
                    for index in terms_of(limits, limits.by_cell[entry].tally):
                        term = limits.by_tally[index]
                        if term.of_whole or term.form != AMOUNT:
                            break
                        if _troubled(draft.limits.rows[term.row], orders or term.weight < 0):
                            return True
    return False


@step
def _troubled(limit: Table, is_used: bool) -> bool:
    over = overuse(limit)
    return bool(over > SLACK / 2 and is_used and limit.trend != 0) or bool(
        limit.trend < 0 and over < -limit.least_use
    )
