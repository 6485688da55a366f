"""Orders from outside: bringing them into range, and scoring them just as they are."""

import numpy as np

from island_lss.compiled import kernel
from island_lss.model.arrays import Floats, Indices, Orders
from island_lss.model.evaluation import (
    Ledger,
    count_orders,
    nearest_order,
    new_ledger,
    receive,
    settle,
)
from island_lss.model.pricing import set_prices
from island_lss.model.problem import Problem
from island_lss.search.breeding import Refiner
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random


class NoRefiner(Refiner):
    """It changes no order, and sets the prices that are best if storage and budget allow."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.ledger = problem, new_ledger(problem)
        self.ledger.flows["stock_ceiling"] = np.inf

    def refine(self, rng: Random, plans: Plans, rows: Indices) -> int:
        _price_and_score(self.problem, plans, rows, self.ledger)
        return len(rows)


@kernel
def into_range(problem: Problem, units: Floats) -> Orders:
    """The nearest orders [plan, offer, period] that the offers' terms allow."""
    orders = np.empty(units.shape, np.int32)
    for plan in range(len(units)):
        for offer in range(units.shape[1]):
            for period in range(units.shape[2]):
                wanted = units[plan, offer, period]
                orders[plan, offer, period] = nearest_order(problem, offer, period, wanted)
    return orders


@kernel
def _price_and_score(problem: Problem, plans: Plans, rows: Indices, ledger: Ledger) -> None:
    for row in rows:
        orders, prices = plans.orders[row], plans.prices[row]
        count_orders(problem, orders, ledger)
        for product in range(len(problem.products)):
            receive(problem, orders, ledger, product)
            set_prices(problem, prices, ledger, product)
        plans.violation[row] = settle(problem, prices, ledger, plans.objectives[row])
