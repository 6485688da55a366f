"""Mutation: each mutated gene, an (offer, period), is the starting point of one move.

A move edits orders, or what the workbench allows and which products are to be planned again.
"""

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Orders
from island_lss.model.evaluation import count_orders, vehicles_for
from island_lss.model.problem import Problem
from island_lss.search.chance import Random, bell, below, uniform
from island_lss.search.guided.replanning import replan
from island_lss.search.guided.workbench import (
    CAUTION,
    KEEP,
    MIX,
    REFIT,
    REPLAN,
    Workbench,
    penalties,
)


@step
def lay_out(problem: Problem, orders: Orders, bench: Workbench) -> None:
    """Start from the shipments and vehicles that these orders use."""
    count_orders(problem, orders, bench.ledger)
    for supplier in range(len(problem.suppliers)):
        for period in range(orders.shape[1]):
            shipment, used = (
                bench.shipments[supplier, period],
                bench.ledger.shipments[supplier, period],
            )
            shipment.open, shipment.load = used.ordered, used.load
            shipment.room = _room_for(problem, supplier, used.load, 0.0)
    for product in range(len(bench.fates)):
        bench.fates[product] = KEEP


@step
def move(
    rng: Random, problem: Problem, orders: Orders, traits: Floats, bench: Workbench, gene: int
) -> None:
    offer, period = divmod(gene, orders.shape[1])
    choice, k = uniform(rng), bench.knobs
    choice *= k[1] + k[2] + k[3] + k[4] + k[5]
    if choice < k[1]:
        _retarget(rng, traits, bench)
    elif choice < k[1] + k[2]:
        _reschedule(rng, problem, bench, problem.offers[offer].supplier, period)
    else:
        offer = _in_use(rng, problem, orders, bench, offer, period)
        if choice < k[1] + k[2] + k[3]:
            _change_vehicles(rng, problem, bench, problem.offers[offer].supplier, period)
        elif choice < k[1] + k[2] + k[3] + k[4]:
            _doom(bench, problem.offers[offer].product, REFIT if uniform(rng) < k[6] else REPLAN)
        else:
            _resize(rng, problem, orders, bench, offer, period)


@step
def carry_out(
    rng: Random, problem: Problem, orders: Orders, traits: Floats, bench: Workbench
) -> None:
    """Plan with freight paid by the unit, round to whole vehicles, and fit the orders to those."""
    products, fate = len(bench.fates), KEEP
    for product in range(products):
        fate = max(fate, bench.fates[product])
    if fate == KEEP:
        return
    for supplier in range(len(problem.suppliers)):
        so_far = 0
        for shipment in bench.shipments[supplier]:
            so_far += shipment.open
            shipment.orders_so_far = so_far
    noise = bench.knobs[7] * uniform(rng) if uniform(rng) < bench.knobs[8] else 0.0
    loyal = uniform(rng) < bench.knobs[20]
    for hired in (False, True):
        first, stride = below(rng, products), 1 if uniform(rng) < 0.5 else products - 1
        for turn in range(products):
            product = (first + turn * stride) % products
            if bench.fates[product] == (REFIT if hired else REPLAN) or (
                hired and fate == REPLAN and _overloads(problem, orders, bench, product)
            ):
                replan(rng, problem, orders, traits, bench, product, hired, noise)
        if not hired and fate == REPLAN:
            _hire_vehicles(rng, problem, bench, loyal)
    if loyal:
        for supplier in range(len(problem.suppliers)):
            _keep_in_touch(problem, orders, traits, bench, supplier)


