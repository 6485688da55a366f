"""Mutation: each mutated gene, an (offer, period), is the starting point of one move."""

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Orders, Table
from island_lss.model.problem import Problem
from island_lss.search.guided.shipments import least_order, mark_supplied, room_for, set_open
from island_lss.search.guided.workbench import CAUTION, MIX, REFIT, REPLAN, Workbench
from island_lss.search.random_numbers import Random, bell, below, uniform

# The moves' chances, added up; the rest goes to resizing an order.
RETARGET, RESCHEDULE, CHANGE_VEHICLES, REORDER = 0.45, 0.6, 0.7, 0.75
MOST_CAUTION = 0.99


@step
def move(
    rng: Random, problem: Problem, orders: Orders, traits: Floats, bench: Workbench, gene: int
) -> None:
    choice, offer, period = uniform(rng), gene // orders.shape[1], gene % orders.shape[1]
    if choice < RETARGET:
        _retarget(rng, traits, bench)
    elif choice < RESCHEDULE:
        _reschedule(rng, problem, bench, problem.offers[offer].supplier, period)
    else:
        offer = _in_use(rng, problem, orders, bench, offer, period)
        if choice < CHANGE_VEHICLES:
            _change_vehicles(rng, problem, bench, problem.offers[offer].supplier, period)
        elif choice < REORDER:
            product = problem.offers[offer].product
            bench.fates[product] = max(
                bench.fates[product], REFIT if uniform(rng) < 0.85 else REPLAN
            )
        else:
            _resize(rng, problem, orders, bench, offer, period)


@step
def _retarget(rng: Random, traits: Floats, bench: Workbench) -> None:
    """Aim at another place on the front, mostly a near one."""
    reach = uniform(rng)
    traits[CAUTION] = min(max(traits[CAUTION] + 0.3 * reach * reach * bell(rng), 0.0), MOST_CAUTION)
    traits[MIX] = min(max(traits[MIX] + 1.5 * reach * reach * bell(rng), 0.0), 1.0)
    fate = REFIT if uniform(rng) < 0.6 else REPLAN
    for product in range(len(bench.fates)):
        bench.fates[product] = max(bench.fates[product], fate)


@step
def _reschedule(
    rng: Random, problem: Problem, bench: Workbench, supplier: int, period: int
) -> None:
    """Open or close a supplier for a span of periods, swap the span with another's, or shift it."""
    periods, start, end = bench.shipments.shape[1], period, period + 1
    if uniform(rng) < 0.5:
        start = 0 if uniform(rng) < 0.7 else start
        end = periods if uniform(rng) < 0.7 else end
    was_open, choice = bench.shipments[supplier, period].open, uniform(rng)
    other = supplier
    for _ in range(4 if choice < 0.35 else 0):
        if bench.shipments[other, period].open == was_open:
            other = below(rng, len(problem.suppliers))
    for when in range(start, end):
        mine, theirs = bench.shipments[supplier, when].open, bench.shipments[other, when].open
        set_open(problem, bench, other, when, mine)
        set_open(problem, bench, supplier, when, 1 - was_open if other == supplier else theirs)
    neighbour = period + _either_way(rng)
    if choice > 0.8 and end - start == 1 and 0 <= neighbour < periods:
        set_open(problem, bench, supplier, neighbour, was_open)


@step
def _change_vehicles(
    rng: Random, problem: Problem, bench: Workbench, supplier: int, period: int
) -> None:
    """Hire one vehicle more or fewer, and perhaps make up for it in another shipment."""
    change = float(_either_way(rng))
    for _ in range(1 if uniform(rng) < 0.5 else 2):
        shipment = bench.shipments[supplier, period]
        shipment.room = room_for(problem, supplier, shipment.load, change)
        mark_supplied(problem, bench, supplier, REFIT)
        change = -change
        if uniform(rng) < 0.5:
            supplier = below(rng, len(problem.suppliers))
        else:
            period = below(rng, bench.shipments.shape[1])


@step
def _resize(
    rng: Random, problem: Problem, orders: Orders, bench: Workbench, offer: int, period: int
) -> None:
    """Change an order; perhaps offset that in another of its product, or of its shipment."""
    row, units, reach = problem.offers[offer], orders[offer, period], uniform(rng)
    size = 1 + 0.4 * reach * reach * reach * max(units, row.max_order / 2)
    grow = units == 0 or (units < row.max_order and uniform(rng) < 0.5)
    change = _add(problem, orders, bench, offer, period, size if grow else -size)
    choice, shipment = uniform(rng), bench.shipments[row.supplier, period]
    for _ in range(6 if choice < 0.6 else 0):
        when, amount = period, -change
        if choice < 0.3:
            other = problem.by_product[_any_offer(rng, problem.products[row.product])]
            when += _either_way(rng) if other == offer or uniform(rng) < 0.3 else 0
        else:
            other = problem.by_supplier[_any_offer(rng, problem.suppliers[row.supplier])]
            space = problem.products[problem.offers[other].product].unit_space
            if space > 0 and shipment.room < np.inf:
                amount = np.floor((shipment.room - shipment.load) / space)
        if 0 <= when < orders.shape[1] and (other != offer or when != period):
            is_open = bench.shipments[problem.offers[other].supplier, when].open
            if is_open and _add(problem, orders, bench, other, when, amount) != 0:
                return


@step
def _add(
    problem: Problem, orders: Orders, bench: Workbench, offer: int, period: int, units: float
) -> float:
    """Add to an order, within capacity and min_order; return how much was added."""
    row, before = problem.offers[offer], orders[offer, period]
    least, after = least_order(problem, orders, offer, period), before + np.trunc(units)
    if after < least:
        after = least if units > 0 or (before > least and 2 * after > least) else 0.0
    orders[offer, period] = min(after, row.max_order)
    added = float(orders[offer, period] - before)
    space = problem.products[row.product].unit_space * (1 - problem.rates[offer, 1].late)
    bench.shipments[row.supplier, period].load += added * space
    return added


@step
def _in_use(
    rng: Random, problem: Problem, orders: Orders, bench: Workbench, offer: int, period: int
) -> int:
    """Preferably an offer that is ordered, or could be at no fixed cost."""
    for _ in range(8):
        is_open = bench.shipments[problem.offers[offer].supplier, period].open
        if orders[offer, period] > 0 or (is_open and uniform(rng) < 0.5):
            break
        offer = below(rng, len(orders))
    return offer


@step
def _any_offer(rng: Random, owner: Table) -> int:
    return int(owner.first_offer + below(rng, owner.end_offer - owner.first_offer))


@step
def _either_way(rng: Random) -> int:
    return 1 if uniform(rng) < 0.5 else -1
