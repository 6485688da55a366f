"""What one product could sell and order, in the money of the first period.

Each offer in an open shipment is a *lot*. Values and costs are stated less the cost of carrying a
unit from the first period, so that those of different periods compare directly.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.evaluation import quoted, yield_of
from island_lss.model.limits import AMOUNT, SPEND
from island_lss.model.limits.tallying import entries_of, per_unit, terms_of
from island_lss.model.portable_power import discounted
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import KINKS
from island_lss.search.guided.draft.tables import Draft

_WHOLE = 1e-7  # a room this far below a whole unit still holds it


@step
def survey(problem: Problem, draft: Draft, product: int) -> None:
    """At a value v of one more unit, a period sells most_sales - slope · (v - first_value)."""
    periods, row, last = draft.scratch.periods, problem.products[product], draft.prices.shape[1]
    weight = periods[last].cash = 1.0
    for period in range(last - 1, -1, -1):
        now, cash = periods[period], draft.limits.cash[period]
        now.takings, now.cash = weight, weight + cash.low  # takings are in hand a period later
        weight += cash.price
    carried, totals = 0.0, draft.totals[0]
    for period in range(last):
        now, market = periods[period], problem.markets[product, period]
        space = draft.limits.rows[period]
        now.per_inconsistent, now.per_defective = totals.per_inconsistent, totals.per_defective
        now.carried, now.slope, now.first_value = carried, 0.0, 0.0
        if market.most_sales > market.least_sales:
            now.slope = market.price_sensitivity / (2 * now.takings)
            now.first_value = (market.base_demand / 2 - market.most_sales) / now.slope - carried
        carried += now.takings * row.holding_cost + space.low * row.unit_space
        now.stock, now.ceiling = draft.ledger.flows[product, period].stock, np.inf
        now.surcharge = (space.high - space.low) * row.unit_space
        if now.surcharge > 0:
            now.ceiling = max(0.0, now.stock + (space.room - space.used) / row.unit_space)
    periods[last].carried = carried


@large_step
def list_lots(problem: Problem, draft: Draft, product: int, appetite: float) -> int:
    """List the lots by due period, and return how many.

    An unused lot is priced as if it ordered `appetite` times what its period sells.
    """
    scratch, row, count = draft.scratch, problem.products[product], 0
    for due in range(draft.orders.shape[1]):
        now, used = scratch.periods[due], 0
        now.first_lot, sales = count, draft.ledger.flows[product, due].sales
        likely = appetite * (sales if sales > 0 else problem.markets[product, due].most_sales / 4)
        for index in problem.by_product[row.first_offer : row.end_offer]:
            offer = problem.offers[index]
            period = due - offer.lead_time
            if period < 0 or not draft.ledger.shipments[offer.supplier, period].ordered:
                continue
            if problem.quotes[index, period].max_order > 0:
                lot, units = scratch.lots[count], draft.orders[index, period]
                describe(problem, draft, lot, index, period, scratch.periods)
                lot.price = average_price(problem, lot, units or min(max(likely, 1), lot.most))
                lot.forced = units > 0 and _holds_open(
                    problem, draft, offer.supplier, period, units
                )
                lot.least = offer.least_order if lot.forced else 0
                if problem.quotes[index, period].firm > 0:
                    lot.least, lot.forced = lot.most, True
                count, used = count + 1, used + (units > 0)
        now.end_lot = count
        for lot in range(now.first_lot, count):
            _find_kinks(problem, draft, lot, max(used, 1))
    return count


@step
def describe(
    problem: Problem, draft: Draft, lot: Table, index: int, period: int, carry: Table
) -> None:
    """A unit ordered brings `on_time` and `late` good ones, and costs extras + weight · price."""
    offer, periods = problem.offers[index], draft.scratch.periods
    rates = problem.rates[index, draft.ledger.shipments[offer.supplier, period].orders_so_far]
    due, last = period + offer.lead_time, draft.orders.shape[1] - 1
    lot.offer, lot.period, lot.due = index, period, due
    lot.most = problem.quotes[index, period].max_order
    lot.on_time, late = yield_of(rates, 1.0)
    lot.late = late if due < last else 0.0
    paid_late = late if problem.late_is_paid else lot.late
    lot.weight = periods[due].cash * lot.on_time + periods[due + 1].cash * paid_late
    extras = periods[period].takings * problem.suppliers[offer.supplier].variable_order_cost
    extras += carry[due].per_inconsistent * rates.inconsistent
    extras += carry[due].per_defective * rates.defective
    if draft.suppliers[offer.supplier].limited:
        space = problem.products[offer.product].unit_space * (1 - rates.late)
        extras += draft.limits.loads[offer.supplier, period].low * space
        for turn in entries_of(problem.limits, index * (last + 1) + period):
            entry = problem.limits.by_cell[turn]
            cost = _tally_price(problem, draft, entry.tally) * per_unit(
                problem.limits, entry, 1.0, rates
            )
            if problem.limits.tallies[entry.tally].measure == SPEND:
                lot.weight += cost
            else:
                extras += cost
    carried = lot.on_time * carry[due].carried + lot.late * carry[min(due + 1, last)].carried
    lot.extras = extras - carried


@step
def _tally_price(problem: Problem, draft: Draft, tally: int) -> float:
    """A share's whole hardly changes with the choice of lots, so its price has no kink."""
    price, terms = 0.0, terms_of(problem.limits, tally)
    draft.totals[0].work += (len(terms) - 1) / 8
    for index in terms:
        term = problem.limits.by_tally[index]
        limit = draft.limits.rows[term.row]
        if term.form == AMOUNT:
            price += term.weight * limit.applies * limit.low
    return price


