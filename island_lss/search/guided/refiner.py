"""Our refiner: set the best prices for a plan's orders, then repair what is still broken.

Repairs show what space and cash are worth, so the refiner also updates the plan's shadow prices.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Orders
from island_lss.model.evaluation import SLACK, count_orders, receive, settle
from island_lss.model.pricing import set_prices
from island_lss.model.problem import Problem
from island_lss.search.guided.limits import free_cash, free_space
from island_lss.search.guided.mending import mend_product
from island_lss.search.guided.workbench import CASH_PRICE, SPACE_PRICE, Workbench
from island_lss.search.random_numbers import Random, uniform


@large_step
def refine(
    rng: Random,
    problem: Problem,
    orders: Orders,
    prices: Floats,
    objectives: Floats,
    traits: Floats,
    bench: Workbench,
) -> tuple[float, int]:
    """Repair and score a plan; return its violation and the number of evaluations."""
    ledger = bench.ledger
    for product in range(len(problem.products)):
        ledger.products[product].stale = True
        for flow in ledger.flows[product]:
            flow.stock_ceiling = np.inf
    for now in bench.periods:
        now.space_price = now.cash_freed = 0.0
    evaluations, orders_changed = 0, True
    while True:
        if orders_changed:
            count_orders(problem, orders, ledger)
        for product in range(len(problem.products)):
            totals = ledger.products[product]
            if totals.stale or totals.reprice:
                if totals.stale:
                    receive(problem, orders, ledger, product)
                set_prices(problem, prices, ledger, product)
                totals.reprice = False
        violation = settle(problem, prices, ledger, objectives)
        evaluations += 1
        if violation == 0 or evaluations == 8 + len(bench.periods):
            break
        _repair(rng, problem, orders, prices, traits, bench, evaluations)
        orders_changed, stuck = False, True
        for totals in ledger.products:
            orders_changed |= totals.stale != 0
            stuck &= not (totals.stale or totals.reprice)
        if stuck:
            break
    _learn_shadow_prices(rng, traits, bench)
    return violation, evaluations


@step
def _repair(
    rng: Random,
    problem: Problem,
    orders: Orders,
    prices: Floats,
    traits: Floats,
    bench: Workbench,
    attempt: int,
) -> None:
    mended = False
    for product in range(len(problem.products)):
        if bench.ledger.products[product].violation > 0:
            mend_product(rng, problem, orders, bench.ledger, product)
            mended = True
    if mended:
        return
    # Repairs undo each other a little, so late ones overshoot.
    zeal = 1.0 if attempt < 4 else 1.0 + 0.25 * (attempt - 3)
    for period in range(len(bench.periods)):
        surplus = bench.ledger.periods[period].space - problem.storage_capacity
        if surplus > SLACK:
            free_space(problem, orders, bench, period, surplus * zeal)
    for period in range(len(bench.periods)):
        deficit = -bench.ledger.periods[period].budget
        if deficit > SLACK:
            free_cash(rng, problem, orders, prices, traits, bench, period, deficit * zeal)
            break


@step
def _learn_shadow_prices(rng: Random, traits: Floats, bench: Workbench) -> None:
    """Move each a random part of the way towards what the repairs, or the slack, suggest."""
    spaces, cashes, cash = traits[SPACE_PRICE::2], traits[CASH_PRICE::2], 1.0
    pace = 0.3 * uniform(rng)
    for period in range(len(bench.periods) - 1, -1, -1):
        now, account = bench.periods[period], bench.ledger.periods[period]
        cash += cashes[period]
        spaces[period] += pace * (now.space_price - spaces[period])
        lacking = (now.cash_freed - account.budget) / (account.purchase + now.cash_freed + 1e-9)
        change = pace * cash * min(max(lacking, -1.0), 1.0)
        cashes[period] = min(max(cashes[period] + change, 0.0), 100.0)
