"""Entering changes in a draft's totals, and taking them back."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.evaluation import SLACK, vehicles_for
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.aims import harm
from island_lss.search.guided.draft.tables import (
    CASH,
    SPACE,
    Draft,
    capacity_row,
    vehicle_row,
)

_NEXT_TO_NONE = 1e-12


@step
def merit(draft: Draft) -> float:
    totals = draft.totals[0]
    bad = harm(totals, totals.inconsistency, totals.deficiency)
    return float(totals.profit - bad - totals.fines - forfeit(totals) * totals.violation)


@step
def forfeit(totals: Table) -> float:
    return float(totals.forfeit + 6 * (totals.aim_inconsistent + totals.aim_defective))


@step
def fine(totals: Table, limit: Table) -> float:
    over = limit.used - limit.room
    if over > SLACK / 2:
        return float(limit.high * over + totals.toll * (limit.high > 0))
    return float(limit.low * over) if limit.low > 0 else 0.0


@step
def use(totals: Table, limit: Table, amount: float) -> None:
    before = fine(totals, limit)
    limit.used += amount
    totals.fines += fine(totals, limit) - before


@step
def charge(totals: Table, limit: Table, low: float, high: float) -> None:
    if limit.room < np.inf:
        before = fine(totals, limit)
        limit.low, limit.high = low, high
        totals.fines += fine(totals, limit) - before


@large_step
def book(problem: Problem, draft: Draft, product: int, sign: int) -> None:
    """Add a scored product to the totals, or with a sign of -1 take it out."""
    totals, row, own = draft.totals[0], problem.products[product], draft.ledger.products[product]
    flows, cash = draft.ledger.flows[product], 0.0
    for period in range(len(flows)):
        flow = flows[period]
        cash -= flow.purchase
        if problem.initial_budget < np.inf:
            use(totals, draft.limits[CASH, period], -sign * cash)
        if problem.storage_capacity < np.inf:
            use(totals, draft.limits[SPACE, period], sign * row.unit_space * flow.stock)
        cash += draft.prices[product, period] * flow.sales - row.holding_cost * flow.stock
        cash -= flow.ordering_cost
    totals.profit += sign * cash
    totals.inconsistency += sign * own.inconsistency
    totals.deficiency += sign * own.deficiency
    totals.violation += sign * (own.violation + (own.violation > 0))
    for offer in problem.by_product[row.first_offer : row.end_offer]:
        for period in range(len(flows)):
            if draft.orders[offer, period] > 0:
                load(problem, draft, offer, period, sign * draft.orders[offer, period])


@step
def load(problem: Problem, draft: Draft, offer: int, period: int, units: int) -> None:
    """Put units into their shipment."""
    supplier, totals = problem.offers[offer].supplier, draft.totals[0]
    shipment = draft.ledger.shipments[supplier, period]
    shipment.units += units
    if draft.suppliers[supplier].limited:
        space = problem.products[problem.offers[offer].product].unit_space
        space *= 1 - problem.rates[offer, shipment.orders_so_far].late
        use(totals, draft.limits[vehicle_row(supplier), period], units * space)
        use(totals, draft.limits[capacity_row(supplier), period], units)


@step
def fixed_cost(problem: Problem, draft: Draft, supplier: int, period: int) -> float:
    shipments = draft.ledger.shipments[supplier]
    if period >= len(shipments) or not shipments[period].ordered:
        return 0.0
    goes_on = not problem.arms_length and period > 0 and shipments[period - 1].ordered
    return 0.0 if goes_on else float(problem.suppliers[supplier].fixed_order_cost)


@step
def vehicles_needed(supplier: Table, load: float) -> float:
    """For an open shipment. It is never 0, which means closed, though a load may take no space."""
    if supplier.vehicle_cost == 0:
        return 1.0
    return max(_NEXT_TO_NONE, vehicles_for(load, supplier.vehicle_capacity))


@step
def pay(problem: Problem, draft: Draft, period: int, amount: float) -> None:
    draft.totals[0].profit -= amount
    if problem.initial_budget < np.inf and amount != 0:
        for limit in draft.limits[CASH, period + 1 :]:
            use(draft.totals[0], limit, amount)


@large_step
def _hire(problem: Problem, draft: Draft, supplier: int, period: int, vehicles: float) -> None:
    """Give a shipment so many vehicles. With none it is closed."""
    totals, row = draft.totals[0], problem.suppliers[supplier]
    shipments, room = (
        draft.ledger.shipments[supplier],
        draft.limits[vehicle_row(supplier), period],
    )
    pay(problem, draft, period, row.vehicle_cost * (vehicles - draft.vehicles[supplier, period]))
    draft.vehicles[supplier, period] = vehicles
    if room.room < np.inf:
        before, room.room = fine(totals, room), vehicles * row.vehicle_capacity
        totals.fines += fine(totals, room) - before
    change = (vehicles > 0) - shipments[period].ordered
    if change == 0:
        return
    learns = draft.suppliers[supplier].learns
    for sign in (-1, 1):
        for when in range(period, min(period + 2, len(shipments))):
            pay(problem, draft, when, sign * fixed_cost(problem, draft, supplier, when))
        for offer in problem.by_supplier[row.first_offer : row.end_offer if learns else 0]:
            for when in range(period, len(shipments)):
                if draft.orders[offer, when] > 0:
                    load(problem, draft, offer, when, sign * draft.orders[offer, when])
        if sign < 0:
            shipments[period].ordered += change
            for shipment in shipments[period:]:
                shipment.orders_so_far += change


@step
def reship(problem: Problem, draft: Draft, supplier: int, period: int, vehicles: float) -> None:
    """Open, close or resize a shipment. Its orders are the caller's to plan anew."""
    totals, was = draft.totals[0], draft.vehicles[supplier, period]
    space = draft.limits[vehicle_row(supplier), period]
    units = draft.limits[capacity_row(supplier), period]
    entry = draft.journal.shipments[min(totals.reshipped, len(draft.journal.shipments) - 1)]
    totals.reshipped += 1
    entry.supplier, entry.period, entry.vehicles = supplier, period, was
    entry.vehicle_price, entry.vehicle_low, entry.vehicle_high = space.price, space.low, space.high
    entry.unit_price, entry.unit_low, entry.unit_high = units.price, units.low, units.high
    _hire(problem, draft, supplier, period, vehicles)
    if vehicles == 0 or was == 0:
        space.price, units.price = space.base, 0.0
        charge(totals, space, 0.0, space.base * vehicles)
        charge(totals, units, 0.0, units.scale * totals.stiffness * vehicles)