@step
def unit_cost(lot: Table) -> float:
    """Of a good unit."""
    return float((lot.extras + lot.weight * lot.price) / (lot.on_time + lot.late))


@step
def average_price(problem: Problem, lot: Table, units: float) -> float:
    price, discount = (
        quoted(problem, lot.offer, lot.period, units),
        problem.offers[lot.offer].quantity_discount,
    )
    if discount == 0:
        return price
    good = units * (lot.on_time + lot.late)
    return float(price * discounted(good, discount) / good)


@step
def smallest_order(problem: Problem, lot: Table, sales: float) -> float:
    """The least that a lot may order, other than nothing, if its period sells so much."""
    offer = problem.offers[lot.offer]
    if problem.quotes[lot.offer, lot.period].firm > 0:
        return float(lot.most)
    packs = np.ceil(problem.min_order_share * sales / offer.pack_size - _WHOLE)
    return float(max(offer.least_order, packs * offer.pack_size))


@step
def worth_keeping(problem: Problem, draft: Draft, supplier: int, period: int) -> bool:
    """Whether an open shipment does good even if next to empty: it teaches, or bridges a gap."""
    shipments, last = draft.ledger.shipments[supplier], draft.orders.shape[1] - 1
    if draft.suppliers[supplier].learns:
        return bool(shipments[last].orders_so_far > shipments[period].orders_so_far)
    if problem.arms_length or not 0 < period < last:
        return False
    bridges = shipments[period - 1].ordered and shipments[period + 1].ordered
    return bool(bridges and problem.suppliers[supplier].fixed_order_cost > 0)


@step
def _holds_open(problem: Problem, draft: Draft, supplier: int, period: int, units: int) -> bool:
    alone = draft.ledger.shipments[supplier, period].units == units
    return bool(alone and worth_keeping(problem, draft, supplier, period))


@step
def _find_kinks(problem: Problem, draft: Draft, index: int, sharers: int) -> None:
    """Note where the lot would run out of each limit's room."""
    lot, kinks = draft.scratch.lots[index], draft.scratch.kinks[index]
    offer, units = problem.offers[lot.offer], draft.orders[lot.offer, lot.period]
    lot.kinks = 0
    if problem.initial_budget < np.inf:
        limit = draft.limits.cash[lot.due]
        _add_kink(lot, kinks, units, limit, lot.price * lot.on_time, sharers)
    if draft.suppliers[offer.supplier].limited:
        so_far = draft.ledger.shipments[offer.supplier, lot.period].orders_so_far
        rates, limits = problem.rates[lot.offer, so_far], problem.limits
        space = problem.products[offer.product].unit_space * (1 - rates.late)
        _add_kink(lot, kinks, units, draft.limits.loads[offer.supplier, lot.period], space, 1)
        for turn in entries_of(limits, lot.offer * draft.orders.shape[1] + lot.period):
            entry = limits.by_cell[turn]
            for place in terms_of(limits, entry.tally):
                term = limits.by_tally[place]
                if term.form != AMOUNT or term.of_whole:
                    break  # a tally's terms are all alike
                need = term.weight * per_unit(limits, entry, lot.price, rates)
                limit = draft.limits.rows[term.row]
                if limit.applies or limit.supplier >= 0:
                    _add_kink(lot, kinks, units, limit, need, 1)


@step
def _add_kink(
    lot: Table, kinks: Table, units: int, limit: Table, need: float, sharers: int
) -> None:
    """Where more units relieve the limit, those up to the kink get the surcharge as a rebate."""
    surcharge = (limit.high - limit.low) * abs(need)
    if surcharge > 0 and lot.kinks < KINKS:
        edge = units + (limit.room - limit.used) / (need * sharers)
        within = max(0.0, np.floor(edge + _WHOLE) if need > 0 else np.ceil(edge - _WHOLE))
        if need < 0:
            if within == 0:
                return
            lot.extras -= surcharge
        if within < lot.most:
            place, lot.kinks = lot.kinks, lot.kinks + 1
            while place > 0 and kinks[place - 1].units > within:
                kinks[place], place = kinks[place - 1], place - 1
            kinks[place].units, kinks[place].surcharge = within, surcharge
