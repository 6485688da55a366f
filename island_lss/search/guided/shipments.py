"""Which suppliers ship when, in how many vehicles, and the orders that follow from that.

Moves change the workbench's shipments and mark products; `carry_out` then orders those afresh.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Orders
from island_lss.model.evaluation import count_orders, vehicles_for
from island_lss.model.problem import Problem
from island_lss.search.guided.replanning import replan
from island_lss.search.guided.workbench import KEEP, REFIT, REPLAN, Workbench, penalties
from island_lss.search.random_numbers import Random, below, uniform

LOYAL = 0.75  # the chance that open shipments are kept even where they do not pay by themselves
BLURRED, BLUR = 0.1, 0.1  # the chance that costs are blurred, and by up to what share
LAST_VEHICLE = 0.4  # one that would be emptier than a random share of this is not hired


@large_step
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
            shipment.room = room_for(problem, supplier, used.load, 0.0)
    for product in range(len(bench.fates)):
        bench.fates[product] = KEEP


@step
def set_open(problem: Problem, bench: Workbench, supplier: int, period: int, is_open: int) -> None:
    shipment = bench.shipments[supplier, period]
    if shipment.open != is_open:
        shipment.open = is_open
        mark_supplied(problem, bench, supplier, REPLAN)


@step
def mark_supplied(problem: Problem, bench: Workbench, supplier: int, fate: int) -> None:
    row = problem.suppliers[supplier]
    for offer in problem.by_supplier[row.first_offer : row.end_offer]:
        product = problem.offers[offer].product
        bench.fates[product] = max(bench.fates[product], fate)


@step
def room_for(problem: Problem, supplier: int, load: float, more_vehicles: float) -> float:
    row = problem.suppliers[supplier]
    if row.vehicle_cost == 0:
        return np.inf
    return float((vehicles_for(load, row.vehicle_capacity) + more_vehicles) * row.vehicle_capacity)


@step
def least_order(problem: Problem, orders: Orders, offer: int, period: int) -> float:
    """About the smallest that min_order allows, if the period sells what it orders."""
    product, others = problem.products[problem.offers[offer].product], -orders[offer, period]
    for other in problem.by_product[product.first_offer : product.end_offer]:
        others += orders[other, period]
    return float(np.ceil(others * problem.min_order_share / max(0.5, 1 - problem.min_order_share)))


@large_step
def carry_out(
    rng: Random, problem: Problem, orders: Orders, traits: Floats, bench: Workbench
) -> None:
    """Plan with freight paid by the unit, round to whole vehicles, and fit the orders to those."""
    products, greatest = len(bench.fates), 0
    for fate in bench.fates:
        greatest = max(greatest, fate)
    if greatest == KEEP:
        return
    for supplier in range(len(problem.suppliers)):
        so_far = 0
        for shipment in bench.shipments[supplier]:
            so_far += shipment.open
            shipment.orders_so_far = so_far
    blur = BLUR * uniform(rng) if uniform(rng) < BLURRED else 0.0
    loyal, rounds = uniform(rng) < LOYAL, greatest == REPLAN
    for hired in (False, True):
        # The first product to be fitted makes most of the room, so they take turns at that.
        first, stride = below(rng, products), 1 if uniform(rng) < 0.5 else products - 1
        for turn in range(products):
            product = (first + turn * stride) % products
            due = bench.fates[product] == (REFIT if hired else REPLAN)
            if due or (hired and rounds and _overloads(problem, orders, bench, product)):
                replan(rng, problem, orders, traits, bench, product, hired, blur)
        if rounds and not hired:
            _hire_vehicles(problem, bench, LAST_VEHICLE * uniform(rng), loyal)
    for supplier in range(len(problem.suppliers) if loyal else 0):
        _keep_in_touch(problem, orders, traits, bench, supplier)


@step
def _hire_vehicles(problem: Problem, bench: Workbench, least_fill: float, loyal: bool) -> None:
    for supplier in range(len(problem.suppliers)):
        capacity = problem.suppliers[supplier].vehicle_capacity
        for shipment in bench.shipments[supplier]:
            room = room_for(problem, supplier, shipment.load, 0.0)
            if capacity < room < np.inf and room - shipment.load > (1 - least_fill) * capacity:
                room -= capacity
            shipment.room = max(room, capacity) if loyal and shipment.open else room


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
                max(1.0, least_order(problem, orders, offer, period)),
                problem.rates[offer, 1],
            )
            harm = per_inconsistent * rates.inconsistent + per_defective * rates.defective
            harm = units * (harm + bench.unit_costs[offer])
            if harm < least_harm and units <= problem.offers[offer].max_order:
                token, size, least_harm = offer, units, harm
        if token >= 0:
            orders[token, period] = size