@step
def _keep_in_touch(
    problem: Problem, orders: Orders, traits: Floats, bench: Workbench, supplier: int
) -> None:
    """Put a token order into open, empty shipments: later ones gain in learning and fixed costs."""
    row, needed_later = problem.suppliers[supplier], False
    offers = problem.by_supplier[row.first_offer : row.end_offer]
    per_inconsistent, per_defective = penalties(bench, traits)
    for period in range(orders.shape[1] - 1, -1, -1):
        if not bench.shipments[supplier, period].open:
            continue
        empty = True
        for offer in offers:
            if orders[offer, period] > 0:
                empty, needed_later = False, True
                break
        token, size, least_harm = -1, 0.0, np.inf
        for offer in offers[: len(offers) if empty and needed_later else 0]:
            units, rates = (
                max(1.0, _least_order(problem, orders, offer, period)),
                problem.rates[offer, 1],
            )
            harm = per_inconsistent * rates.inconsistent + per_defective * rates.defective
            harm = units * (harm + bench.unit_costs[offer])
            if harm < least_harm and units <= problem.offers[offer].max_order:
                token, size, least_harm = offer, units, harm
        if token >= 0:
            orders[token, period] = size


@step
def _least_order(problem: Problem, orders: Orders, offer: int, period: int) -> float:
    """About the smallest that min_order allows, if the period sells what it orders."""
    product, others = problem.products[problem.offers[offer].product], -orders[offer, period]
    for other in problem.by_product[product.first_offer : product.end_offer]:
        others += orders[other, period]
    return float(np.ceil(others * problem.min_order_share / max(0.5, 1 - problem.min_order_share)))


@step
def set_open(problem: Problem, bench: Workbench, supplier: int, period: int, is_open: int) -> None:
    shipment = bench.shipments[supplier, period]
    if shipment.open != is_open:
        shipment.open = is_open
        _doom_supplied(problem, bench, supplier, REPLAN)


@step
def _retarget(rng: Random, traits: Floats, bench: Workbench) -> None:
    """Aim at a nearby place on the front."""
    reach = uniform(rng)
    reach *= reach
    traits[CAUTION] = min(max(traits[CAUTION] + bench.knobs[9] * reach * bell(rng), 0.0), 0.99)
    traits[MIX] = min(max(traits[MIX] + bench.knobs[10] * reach * bell(rng), 0.0), 1.0)
    fate = REFIT if uniform(rng) < bench.knobs[11] else REPLAN
    for product in range(len(bench.fates)):
        _doom(bench, product, fate)


@step
def _reschedule(
    rng: Random, problem: Problem, bench: Workbench, supplier: int, period: int
) -> None:
    """Open or close a supplier for a span of periods, or swap that span with another's."""
    periods, choice = bench.shipments.shape[1], uniform(rng)
    start, end = period, period + 1
    if choice > bench.knobs[12]:
        start = 0 if uniform(rng) < 0.7 else period
        end = periods if uniform(rng) < 0.7 else period + 1
    was_open, choice = bench.shipments[supplier, period].open, uniform(rng)
    other = below(rng, len(problem.suppliers))
    for _ in range(3):
        if bench.shipments[other, period].open == was_open:
            other = below(rng, len(problem.suppliers))
    for when in range(start, end):
        mine, theirs = bench.shipments[supplier, when].open, bench.shipments[other, when].open
        if choice < bench.knobs[13] and other != supplier:
            set_open(problem, bench, supplier, when, theirs)
            set_open(problem, bench, other, when, mine)
        else:
            set_open(problem, bench, supplier, when, 1 - was_open)
    neighbour = period + (1 if uniform(rng) < 0.5 else -1)
    if choice > 0.8 and end - start == 1 and 0 <= neighbour < periods:
        set_open(problem, bench, supplier, neighbour, was_open)


@step
def _change_vehicles(
    rng: Random, problem: Problem, bench: Workbench, supplier: int, period: int
) -> None:
    """Hire one vehicle more or fewer, and perhaps make up for it in another shipment."""
    change = 1.0 if uniform(rng) < 0.5 else -1.0
    for _ in range(1 + (uniform(rng) < 0.5)):
        shipment = bench.shipments[supplier, period]
        shipment.room = _room_for(problem, supplier, shipment.load, change)
        _doom_supplied(problem, bench, supplier, REFIT)
        change = -change
        if uniform(rng) < 0.5:
            supplier = below(rng, len(problem.suppliers))
        else:
            period = below(rng, bench.shipments.shape[1])


