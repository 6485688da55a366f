"""Taking out dead weight: shipments and orders that a plan is better without.

What an order earns is bounded from below by what its units fetch at the margin. Only where that
falls short of its cost is it really taken out, and put back unless the plan then dominates.
Small orders that only prop each other up are closed together, if that gains at the draft's aim.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.evaluation import SLACK, fixed_cost, quoted, vehicles_for, yield_of
from island_lss.model.portable_power import discounted
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import SMALL_ORDER
from island_lss.search.guided.draft.booking import has_room, keep, reship, undo
from island_lss.search.guided.draft.tables import (
    Draft,
)
from island_lss.search.guided.planning.product import reorder
from island_lss.search.guided.refining.balancing import needed
from island_lss.search.guided.refining.moves import try_closing
from island_lss.search.random_numbers import Random

_ALL = -1  # in place of an offer


@large_step
def prune(rng: Random, problem: Problem, draft: Draft) -> None:
    """For a feasible draft whose limits are hard."""
    pruned = True
    while pruned:
        pruned = False
        for product in range(len(problem.products)):
            _appraise(problem, draft, product)
        draft.totals[0].work += draft.prices.size + draft.orders.size / 8
        for supplier in range(len(problem.suppliers)):
            for period in range(draft.orders.shape[1] - 1, -1, -1):
                if draft.vehicles[supplier, period] > 0:
                    pruned |= _prune_shipment(rng, problem, draft, supplier, period)


@step
def _prune_shipment(
    rng: Random, problem: Problem, draft: Draft, supplier: int, period: int
) -> bool:
    row, shipment = problem.suppliers[supplier], draft.ledger.shipments[supplier, period]
    load, hired = (
        draft.limits.loads[supplier, period].used,
        draft.vehicles[supplier, period],
    )
    earned, pruned = 0.0, False
    for offer in problem.by_supplier[row.first_offer : row.end_offer]:
        units = draft.orders[offer, period]
        if units > 0:
            earns = _least_earnings(problem, draft, offer, period)
            space = units * problem.products[problem.offers[offer].product].unit_space
            freight = row.vehicle_cost * (hired - vehicles_for(load - space, row.vehicle_capacity))
            if (
                units < shipment.units
                and earns <= freight
                and _drop(problem, draft, supplier, period, offer)
            ):
                pruned = True
            else:
                earned += earns
    saved = fixed_cost(problem, draft.ledger, supplier, period) + row.vehicle_cost * hired
    bridge = not problem.arms_length and period + 1 < draft.orders.shape[1]
    if bridge and draft.vehicles[supplier, period + 1] > 0:
        saved -= row.fixed_order_cost
    if earned <= saved and not _teaches_enough(problem, draft, supplier, period):
        if _drop(problem, draft, supplier, period, _ALL):
            return True
        # Orders can keep each other within order_limit, so that none can go alone.
        if 0 < 2 * earned < saved and try_closing(rng, problem, draft, supplier, period):
            return True
    return pruned


@step
def _appraise(problem: Problem, draft: Draft, product: int) -> None:
    """Set the outlook to the least that doing without one unit costs, in each period."""
    row, outlook = problem.products[product], draft.outlook[product]
    flows, markets, worth = draft.ledger.flows[product], problem.markets[product], np.inf
    sensitivity = 0.0
    for period in range(len(flows)):
        market, sales = markets[period], flows[period].sales
        worth += row.holding_cost
        if sales > market.least_sales + SLACK:
            worth = min(worth, (market.base_demand - 2 * sales) / market.price_sensitivity)
            sensitivity += market.price_sensitivity
        outlook[period].value = worth
    worth = np.inf
    for period in range(len(flows) - 1, -1, -1):
        last = period == len(flows) - 1
        spare = flows[period].stock > markets[period].required_stock + SLACK
        worth = (0.0 if last else worth) - row.holding_cost if spare else np.inf
        worth = outlook[period].value = min(worth, outlook[period].value)
    draft.products[product].sensitivity = sensitivity


@step
def _least_earnings(problem: Problem, draft: Draft, index: int, period: int) -> float:
    """The least that the plan would lose without this order, apart from its shipment's costs."""
    offer, units = problem.offers[index], draft.orders[index, period]
    supplier, outlook = problem.suppliers[offer.supplier], draft.outlook[offer.product]
    rates = problem.rates[index, draft.ledger.shipments[offer.supplier, period].orders_so_far]
    due, (on_time, late) = period + offer.lead_time, yield_of(rates, units)
    late *= due + 1 < len(outlook)
    earned = on_time * outlook[due].value + (late * outlook[due + 1].value if late > 0 else 0.0)
    sensitivity, sales = (
        draft.products[offer.product].sensitivity,
        draft.ledger.flows[offer.product, due].sales,
    )
    if units < max(problem.min_order_share, SMALL_ORDER) * sales + SLACK:
        return 0.0  # it may hold sales down, or be too small for margins to tell
    if sensitivity > 0 and not problem.leftovers:
        earned += on_time * on_time / sensitivity
    paid = discounted(on_time, offer.quantity_discount) + late
    handling = supplier.variable_order_cost * units
    return float(earned - quoted(problem, index, period, units) * paid - handling)


@step
def _teaches_enough(problem: Problem, draft: Draft, supplier: int, period: int) -> bool:
    """Whether more units would be bad without the shipment, as later ones had learnt less."""
    row, inconsistent, defective = problem.suppliers[supplier], 0.0, 0.0
    for offer in problem.by_supplier[row.first_offer : row.end_offer]:
        for when in range(period, draft.orders.shape[1] if draft.suppliers[supplier].learns else 0):
            units = draft.orders[offer, when]
            if units > 0:
                so_far = draft.ledger.shipments[supplier, when].orders_so_far
                now, then, stays = (
                    problem.rates[offer, so_far],
                    problem.rates[offer, so_far - 1],
                    when > period,
                )
                inconsistent += units * (stays * then.inconsistent - now.inconsistent)
                defective += units * (stays * then.defective - now.defective)
    return inconsistent > 0 or defective > 0


@large_step
def _drop(problem: Problem, draft: Draft, supplier: int, period: int, only: int) -> bool:
    """Take out one order or all of a shipment, if the plan is then feasible and earns more."""
    totals, row = draft.totals[0], problem.suppliers[supplier]
    profit, limit_costs, violation = totals.profit, totals.limit_costs, totals.violation
    end = draft.orders.shape[1] if only == _ALL and draft.suppliers[supplier].learns else period + 1
    if only == _ALL:
        reship(problem, draft, supplier, period, 0.0)
    for offer in problem.by_supplier[row.first_offer : row.end_offer]:
        for when in range(period, end if only in (offer, _ALL) else 0):
            if draft.orders[offer, when] > 0:
                if not has_room(draft):
                    undo(problem, draft)
                    return False
                reorder(problem, draft, problem.offers[offer].product, offer, period, 0)
                break
    for when in range(period, end if row.vehicle_cost > 0 else 0):
        if draft.vehicles[supplier, when] > 0:
            reship(problem, draft, supplier, when, needed(problem, draft, supplier, when))
    broken = (
        totals.violation > violation + 0.5
        or totals.limit_costs > limit_costs + 0.5 * totals.barrier
    )
    if broken or totals.profit < profit:
        undo(problem, draft)
        return False
    keep(draft)
    return True
