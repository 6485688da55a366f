"""The paper's refiner: random changes that make a plan feasible, or less infeasible."""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Orders
from island_lss.model.evaluation import (
    SLACK,
    Ledger,
    count_orders,
    receive,
    settle,
)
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
            _meet_final_stock(rng, problem, orders, ledger, product)
        _meet_shared_limits(rng, problem, orders, ledger)


@step
def choke_price(problem: Problem, product: int, period: int) -> float:
    market = problem.markets[product, period]
    return float(market.base_demand / market.price_sensitivity)


@step
def _snap_small_orders(
    rng: Random, problem: Problem, orders: Orders, prices: Floats, ledger: Ledger
) -> None:
    """An order below its share of demand becomes 0 or that share, by the toss of a coin."""
    for offer in range(len(orders)):
        row = problem.offers[offer]
        for period in range(orders.shape[1]):
            market = problem.markets[row.product, period]
            demand = market.base_demand - market.price_sensitivity * prices[row.product, period]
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
        stock += ledger.flows[product, period].arrivals
        demand = wanted = market.base_demand - market.price_sensitivity * prices[product, period]
        if period == last:
            demand = min(max(stock - row.final_stock, 0.0), market.base_demand)
        elif demand > stock:  # with any slack here, evolution learns to sell what is not there
            demand = max(0.0, stock - uniform(rng) * (demand - stock))
        if demand != wanted:
            prices[product, period] = (market.base_demand - demand) / market.price_sensitivity
        stock -= demand


@step
def _cut_needless_orders(
    rng: Random, problem: Problem, orders: Orders, ledger: Ledger, product: int
) -> None:
    """An order above all remaining demand is redrawn below it."""
    row = problem.products[product]
    still_needed = row.final_stock
    for period in range(orders.shape[1] - 1, -1, -1):
        still_needed += ledger.flows[product, period].sales
        for offer in problem.by_product[row.first_offer : row.end_offer]:
            if orders[offer, period] > still_needed + SLACK:
                orders[offer, period] = below(rng, int(still_needed) + 1)
                ledger.products[product].stale = True


@step
def _meet_final_stock(
    rng: Random, problem: Problem, orders: Orders, ledger: Ledger, product: int
) -> None:
    """Where the last price could not close the stock, move random orders up or down."""
    row, periods = problem.products[product], orders.shape[1]
    left = ledger.flows[product, periods - 1].stock - row.final_stock
    offers = problem.by_product[row.first_offer : row.end_offer]
    wanted = np.ceil(abs(left) * (1 + uniform(rng))) if abs(left) > SLACK else 0.0
    for _ in range(2 * len(offers) * periods):
        if wanted <= 0:
            return
        offer, period = offers[below(rng, len(offers))], below(rng, periods)
        room = orders[offer, period]
        if left < 0:
            room = problem.offers[offer].max_order - room
        change = min(wanted, below(rng, room + 1))
        orders[offer, period] += int(change if left < 0 else -change)
        wanted -= change
        ledger.products[product].stale = True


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
                cash += cut * row.unit_price
                space += min(cut, stock) * problem.products[row.product].unit_space
                ledger.products[row.product].stale = True
