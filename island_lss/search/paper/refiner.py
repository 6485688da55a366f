"""The paper's refiner: random changes that make a plan feasible, or less infeasible.

Purchasing terms, which the paper lacks, are met in the same spirit, and draw no random numbers
where there are none.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Orders
from island_lss.model.evaluation import (
    SLACK,
    Ledger,
    count_orders,
    nearest_order,
    price_for,
    receive,
    sales_at,
    settle,
)
from island_lss.model.limits import AMOUNT
from island_lss.model.limits.tallying import overuse_of, per_unit
from island_lss.model.problem import Problem
from island_lss.search.random_numbers import Random, below, uniform

ROUNDS = 4  # the paper repeats the refiner but does not say how often


@large_step
def refine(
    rng: Random,
    problem: Problem,
    orders: Orders,
    prices: Floats,
    ledger: Ledger,
    objectives: Floats,
) -> tuple[float, int]:
    """Repair and score a plan; return its violation and the number of evaluations."""
    for totals in ledger.products:
        totals.stale = True
    evaluations = 0
    while True:
        _snap_small_orders(rng, problem, orders, prices, ledger)
        if problem.order_terms:
            _snap_to_terms(problem, orders, ledger)
        count_orders(problem, orders, ledger)
        for product in range(len(problem.products)):
            if ledger.products[product].stale:
                receive(problem, orders, ledger, product)
                _balance_prices(rng, problem, prices, ledger, product)
        violation = settle(problem, prices, ledger, objectives)
        evaluations += 1
        if violation == 0 or evaluations == ROUNDS:
            return violation, evaluations
        for product in range(len(problem.products)):
            _cut_needless_orders(rng, problem, orders, ledger, product)
            _meet_stock_levels(rng, problem, orders, ledger, product)
        _meet_rows(rng, problem, orders, ledger)
        _meet_shared_limits(rng, problem, orders, ledger)


@step
def _snap_to_terms(problem: Problem, orders: Orders, ledger: Ledger) -> None:
    for offer in range(len(orders)):
        for period in range(orders.shape[1]):
            allowed = nearest_order(problem, offer, period, orders[offer, period])
            if allowed != orders[offer, period]:
                orders[offer, period] = allowed
                ledger.products[problem.offers[offer].product].stale = True


@step
def _snap_small_orders(
    rng: Random, problem: Problem, orders: Orders, prices: Floats, ledger: Ledger
) -> None:
    """An order below its share of demand becomes 0 or that share, by the toss of a coin."""
    if problem.min_order_share == 0:
        return
    for offer in range(len(orders)):
        row = problem.offers[offer]
        for period in range(orders.shape[1] - row.lead_time):
            due = period + row.lead_time
            demand = sales_at(problem.markets[row.product, due], prices[row.product, due])
            least = problem.min_order_share * demand - SLACK
            if 0 < orders[offer, period] < least:
                raised = least <= row.max_order and uniform(rng) < 0.5
                orders[offer, period] = np.ceil(least) if raised else 0
                ledger.products[row.product].stale = True


@step
def _balance_prices(
    rng: Random, problem: Problem, prices: Floats, ledger: Ledger, product: int
) -> None:
    """On a shortage raise the price, by a random amount; the last price closes the final stock."""
    row, last = problem.products[product], prices.shape[1] - 1
    stock = row.initial_stock
    for period in range(last + 1):
        market = problem.markets[product, period]
        stock += ledger.flows[product, period].arrivals + market.incoming
        demand = wanted = sales_at(market, prices[product, period])
        spare = stock - market.required_stock
        if period == last and not problem.leftovers:
            demand = min(max(spare, market.least_sales), market.most_sales)
        elif demand > spare:  # with any slack here, evolution learns to sell what is not there
            demand = max(market.least_sales, spare - uniform(rng) * (demand - spare))
        if demand != wanted:
            prices[product, period] = price_for(market, demand)
        stock = max(stock - demand, 0.0) if row.may_run_short else stock - demand


@step
def _cut_needless_orders(
    rng: Random, problem: Problem, orders: Orders, ledger: Ledger, product: int
) -> None:
    """An order above all remaining demand is redrawn below it."""
    row = problem.products[product]
    still_needed = np.inf if problem.leftovers else row.final_stock
    for due in range(orders.shape[1] - 1, -1, -1):
        still_needed += ledger.flows[product, due].sales
        for offer in problem.by_product[row.first_offer : row.end_offer]:
            period = due - problem.offers[offer].lead_time
            if period >= 0 and orders[offer, period] > still_needed + SLACK:
                orders[offer, period] = below(rng, int(still_needed) + 1)
                ledger.products[product].stale = True


@step
def _meet_stock_levels(
    rng: Random, problem: Problem, orders: Orders, ledger: Ledger, product: int
) -> None:
    """Where prices could not keep stock up or close it, move random orders up or down."""
    row, last = problem.products[product], orders.shape[1] - 1
    offers = problem.by_product[row.first_offer : row.end_offer]
    added = 0.0
    for until in range(last + 1):
        level = problem.markets[product, until].required_stock
        left = ledger.flows[product, until].stock + added - level
        may_exceed = until < last or problem.leftovers
        if abs(left) <= SLACK or (may_exceed if left > 0 else row.may_run_short):
            continue
        wanted = np.ceil(abs(left) * (1 + uniform(rng)))
        for _ in range(2 * len(offers) * (last + 1)):
            if wanted <= 0:
                break
            offer = offers[below(rng, len(offers))]
            terms = problem.offers[offer]
            if terms.lead_time > until:
                continue
            period = below(rng, until + 1 - terms.lead_time)
            units = room = orders[offer, period]
            if left < 0:
                room = problem.quotes[offer, period].max_order - units
            change = min(wanted, below(rng, room + 1))
            if left < 0 < change:
                after = max(units + change + terms.pack_size // 2, terms.least_order)
                change = nearest_order(problem, offer, period, after) - units
                added += change
            orders[offer, period] += int(change if left < 0 else -change)
            wanted -= change
            ledger.products[product].stale = True


@step
def _meet_rows(rng: Random, problem: Problem, orders: Orders, ledger: Ledger) -> None:
    """Lower or raise random orders that count towards each limit that is missed."""
    limits, periods = problem.limits, orders.shape[1]
    for index in range(periods, len(limits.rows)):
        row, over = limits.rows[index], overuse_of(limits, ledger.tallies, index)
        if over <= SLACK:
            continue
        terms = row.end_term - row.first_term
        term = limits.terms[row.first_term + (below(rng, terms) if terms > 1 else 0)]
        tally = limits.tallies[term.tally]
        entries = limits.entries[tally.first_entry : tally.end_entry]
        for _ in range(4 * len(entries)):
            entry = entries[below(rng, len(entries))]
            offer, period = divmod(entry.cell, periods)
            price, pack = problem.quotes[offer, period].unit_price, problem.offers[offer].pack_size
            each = term.weight * per_unit(limits, entry, price, problem.rates[offer, 1])
            units = before = orders[offer, period]
            if term.form != AMOUNT and term.weight >= 0:
                units = 0
            elif each > 0:
                units -= min(units, max(0, pack * np.ceil(over / each / pack)))
            elif each < 0 < over:
                wanted = max(units - over / each + pack / 2, problem.offers[offer].least_order)
                units = nearest_order(problem, offer, period, wanted)
            orders[offer, period] = units
            over -= each * (before - units)
            ledger.products[problem.offers[offer].product].stale = True


@step
def _meet_shared_limits(rng: Random, problem: Problem, orders: Orders, ledger: Ledger) -> None:
    """Lower random orders, up to each period in which budget or storage is broken."""
    cash = space = 0.0  # freed so far
    for period in range(orders.shape[1]):
        account = ledger.periods[period]
        for _ in range(2 * len(orders)):
            short_of_cash = account.budget + cash < -SLACK
            if not short_of_cash and account.space - space <= problem.storage_capacity + SLACK:
                break
            offer = below(rng, len(orders))
            when = period if uniform(rng) < 0.5 else below(rng, period + 1)
            row, cut = problem.offers[offer], below(rng, orders[offer, when] + 1)
            stock = ledger.flows[row.product, period].stock
            if cut > 0 and (short_of_cash or stock > SLACK):
                orders[offer, when] -= cut
                cash += cut * problem.quotes[offer, when].unit_price
                space += min(cut, stock) * problem.products[row.product].unit_space
                ledger.products[row.product].stale = True
