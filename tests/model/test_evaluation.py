import numba
import numpy as np
import pytest

from island_lss.model.caps import NO_CAPS, read_caps
from island_lss.model.evaluation import SLACK, evaluate, new_ledger
from island_lss.model.limits import KINDS
from island_lss.model.portable_power import discounted
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.support import random_instance, random_orders, with_rules, with_terms


@numba.njit
def compiled_evaluate(problem, orders, prices, ledger, objectives):
    return evaluate(problem, orders, prices, ledger, objectives)


@pytest.mark.parametrize("seed", range(150))
def test_the_kernel_agrees_with_the_plain_statement(seed):
    instance, rng = random_instance(seed), np.random.default_rng(seed)
    instance = with_terms(instance, seed) if seed % 3 else instance
    caps = read_caps(seed % 5 * 10, f"{seed % 4}%") if seed % 4 == 1 else NO_CAPS
    problem = tabulate(with_rules(instance, seed) if seed >= 60 else instance, caps)
    orders = np.stack([random_orders(problem, rng) for _ in range(8)])
    prices = problem.markets["top_price"] * rng.uniform(-0.05, 1.15, (8, *problem.markets.shape))

    ledger, objectives = new_ledger(problem), np.empty(3)

    for plan in range(8):
        violation = compiled_evaluate(problem, orders[plan], prices[plan], ledger, objectives)
        statement = draw_up(problem, orders[plan], prices[plan])
        assert objectives == pytest.approx(statement.objectives, rel=1e-12, abs=1e-9)
        assert violation == pytest.approx(total_excess(problem, statement), abs=1e-7)


def total_excess(problem, statement):
    """The kernel counts a limit on orders once for each product and period."""
    total = statement.limits.excess[statement.limits.excess > SLACK].sum()
    for name, excess in statement.excess.items():
        if name in KINDS:
            continue
        if name in ("order_limit", "min_order"):
            worst = np.zeros(problem.markets.shape)
            offers, last = problem.offers[:, None], excess.shape[1] - 1
            due = (np.arange(last + 1) + offers["lead_time"]).clip(max=last)
            np.maximum.at(worst, (offers["product"], due), excess)
            excess = worst
        total += excess[excess > SLACK].sum()
    return total


def test_the_portable_power_is_accurate_over_the_whole_range():
    power = numba.njit(lambda units, discount: discounted(units, discount))
    rng = np.random.default_rng(0)
    for units, discount in zip(10 ** rng.uniform(-9, 10, 5000), rng.random(5000), strict=True):
        assert power(units, discount) == pytest.approx(units ** (1 - discount), rel=1e-14, abs=0)
    assert (power(0.0, 0.5), power(7.0, 0.0)) == (0.0, 7.0)
