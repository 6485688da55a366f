import numpy as np
import pytest
from scipy import stats

from island_lss import InputError, Instance, evaluate, simulate
from island_lss.model.problem import tabulate
from tests.plans.shops import fixed, shop
from tests.support import random_instance, random_orders, with_rules, with_terms


def random_plan(seed, products, offers):
    data = with_rules(with_terms(random_instance(seed), seed), seed).model_dump()
    data["products"] = [product | products for product in data["products"]]
    data["offers"] = [offer | offers for offer in data["offers"]]
    problem = tabulate(instance := Instance.parse(data))
    orders = random_orders(problem, np.random.default_rng(seed))
    return instance, orders, problem.markets["top_price"] * 0.9


@pytest.mark.parametrize("seed", range(12))
def test_without_chance_every_future_has_the_plans_own_profit(seed):
    sure = dict.fromkeys(("late_rate", "wrong_rate", "defect_rate"), 0)
    plan = random_plan(seed, {"shortage_cost": 3}, sure)
    assert set(vars(simulate(*plan, futures=7).profit).values()) == {evaluate(*plan).profit}


@pytest.mark.parametrize("seed", range(8))
def test_where_nothing_runs_out_the_mean_is_the_plans_profit(seed):
    product = {"initial_stock": 1e5, "demand_error": 0.02}
    plan = random_plan(seed, product, {"quantity_discount": 0, "late_rate": 0.3})
    found = simulate(*plan, futures=10_000)
    spread = found.profit.p95 - found.profit.p05
    assert found.profit.mean == pytest.approx(found.planned_profit, abs=spread / 80)
    assert (found.fill_rate, found.at_risk) == (1, [])


def test_one_periods_fill_rate_is_that_of_the_gamma_distribution():
    instance = shop(fixed(100, demand_error=0.4), final_stock_rule="at_least")
    shape, scale = 1 / 0.16, 16
    lost = 100 * stats.gamma.sf(110, shape + 1, scale=scale)
    lost -= 110 * (short := stats.gamma.sf(110, shape, scale=scale))
    found = simulate(instance, [[110]], futures=200_000)
    assert found.fill_rate == pytest.approx(1 - lost / 100, abs=0.001)
    assert found.products[0].runs_out == pytest.approx(short, abs=0.004)
    assert found.products[0].cause == "demand above the forecast"


def test_defects_are_binomial_and_a_line_is_late_as_a_whole():
    defective = simulate(shop(fixed(90), {"defect_rate": 0.1}), [[100]], futures=50_000).products[0]
    assert defective.runs_out == pytest.approx(stats.binom.sf(10, 100, 0.1), abs=0.007)
    assert defective.cause == "defects"
    instance = shop(fixed(70, 30, unit_space=1), {"late_rate": 0.3}, storage_capacity=50)
    late = simulate(instance, [[100, 0]], futures=50_000)
    assert (late.fill_rate, late.over_storage) == pytest.approx((1 - 0.3 * 0.7, 0.3), abs=0.007)
    assert late.products[0].cause == "late or wrong deliveries"


def test_cash_runs_out_where_more_comes_than_was_planned():
    instance = shop(fixed(80), {"wrong_rate": 0.2}, initial_budget=900)
    assert simulate(instance, [[100]], futures=20_000).over_budget == pytest.approx(0.8, abs=0.01)


def test_a_seed_gives_two_plans_the_same_futures():
    instance = shop(fixed(50, 50, demand_error=0.5), {"wrong_rate": 0.3, "defect_rate": 0.2})
    fills = np.array(
        [
            [simulate(instance, orders, futures=1, seed=seed).fill_rate for seed in range(30)]
            for orders in ([[0, 60]], [[0, 61]], [[1, 61]])
        ]
    )
    assert len(set(fills[0])) > 10
    assert (np.diff(fills, axis=0) >= 0).all()


@pytest.mark.parametrize("wrong", [{"futures": 0}, {"futures": 10**9}, {"seed": -1}, {"seed": 0.5}])
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(InputError, match=f"{next(iter(wrong))} should be"):
        simulate(shop(fixed(1)), [[1]], **wrong)
