"""Entering changes in a draft's totals, and taking them back."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.evaluation import SLACK, fixed_cost, quoted, vehicles_for
from island_lss.model.limits import AMOUNT, COUNT
from island_lss.model.limits.tallying import entries_of, per_unit, terms_of
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.aims import harm
from island_lss.search.guided.draft.tables import Draft

_NEXT_TO_NONE = 1e-12


@step
def merit(draft: Draft) -> float:
    totals = draft.totals[0]
    bad = harm(totals, totals.inconsistency, totals.deficiency)
    return float(totals.profit - bad - totals.limit_costs - big_m(totals) * totals.violation)


@step
def is_feasible(totals: Table) -> bool:
    """Once the limits are hard. Each infeasible product adds at least 1 to the violation."""
    return bool(totals.violation < 0.5 and totals.limit_costs < totals.barrier / 2)


@step
def big_m(totals: Table) -> float:
    return float(totals.big_m + 6 * (totals.aim_inconsistent + totals.aim_defective))


@step
def overuse(limit: Table) -> float:
    return float((limit.used - limit.room) * limit.applies)


@step
def limit_cost(totals: Table, limit: Table) -> float:
    over = overuse(limit)
    if over > SLACK / 2:
        return float(limit.high * over + totals.barrier * (limit.high > 0))
    return float(limit.low * over) if limit.low > 0 else 0.0


@step
def use(totals: Table, limit: Table, amount: float) -> None:
    before = limit_cost(totals, limit)
    limit.used += amount
    totals.limit_costs += limit_cost(totals, limit) - before


@step
def set_slopes(totals: Table, limit: Table, low: float, high: float) -> None:
    if limit.room < np.inf:
        before = limit_cost(totals, limit)
        limit.low, limit.high = low, high
        totals.limit_costs += limit_cost(totals, limit) - before


@large_step
def book(problem: Problem, draft: Draft, product: int, sign: int) -> None:
    """Add a scored product to the totals, or with a sign of -1 take it out."""
    totals, row, own = draft.totals[0], problem.products[product], draft.ledger.products[product]
    flows, cash = draft.ledger.flows[product], 0.0
    for period in range(len(flows)):
        flow = flows[period]
        cash -= flow.purchase
        if problem.initial_budget < np.inf:
            use(totals, draft.limits.cash[period], -sign * cash)
        if draft.limits.rows[period].room < np.inf:
            use(totals, draft.limits.rows[period], sign * row.unit_space * flow.stock)
        cash += draft.prices[product, period] * flow.sales - row.holding_cost * flow.stock
        cash -= flow.ordering_cost + flow.lost_gain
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
    """Put a whole order into its shipment, or with a negative number take it out."""
    supplier = problem.offers[offer].supplier
    shipment = draft.ledger.shipments[supplier, period]
    shipment.units += units
    if draft.suppliers[supplier].limited:
        _use_limits(problem, draft, offer, period, units)
    if problem.suppliers[supplier].free_order_from < np.inf:
        before = fixed_cost(problem, draft.ledger, supplier, period)
        shipment.value += units * quoted(problem, offer, period, abs(units))
        pay(problem, draft, period, fixed_cost(problem, draft.ledger, supplier, period) - before)


@large_step
def _use_limits(problem: Problem, draft: Draft, offer: int, period: int, units: int) -> None:
    supplier, totals, limits = problem.offers[offer].supplier, draft.totals[0], problem.limits
    rates = problem.rates[offer, draft.ledger.shipments[supplier, period].orders_so_far]
    space = problem.products[problem.offers[offer].product].unit_space * (1 - rates.late)
    use(totals, draft.limits.loads[supplier, period], units * space)
    price, tallies = quoted(problem, offer, period, abs(units)), draft.ledger.tallies
    for index in entries_of(limits, offer * draft.orders.shape[1] + period):
        entry = limits.by_cell[index]
        tally, amount = entry.tally, units * per_unit(limits, entry, price, rates)
        was_used = tallies[tally] > 0
        tallies[tally] += amount
        change, terms = (tallies[tally] > 0) - 1.0 * was_used, terms_of(limits, tally)
        totals.work += (len(terms) - 1) / 8
        for turn in terms:
            term = limits.by_tally[turn]
            limit = draft.limits.rows[term.row]
            before = limit_cost(totals, limit)
            if term.form == AMOUNT or term.form == COUNT:
                limit.used += term.weight * (amount if term.form == AMOUNT else change)
            else:
                limit.applies += change
            totals.limit_costs += limit_cost(totals, limit) - before


@step
def own_limits(draft: Draft, supplier: int, period: int) -> range:
    shipment = draft.limits.shipments[supplier, period]
    return range(shipment.first, shipment.end)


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
        for limit in draft.limits.cash[period + 1 :]:
            use(draft.totals[0], limit, amount)


@large_step
def _hire(problem: Problem, draft: Draft, supplier: int, period: int, vehicles: float) -> None:
    """Give a shipment so many vehicles. With none it is closed."""
    totals, row = draft.totals[0], problem.suppliers[supplier]
    shipments, room = (
        draft.ledger.shipments[supplier],
        draft.limits.loads[supplier, period],
    )
    pay(problem, draft, period, row.vehicle_cost * (vehicles - draft.vehicles[supplier, period]))
    draft.vehicles[supplier, period] = vehicles
    if room.room < np.inf:
        before, room.room = limit_cost(totals, room), vehicles * row.vehicle_capacity
        totals.limit_costs += limit_cost(totals, room) - before
    change = (vehicles > 0) - shipments[period].ordered
    if change == 0:
        return
    learns = draft.suppliers[supplier].learns
    for sign in (-1, 1):
        for when in range(period, min(period + 2, len(shipments))):
            pay(problem, draft, when, sign * fixed_cost(problem, draft.ledger, supplier, when))
        for offer in problem.by_supplier[row.first_offer : row.end_offer if learns else 0]:
            for when in range(period, len(shipments)):
                if draft.orders[offer, when] > 0 and draft.suppliers[supplier].limited:
                    _use_limits(problem, draft, offer, when, sign * draft.orders[offer, when])
        if sign < 0:
            shipments[period].ordered += change
            for shipment in shipments[period:]:
                shipment.orders_so_far += change


@step
def reship(problem: Problem, draft: Draft, supplier: int, period: int, vehicles: float) -> None:
    """Open, close or resize a shipment. Its orders are the caller's to plan anew."""
    totals, was = draft.totals[0], draft.vehicles[supplier, period]
    index = min(totals.reshipped, len(draft.journal.shipments) - 1)
    entry, totals.reshipped = draft.journal.shipments[index], totals.reshipped + 1
    entry.supplier, entry.period, entry.vehicles = supplier, period, was
    _hire(problem, draft, supplier, period, vehicles)
    for turn, own in enumerate(own_limits(draft, supplier, period)):
        limit, saved = (
            draft.limits.all[draft.limits.by_shipment[own]],
            draft.journal.limits[index, turn],
        )
        saved.price, saved.low, saved.high = limit.price, limit.low, limit.high
        if vehicles == 0 or was == 0:
            limit.price = limit.base
            high = limit.base if limit.is_load else limit.scale * totals.stiffness + limit.fee
            set_slopes(totals, limit, 0.0, high * vehicles)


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
        for turn, own in enumerate(own_limits(draft, entry.supplier, entry.period)):
            limit, saved = (
                draft.limits.all[draft.limits.by_shipment[own]],
                journal.limits[totals.reshipped, turn],
            )
            limit.price = saved.price
            set_slopes(totals, limit, saved.low, saved.high)
