import numba
import numpy as np
import pytest

from island_lss.model.arithmetic import discounted
from island_lss.model.evaluation import SLACK, evaluate_all, new_ledger
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.support import random_instance, random_orders


@pytest.mark.parametrize("seed", range(60))
def test_the_kernel_agrees_with_the_plain_statement(seed):
    problem, rng = tabulate(random_instance(seed)), np.random.default_rng(seed)
    orders = np.stack([random_orders(problem, rng) for _ in range(8)])
    choke = problem.markets["base_demand"] / problem.markets["price_sensitivity"]
    prices = choke * rng.uniform(-0.05, 1.05, (8, *choke.shape))

    objectives, violation = evaluate_all(problem, orders, prices, new_ledger(problem))

    for plan in range(8):
        statement = draw_up(problem, orders[plan], prices[plan])
        assert objectives[plan] == pytest.approx(statement.objectives, rel=1e-12, abs=1e-9)
        assert violation[plan] == pytest.approx(total_excess(problem, statement), abs=1e-7)


def total_excess(problem, statement):
    """The kernel counts a limit on orders once for each product and period."""
    total = 0.0
    for name, excess in statement.excess.items():
        if name in ("order_limit", "min_order"):
            worst = np.zeros(problem.markets.shape)
            np.maximum.at(worst, problem.offers["product"], excess)
            if name == "order_limit":  # a product without offers "orders" 0
                needed = statement.demand[:, ::-1].cumsum(axis=1)[:, ::-1]
                worst = np.maximum(worst, -needed - problem.products["final_stock"][:, None])
            excess = worst
        total += excess[excess > SLACK].sum()
    return total


def test_the_portable_power_is_accurate_over_the_whole_range():
    power = numba.njit(lambda units, discount: discounted(units, discount))
    rng = np.random.default_rng(0)
    for units, discount in zip(10 ** rng.uniform(-9, 10, 5000), rng.random(5000), strict=True):
        assert power(units, discount) == pytest.approx(units ** (1 - discount), rel=1e-14, abs=0)
    assert (power(0.0, 0.5), power(7.0, 0.0)) == (0.0, 7.0)
