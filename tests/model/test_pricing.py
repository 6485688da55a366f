import numpy as np
import pytest
from scipy.optimize import linprog

from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.support import random_instance, random_orders, score_orders, with_terms

OF_PRICES = {"shortage", "order_limit", "final_stock", "price_range", "min_order"}


def best_direction(problem, plan):
    """The most that other sales could add to first order; None if no sales are feasible.

    Profit is concave in sales, so 0 proves the plan's prices optimal.
    """
    product, market = problem.products[0], problem.markets[0]
    periods, sensitivity = len(market), market["price_sensitivity"]
    supply = product["initial_stock"] + (plan.good.sum(axis=0) + market["incoming"]).cumsum()
    due = (np.arange(periods) + problem.offers["lead_time"][:, None]).clip(max=periods - 1)
    largest, smallest = np.zeros(periods), np.full(periods, np.inf)
    np.maximum.at(largest, due, plan.orders)
    np.minimum.at(smallest, due, np.where(plan.orders > 0, plan.orders, np.inf))

    so_far, total = np.tri(periods), supply[-1] - product["final_stock"]
    rows, upper = [so_far, so_far[-1:]], [supply - market["least_stock"], [total]]
    if not problem.leftovers:
        rows += [-so_far[-1:], -so_far.T]
        upper += [[-total], product["final_stock"] - largest]
    with np.errstate(divide="ignore"):
        most = np.minimum(market["most_sales"], smallest / problem.min_order_share)
    sales = plan.demand[0]
    worth = (market["base_demand"] - 2 * sales) / np.where(sensitivity > 0, sensitivity, 1)
    worth += product["holding_cost"] * np.arange(periods, 0, -1)
    bounds = np.column_stack([market["least_sales"], most])
    best = linprog(-worth, np.vstack(rows), np.concatenate(upper), bounds=bounds).x
    return None if best is None else worth @ (best - sales)


@pytest.mark.parametrize("terms", [False, True])
def test_prices_are_feasible_whenever_any_are_and_optimal(terms):
    solved = 0
    for seed in range(250):
        instance = random_instance(seed, products=1, periods=1 + seed % 7)
        problem = tabulate(with_terms(instance, seed) if terms else instance)
        orders = random_orders(problem, np.random.default_rng(seed))
        plan = draw_up(problem, orders, score_orders(problem, [orders]).prices[0])
        gain = best_direction(problem, plan)

        assert bool(OF_PRICES & set(plan.broken)) == (gain is None), seed
        if gain is not None:
            solved += 1
            assert gain == pytest.approx(0, abs=1e-5), seed
    assert solved > 80