@step
def _resize(
    rng: Random, problem: Problem, orders: Orders, bench: Workbench, offer: int, period: int
) -> None:
    """Change an order; perhaps shift the difference to another order of the product or shipment."""
    row, reach = problem.offers[offer], uniform(rng)
    units = orders[offer, period]
    size = 1 + reach * reach * reach * bench.knobs[14] * max(units, row.max_order / 2)
    grow = units == 0 or (units < row.max_order and uniform(rng) < 0.5)
    change = _add(problem, orders, bench, offer, period, size if grow else -size)
    choice = uniform(rng)
    if choice < bench.knobs[15]:
        return
    product, supplier = problem.products[row.product], problem.suppliers[row.supplier]
    for _ in range(6):
        when, amount = period, -change
        if choice < bench.knobs[16]:
            other = problem.by_product[
                product.first_offer + below(rng, product.end_offer - product.first_offer)
            ]
            if other == offer or uniform(rng) < 0.3:
                when += 1 if uniform(rng) < 0.5 else -1
        else:
            other = problem.by_supplier[
                supplier.first_offer + below(rng, supplier.end_offer - supplier.first_offer)
            ]
            space = problem.products[problem.offers[other].product].unit_space
            shipment = bench.shipments[row.supplier, period]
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
    """Add to an order, within its capacity and not to a trifle; return how much was added."""
    row, before = problem.offers[offer], orders[offer, period]
    product = problem.products[row.product]
    least, after = _least_order(problem, orders, offer, period), before + np.trunc(units)
    if after < least:
        after = least if units > 0 or (before > least and 2 * after > least) else 0.0
    orders[offer, period] = min(after, row.max_order)
    added = float(orders[offer, period] - before)
    bench.shipments[row.supplier, period].load += (
        added * product.unit_space * (1 - problem.rates[offer, 1].late)
    )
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
def _hire_vehicles(rng: Random, problem: Problem, bench: Workbench, loyal: bool) -> None:
    """A last vehicle is hired if it would be fuller than a random threshold."""
    threshold = bench.knobs[17] * uniform(rng)
    for supplier in range(len(problem.suppliers)):
        capacity = problem.suppliers[supplier].vehicle_capacity
        for shipment in bench.shipments[supplier]:
            room = _room_for(problem, supplier, shipment.load, 0.0)
            if (
                capacity < room < np.inf
                and shipment.load - (room - capacity) < threshold * capacity
            ):
                room -= capacity
            if loyal and shipment.open:
                room = max(room, capacity)
            shipment.room = room


@step
def _overloads(problem: Problem, orders: Orders, bench: Workbench, product: int) -> bool:
    row = problem.products[product]
    for offer in problem.by_product[row.first_offer : row.end_offer]:
        shipments = bench.shipments[problem.offers[offer].supplier]
        for period in range(len(shipments)):
            if shipments[period].load > shipments[period].room + 1e-9 and orders[offer, period] > 0:
                return True
    return False


@step
def _room_for(problem: Problem, supplier: int, load: float, more_vehicles: float) -> float:
    row = problem.suppliers[supplier]
    if row.vehicle_cost == 0:
        return np.inf
    return float((vehicles_for(load, row.vehicle_capacity) + more_vehicles) * row.vehicle_capacity)


@step
def _doom(bench: Workbench, product: int, fate: int) -> None:
    bench.fates[product] = max(bench.fates[product], fate)


@step
def _doom_supplied(problem: Problem, bench: Workbench, supplier: int, fate: int) -> None:
    row = problem.suppliers[supplier]
    for offer in problem.by_supplier[row.first_offer : row.end_offer]:
        _doom(bench, problem.offers[offer].product, fate)
