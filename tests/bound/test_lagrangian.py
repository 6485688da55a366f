import math

import numpy as np
import pytest

from island_lss.bound.lagrangian.branching import branch
from island_lss.bound.lagrangian.descent import descend, settle
from island_lss.bound.lagrangian.dual import Dual
from island_lss.bound.lagrangian.shipments import BARRED, FORCED
from island_lss.bound.quantity_ranges import by_owner, find_ranges
from island_lss.model.instance import Instance
from tests.bound.plans import SCALES, capped, cornered_plan, rescaled, rough
from tests.support import benchmark_instance, random_instance, with_rules, with_terms

NEVER = 1e12  # a deadline


def dual_of(instance, caps=()):
    problem = capped(instance, caps)
    return Dual(problem, find_ranges(problem))


def shipping_as(dual, plan):
    decided, suppliers = dual.undecided.copy(), len(dual.problem.suppliers)
    ships = by_owner(plan.orders, dual.problem.offers["supplier"], suppliers) > 0
    decided[:suppliers] = np.where(ships, FORCED, BARRED)
    return decided


def lowest(dual, decided):
    point, ceilings = dual.space.start, []
    for softness in (0.1, 0.01, 1e-3):
        ceiling, point, *_ = descend(dual, point, softness, decided, 25, NEVER)
        ceilings.append(ceiling)
    return min(ceilings)


@pytest.mark.parametrize("seed", range(48))
def test_no_multipliers_bring_the_ceiling_below_a_plan_at_every_limit_and_any_scale(seed):
    instance = with_terms(random_instance(seed), seed) if seed % 5 else random_instance(seed)
    instance = rescaled(instance, **SCALES[seed % 6])
    instance, plan = cornered_plan(instance, seed, pinned=seed >= 12)
    assert not plan.broken
    profit, *caps = plan.objectives
    dual = dual_of(instance, caps)
    assert dual.least_profit < profit <= lowest(dual, shipping_as(dual, plan))
    assert profit <= rough(dual.problem)


@pytest.mark.parametrize("seed", range(6))
def test_the_slopes_are_those_of_the_ceiling(seed):
    rng = np.random.default_rng(seed)
    instance = with_terms(random_instance(seed, suppliers=3, periods=4), seed)
    instance = cornered_plan(instance, seed)[0]
    dual = dual_of(with_rules(instance, seed) if seed % 2 else instance, (9, 9))
    point = dual.space.start + rng.uniform(1, 4, len(dual.space.start))
    point = point.clip(max=0.7 * dual.space.upper)
    steps = 1e-5 * np.eye(len(point))
    rises = [
        dual.at(point + step, 0.05, dual.undecided).ceiling
        - dual.at(point - step, 0.05, dual.undecided).ceiling
        for step in steps
    ]
    slopes = dual.at(point, 0.05, dual.undecided).slopes
    assert slopes == pytest.approx(np.divide(rises, 2e-5), rel=1e-4, abs=1e-2)


@pytest.mark.parametrize(
    ("name", "caps", "plan", "within"),
    [
        ("setup", (), 1_737_037, 0.002),
        ("breaks", (), 583_545, 0.004),
        ("learning", (148, 101), 233_600, 0.03),
    ],
)
def test_the_ceiling_is_just_above_a_known_plan(name, caps, plan, within):
    dual = dual_of(benchmark_instance(f"families/{name}"), caps)
    assert plan < min(estimate.ceiling for estimate in settle(dual, NEVER)) < plan * (1 + within)


def test_cases_close_the_gap_that_half_shipments_leave():
    """Each of three suppliers lacks one of three products: two must ship, or all by halves."""
    market = {"base_demand": [10], "price_sensitivity": [0], "max_price": 20}
    instance = Instance(
        products=[{"name": name, **market} for name in "ABC"],
        suppliers=[{"name": name, "fixed_order_cost": 100} for name in "ABC"],
        offers=[
            {"product": product, "supplier": supplier, "unit_price": 5}
            for product in "ABC"
            for supplier in "ABC".replace(product, "")
        ],
    )
    dual = dual_of(instance)
    *_, root = settle(dual, NEVER)
    *_, closed = branch(dual, root)
    assert 300 <= root.ceiling < 301 and 250 <= closed < 251


def test_demand_that_a_suppliers_total_capacity_cannot_meet_is_proved_infeasible():
    market = {"base_demand": [10, 10], "price_sensitivity": [0, 0], "max_price": 20}
    instance = Instance(
        products=[{"name": name, **market} for name in "AB"],
        suppliers=[{"name": "S", "total_capacity": [25, 14]}],
        offers=[{"product": name, "supplier": "S", "unit_price": 5} for name in "AB"],
    )
    assert min(estimate.ceiling for estimate in settle(dual_of(instance), NEVER)) == -math.inf
