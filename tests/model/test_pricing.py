import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, minimize

from island_lss.model.pricing import best_prices
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.support import random_instance, random_orders


def solve_generally(problem, orders):
    """One product's best sales by SLSQP, from the constraints as written; None if infeasible."""
    product, market = problem.products[0], problem.markets[0]
    base, sensitivity = market["base_demand"], market["price_sensitivity"]
    periods = len(base)
    supply = product["initial_stock"] + draw_up(problem, orders, [base]).good.sum(axis=0).cumsum()
    so_far = np.tri(periods)
    upper = np.concatenate([supply, product["final_stock"] - orders.max(axis=0)])
    rows, total = np.vstack([so_far, -so_far.T]), supply[-1] - product["final_stock"]
    with np.errstate(divide="ignore"):
        most = np.where(orders > 0, orders, np.inf).min(axis=0) / problem.min_order_share
    bounds = [(0, limit) for limit in np.minimum(base, most)]
    start = linprog(np.zeros(periods), rows, upper, so_far[-1:], [total], bounds).x
    if start is None:
        return None

    def loss(sales):
        holding = product["holding_cost"] * (supply - sales.cumsum()).sum()
        return holding - (sales * (base - sales) / sensitivity).sum()

    def slope(sales):
        saved = product["holding_cost"] * np.arange(periods, 0, -1)
        return -(saved + (base - 2 * sales) / sensitivity)

    # The limits that the total already settles would make the solver's system singular.
    free = [row for row in range(2 * periods) if row not in (periods - 1, periods)]
    limits = [LinearConstraint(so_far[-1:], total, total)]
    limits += [LinearConstraint(rows[free], ub=upper[free])] if free else []
    return minimize(
        loss, start, jac=slope, method="SLSQP", bounds=bounds, constraints=limits, tol=1e-10
    ).x


def test_prices_are_feasible_whenever_any_are_and_as_good_as_a_general_solvers():
    solved = 0
    for seed in range(250):
        instance = random_instance(seed, products=1, periods=1 + seed % 7)
        problem = tabulate(instance)._replace(storage_capacity=np.inf, initial_budget=np.inf)
        orders = random_orders(problem, np.random.default_rng(seed))
        ours, sales = (
            draw_up(problem, orders, best_prices(problem, orders)),
            solve_generally(problem, orders),
        )

        assert bool(ours.broken) == (sales is None), seed
        if sales is not None:
            solved += 1
            market = problem.markets
            theirs = draw_up(
                problem, orders, (market["base_demand"] - sales) / market["price_sensitivity"]
            )
            assert ours.objectives[0] == pytest.approx(theirs.objectives[0], abs=1e-5), seed
    assert solved > 100
