import json
import math

import numpy as np
import pytest

from island_lss import Settings, run
from island_lss.bound.linear.relaxation import Relaxation, first_curves
from island_lss.bound.quantity_ranges import due_periods, find_ranges
from island_lss.model.instance import Instance, paper_example
from island_lss.model.problem import tabulate
from tests.bound.plans import (
    SCALES,
    capped,
    cornered_plan,
    every_plan,
    rescaled,
    rough,
    rounds,
    tiny_instance,
)
from tests.support import ROOT, benchmark_instance, random_instance, with_terms


@pytest.fixture
def coarse(monkeypatch):
    """The last rounds take most of the time."""
    monkeypatch.setattr("island_lss.bound.linear.rounds.EXACT", 2e-3)


def relaxed_profit(instance, plan):
    """What the relaxation makes of one plan, with knots at the plan's own amounts."""
    problem = capped(instance, plan.objectives[1:])
    ranges = find_ranges(problem)
    curves = first_curves(problem, ranges)
    good = plan.good[np.arange(len(plan.good))[:, None], due_periods(problem, 1)[0]]
    amounts = (plan.demand, good, plan.orders.clip(max=ranges.orders))
    for curve, amount in zip(curves, amounts, strict=True):
        curve.refine(amount, curve.error(amount) > 0)
    relaxation = Relaxation(problem, ranges, curves, whole=False)
    programme = relaxation.programme
    for variables, amount in zip(relaxation.amounts[::2], amounts[::2], strict=True):
        programme.add(programme.rows(amount * (1 - 1e-7) - 1e-7, amount * (1 + 1e-7)), variables)
    peak = curves.revenue.peak_revenue.sum()
    return peak - programme.solve(branch=True, gap=1e-9, seconds=1000).floor, peak


@pytest.mark.parametrize("seed", [*range(60), 1194])  # presolve called the last infeasible
def test_the_relaxation_admits_a_plan_at_every_limit_and_values_it_rightly(seed):
    instance, plan = cornered_plan(random_instance(seed), seed)
    assert not plan.broken
    profit, peak = relaxed_profit(instance, plan)
    assert plan.objectives[0] <= profit <= plan.objectives[0] + 1e-4 * peak + 1e-2


@pytest.mark.parametrize("seed", range(40))
def test_so_it_does_under_purchasing_terms(seed):
    instance, plan = cornered_plan(with_terms(random_instance(seed), seed), seed)
    assert not plan.broken
    problem = tabulate(instance)
    excess = relaxed_profit(instance, plan)[0] - plan.objectives[0]
    assert excess >= 0
    if (plan.orders <= find_ranges(problem).orders).all():  # else it wastes goods
        # Where a discount applies to goods of two prices, the difference gets the deepest there is.
        assert excess <= 0.01 * plan.purchase.sum() + 1e-2


@pytest.mark.parametrize("seed", range(36))
@pytest.mark.usefixtures("coarse")
def test_no_feasible_plan_exceeds_any_round_at_any_scale(seed):
    instance = random_instance(seed, products=1 + seed % 2, suppliers=2, periods=3)
    instance = with_terms(instance, seed) if seed % 3 == 0 else instance
    instance, plan = cornered_plan(rescaled(instance, **SCALES[seed // 6]), seed)
    assert not plan.broken
    problem, profit = capped(instance, plan.objectives[1:]), plan.objectives[0]
    assert profit <= min(rounds(problem))
    assert profit <= rough(problem)


@pytest.mark.parametrize("seed", range(12))
def test_the_bound_is_just_above_the_brute_force_optimum(seed):
    instance = tiny_instance(seed)
    plans = every_plan(tabulate(instance))
    for caps in ((math.inf, math.inf), np.median(plans[:, 1:], axis=0) * 1.01):
        problem = capped(instance, caps)
        best = plans[(plans[:, 1:] <= caps).all(axis=1), 0].max()
        assert best <= rounds(problem)[-1] <= best + 1e-5 * abs(best) + 0.01
        assert best <= rough(problem)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("coarse")
def test_no_plan_that_the_search_finds_exceeds_the_bound(seed, tmp_path):
    instance = random_instance(seed, products=2, suppliers=2, periods=3)
    settings = Settings(islands=1, population=40, generations=60, history={"every": 0})
    front = run(instance, settings, out=tmp_path, workers=0).objectives()
    assert len(front)
    for profit, *caps in front[:: 1 + len(front) // 2]:
        assert profit <= rounds(capped(instance, caps))[-1]


@pytest.mark.parametrize(("name", "row"), [("paper", 12), ("paper", 20), ("tight", 3)])
def test_the_bound_agrees_with_the_stored_one(name, row):
    instance = paper_example() if name == "paper" else benchmark_instance(name)
    stored = json.loads((ROOT / f"benchmarks/instances/{name}-bounds.json").read_text())
    inconsistency, deficiency, bound = stored["optima"][row].values()
    ceilings = rounds(capped(instance, (inconsistency, deficiency)))
    assert ceilings == sorted(ceilings, reverse=True)
    assert ceilings[-1] == pytest.approx(bound, rel=0.002)


def test_costs_a_ten_thousandth_of_revenue_still_come_out_precisely():
    least_cost = 16_900_000 - rounds(tabulate(benchmark_instance("lot-sizing-4")))[-1]
    assert 1379 <= least_cost <= 1380


def test_with_nothing_to_buy_the_bound_is_what_the_initial_stock_fetches():
    product = {"name": "P", "base_demand": [100], "price_sensitivity": [2], "initial_stock": 80}
    offer = {"product": "P", "supplier": "S", "unit_price": 1, "capacity": 0}
    instance = Instance(products=[product], suppliers=[{"name": "S"}], offers=[offer])
    assert 800 <= rounds(tabulate(instance))[-1] <= 800.8


def test_the_rough_ceiling_heeds_the_caps():
    problem, stored = capped(paper_example(), (4.36, 1.0)), 32_821.01
    assert stored < rough(problem) < 1.25 * stored


def test_caps_of_zero_leave_only_the_empty_plan():
    assert 0 <= rounds(capped(paper_example(), (0, 0)))[-1] <= 0.05


def test_with_nothing_to_sell_and_nothing_to_buy_the_bound_is_solved():
    product = {"name": "P", "base_demand": [0], "price_sensitivity": [0], "max_price": 10}
    offer = {"product": "P", "supplier": "S", "unit_price": 5, "capacity": 0}
    data = {"products": [product], "suppliers": [{"name": "S"}], "offers": [offer]}
    assert 0 <= rounds(tabulate(Instance(**data, final_stock_rule="at_least")))[-1] < 1e-4
