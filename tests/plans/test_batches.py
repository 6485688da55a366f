import pickle
import sys

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

from island_lss import InputError, evaluate, evaluate_many, load_instance, pymoo_problem
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.constrained_prices import constrained_prices
from island_lss.search.own.operators import random_orders
from tests.support import benchmark_instance, random_instance, with_terms


def some_instance(seed):
    instance = random_instance(seed, periods=2 + seed % 9)
    return with_terms(instance, seed) if seed % 2 else instance


def some_orders(instance, count=6):
    return random_orders(tabulate(instance), np.random.default_rng(0), count)


@pytest.mark.parametrize("seed", range(12))
def test_each_plan_scores_as_it_does_alone(seed):
    instance = some_instance(seed)
    orders = some_orders(instance) // np.arange(1, 7)[:, None, None] + 0.0
    orders[0, 0, 0], orders[1, 0, 0], orders[2] = 0.5, -1, 0
    before, found = orders.copy(), evaluate_many(instance, orders)
    given = np.where(np.arange(found.prices.shape[2]) % 2, found.prices * 1.01, np.nan)
    for prices, scores in ((None, found), (given, evaluate_many(instance, orders, given))):
        for plan in range(6):
            alone = evaluate(instance, orders[plan], None if prices is None else prices[plan])
            expected = alone.profit, alone.inconsistency, alone.deficiency
            assert scores.objectives[plan] == pytest.approx(expected, abs=1e-6)
            assert (scores.violation[plan] == 0) == alone.feasible
            assert np.array_equal(scores.prices[plan], alone.prices)
    assert np.array_equal(found.orders, before) and np.array_equal(orders, before)


def test_prices_are_found_under_limits_that_known_ones_only_just_meet():
    rng, tried = np.random.default_rng(0), 0
    for seed in range(60):
        instance = some_instance(seed)
        free = tabulate(instance)._replace(
            storage_capacity=np.inf, initial_budget=np.inf, min_order_share=0.0
        )
        hasty, unset = (
            free._replace(products=free.products.copy()),
            np.nan * free.markets["incoming"],
        )
        for orders in some_orders(instance, 4) * (rng.random(free.quotes.shape) < 0.4):
            hasty.products["holding_cost"] = rng.uniform(0, 30, len(free.products))
            prices = constrained_prices(hasty, orders, unset)
            known = draw_up(free._replace(initial_budget=0.0), orders, prices)
            tight = free._replace(
                storage_capacity=known.space.max(), initial_budget=-known.budget.min()
            )
            if not draw_up(tight, orders, prices).broken:
                ours = draw_up(tight, orders, constrained_prices(tight, orders, unset))
                assert ours.broken == [] and ours.objectives[0] >= known.objectives[0] - 1e-4
                tried += abs(ours.prices - constrained_prices(free, orders, unset)).max() > 1e-3
    assert tried > 20


@pytest.mark.parametrize("name", ["tight", "families/breaks"])
def test_repair_mends_each_broken_plan_by_itself_and_leaves_the_others(name):
    instance = benchmark_instance(name)
    orders = some_orders(instance, 30) * np.linspace(0, 2, 30)[:, None, None]
    plain, mended = evaluate_many(instance, orders), evaluate_many(instance, orders, repair=True)
    sound = plain.violation == 0
    assert sound.mean() < 0.5 < (mended.violation == 0).mean()
    assert np.array_equal(mended.orders[sound], orders[sound])
    again = evaluate_many(instance, mended.orders, mended.prices)
    assert again.objectives == pytest.approx(mended.objectives)
    assert np.array_equal(again.violation == 0, mended.violation == 0)
    backwards = evaluate_many(instance, orders[::-1], repair=True)
    assert np.array_equal(backwards.orders[::-1], mended.orders)


@pytest.mark.parametrize(
    ("orders", "prices", "message"),
    [
        (np.zeros((12, 4)), None, "a list of plans, each 12 rows .* not 12 × 4"),
        (np.zeros((2, 12, 4)), np.zeros((3, 3, 4)), "2 plans have orders, but 3 have prices"),
        (np.full((2, 12, 4), np.nan), None, "write 0 for no order"),
    ],
)
def test_a_batch_of_the_wrong_shape_is_refused(orders, prices, message):
    with pytest.raises(InputError, match=message):
        evaluate_many(load_instance(), orders, prices)


def test_a_path_in_the_place_of_an_instance_is_refused():
    for call in (pymoo_problem, lambda path: evaluate_many(path, []), lambda p: evaluate(p, [])):
        with pytest.raises(InputError, match="as load_instance returns it"):
            call("paper.json")


def test_an_empty_batch_has_no_scores():
    assert evaluate_many(load_instance(), np.zeros((0, 12, 4))).objectives.shape == (0, 3)


@pytest.mark.parametrize("name", ["medium", "families/mixed"])
def test_what_pymoo_is_told_is_the_score_of_the_plans_that_it_stands_for(name):
    instance = benchmark_instance(name)
    problem = pickle.loads(pickle.dumps(pymoo_problem(instance)))
    last = minimize(problem, NSGA2(pop_size=10), ("n_gen", 3), seed=1).pop
    scores = problem.scores(last.get("X"))
    for orders, costs, violation in zip(scores.orders, last.get("F"), last.get("G"), strict=True):
        alone = evaluate(instance, orders)
        assert costs == pytest.approx([-alone.profit, alone.inconsistency, alone.deficiency])
        assert (violation[0] <= 0) == alone.feasible
        assert not {"capacity", "pack_size"} & {each.constraint for each in alone.violations}


def test_without_pymoo_the_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, "island_lss.plans.batches.orders_problem", raising=False)
    monkeypatch.setitem(sys.modules, "pymoo.core.problem", None)
    with pytest.raises(InputError, match=r"island-lss\[pymoo\]"):
        pymoo_problem(load_instance())