@large_step
def save(problem: Problem, draft: Draft, product: int) -> None:
    """Note a product's plan in the journal, before it is changed."""
    totals, journal, row = draft.totals[0], draft.journal, problem.products[product]
    index, own = totals.entries, draft.ledger.products[product]
    entry = journal.entries[index]
    entry.product, entry.first_offer = product, totals.saved_offers
    entry.inconsistency, entry.deficiency = own.inconsistency, own.deficiency
    entry.violation = own.violation
    for offer in problem.by_product[row.first_offer : row.end_offer]:
        for period in range(draft.orders.shape[1]):
            journal.orders[totals.saved_offers, period] = draft.orders[offer, period]
        totals.saved_offers += 1
    for period in range(draft.orders.shape[1]):
        journal.flows[index, period] = draft.ledger.flows[product, period]
        journal.outlook[index, period] = draft.outlook[product, period]
        journal.prices[index, period] = draft.prices[product, period]
    totals.entries += 1


@large_step
def restore(problem: Problem, draft: Draft) -> None:
    """Bring back the plan that was saved last, and strike it from the journal."""
    totals, journal = draft.totals[0], draft.journal
    totals.entries -= 1
    index, entry = totals.entries, journal.entries[totals.entries]
    product, totals.saved_offers = entry.product, entry.first_offer
    row, own = problem.products[product], draft.ledger.products[product]
    book(problem, draft, product, -1)
    own.inconsistency, own.deficiency = entry.inconsistency, entry.deficiency
    own.violation = entry.violation
    for turn, offer in enumerate(problem.by_product[row.first_offer : row.end_offer]):
        for period in range(draft.orders.shape[1]):
            draft.orders[offer, period] = journal.orders[entry.first_offer + turn, period]
    for period in range(draft.orders.shape[1]):
        draft.ledger.flows[product, period] = journal.flows[index, period]
        draft.prices[product, period] = journal.prices[index, period]
    book(problem, draft, product, 1)


@step
def has_room(draft: Draft) -> bool:
    """Whether the journal can take two more products, and all the shipments."""
    totals, journal = draft.totals[0], draft.journal
    offers = 2 * len(draft.scratch.lots) // draft.orders.shape[1]
    return bool(
        totals.entries + 2 <= len(journal.entries)
        and totals.saved_offers + offers <= len(journal.orders)
        and totals.reshipped + draft.vehicles.size <= len(journal.shipments)
    )


@step
def keep(draft: Draft) -> None:
    """Make the current move final."""
    totals = draft.totals[0]
    totals.entries = totals.saved_offers = totals.reshipped = 0


@large_step
def undo(problem: Problem, draft: Draft) -> None:
    """Take back the current move."""
    totals, journal = draft.totals[0], draft.journal
    for product in draft.affected[: totals.affected]:
        draft.products[product].marked = draft.ledger.products[product].stale = False
    totals.affected = 0
    while totals.entries > 0:
        restore(problem, draft)
        product = journal.entries[totals.entries].product
        for period in range(draft.orders.shape[1]):
            draft.outlook[product, period] = journal.outlook[totals.entries, period]
    while totals.reshipped > 0:
        totals.reshipped -= 1
        entry = journal.shipments[totals.reshipped]
        _hire(problem, draft, entry.supplier, entry.period, entry.vehicles)
        space = draft.limits[vehicle_row(entry.supplier), entry.period]
        units = draft.limits[capacity_row(entry.supplier), entry.period]
        space.price, units.price = entry.vehicle_price, entry.unit_price
        charge(totals, space, entry.vehicle_low, entry.vehicle_high)
        charge(totals, units, entry.unit_low, entry.unit_high)
