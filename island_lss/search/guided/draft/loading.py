"""Making a plan the draft, and the draft a plan again."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats
from island_lss.model.evaluation import (
    count_orders,
    evaluate,
    fixed_cost,
    nearest_order,
    receive,
    sell,
)
from island_lss.model.limits import CONDITION
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.aims import SKETCH, WORTH
from island_lss.search.guided.draft.booking import (
    book,
    pay,
    vehicles_needed,
)
from island_lss.search.guided.draft.tables import (
    PRICELESS,
    Draft,
)
from island_lss.search.plan_sets.batch import Plans


@large_step
def take_up(problem: Problem, draft: Draft, plans: Plans, row: int) -> None:
    """Make the plan in this row the draft. Its orders need not be allowed, nor its prices apt."""
    totals, traits, periods = draft.totals[0], plans.traits[row], draft.orders.shape[1]
    totals.profit = totals.inconsistency = totals.deficiency = totals.violation = 0.0
    totals.limit_costs = totals.barrier = 0.0
    totals.work += draft.orders.size / 5 + 2 * draft.prices.size + draft.vehicles.size
    for offer in range(len(draft.orders)):
        for period in range(periods):
            units = plans.orders[row, offer, period]
            allowed = not problem.order_terms and 0 < units <= problem.offers[offer].max_order
            if (units != 0 and not allowed) or draft.firm[problem.offers[offer].supplier, period]:
                units = nearest_order(problem, offer, period, units)
            draft.orders[offer, period] = units
    for index in draft.limits.finite:
        limit = draft.limits.all[index]
        limit.price = limit.learnt = limit.used = limit.low = limit.high = 0.0
    for turn, index in enumerate(draft.limits.inherited):
        limit = draft.limits.all[index]
        limit.price = limit.learnt = max(0.0, limit.base + traits[WORTH + turn])
    for term in problem.limits.terms:
        if term.form == CONDITION:
            draft.limits.rows[term.row].applies = 0.0
    _enter_shipments(problem, draft)
    for product in range(len(problem.products)):
        for period in range(periods):
            price, market = plans.prices[row, product, period], problem.markets[product, period]
            apt = market.min_price <= price <= market.top_price
            draft.prices[product, period] = price if apt else market.top_price
            outlook = draft.outlook[product, period]
            outlook.value, outlook.carried = PRICELESS, 0.0
            outlook.per_inconsistent = outlook.per_defective = 0.0
        receive(problem, draft.orders, draft.ledger, product)
        draft.ledger.products[product].violation = sell(
            problem, draft.prices, draft.ledger, product
        )
        book(problem, draft, product, 1)
    for now in draft.scratch.periods:  # so that nothing is left of the plan before
        now.cash = now.takings = 1.0


@step
def _enter_shipments(problem: Problem, draft: Draft) -> None:
    periods = draft.orders.shape[1]
    count_orders(problem, draft.orders, draft.ledger)
    for tally in range(len(draft.ledger.tallies)):  # booking the products enters them
        draft.ledger.tallies[tally] = 0.0
    for supplier in range(len(problem.suppliers)):
        seller = problem.suppliers[supplier]
        for period in range(periods):
            shipment, room = (
                draft.ledger.shipments[supplier, period],
                draft.limits.loads[supplier, period],
            )
            hired = shipment.ordered * vehicles_needed(seller, shipment.load)
            draft.vehicles[supplier, period], shipment.units, shipment.value = hired, 0.0, 0.0
            if room.room < np.inf:
                room.room = hired * seller.vehicle_capacity
            pay(
                problem,
                draft,
                period,
                fixed_cost(problem, draft.ledger, supplier, period) + seller.vehicle_cost * hired,
            )


@large_step
def finish(problem: Problem, draft: Draft, plans: Plans, row: int) -> None:
    """Write the draft into its row, scored afresh by the model itself."""
    copy(draft.orders, plans.orders[row])
    copy(draft.prices, plans.prices[row])
    for turn, index in enumerate(draft.limits.inherited):
        limit = draft.limits.all[index]
        plans.traits[row, WORTH + turn] = limit.learnt - limit.base
    score(problem, draft, plans, row)


@large_step
def score(problem: Problem, draft: Draft, plans: Plans, row: int) -> None:
    orders, prices = plans.orders[row], plans.prices[row]
    plans.violation[row] = evaluate(problem, orders, prices, draft.ledger, plans.objectives[row])
    _sketch(problem, draft, plans.traits[row, SKETCH:WORTH])
    draft.totals[0].work += draft.orders.size / 5 + 2 * draft.prices.size
    draft.totals[0].scored += 1


@step
def _sketch(problem: Problem, draft: Draft, sums: Floats) -> None:
    """Random projections (Achlioptas), whose mean squared difference counts changed shipments."""
    for axis in range(len(sums)):
        sums[axis] = 0.0
    for supplier, row in enumerate(problem.suppliers):
        for period, shipment in enumerate(draft.ledger.shipments[supplier]):
            if shipment.ordered:
                bits = (supplier * 7919 + period + 1) ** 2 * 2654435761 >> 13
                vehicles = max(1.0, vehicles_needed(row, shipment.load))
                for axis in range(len(sums)):
                    sums[axis] += vehicles if bits >> axis & 1 else -vehicles


@step
def copy(source: NDArray[Any], target: NDArray[Any]) -> None:
    """numba's own slice assignment is slow, both to compile and to run."""
    for index in range(source.size):
        target.flat[index] = source.flat[index]
