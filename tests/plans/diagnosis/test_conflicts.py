import math

import pytest

from island_lss import Instance
from island_lss.model.caps import read_caps
from island_lss.model.problem import tabulate
from island_lss.plans.diagnosis.conflicts import conflict
from island_lss.plans.diagnosis.obstacles import obstacles
from tests.bound.plans import best_of_all, tiny_with_rules
from tests.plans.shops import fixed, shop

FEW = {"name": "few", "measure": "suppliers", "at_most": 2}
NO_GIANT = {"name": "no giant", "measure": "spend", "each": ["supplier"], "share": True}
HARMLESS = {"measure": "units", "at_least": 1, "at_most": 1e4}


def tender(*rules, supplier=(), **fields):
    offer = {"product": "Tea", "unit_price": 10, "defect_rate": 0.1}
    return Instance(
        products=[{"name": "Tea", "base_demand": [90], "price_sensitivity": [0], "max_price": 20}],
        suppliers=[{"name": name, **dict(supplier)} for name in "ABC"],
        offers=[offer | {"supplier": name} for name in "ABC"],
        rules=rules,
        final_stock_rule="at_least",
        **fields,
    )


def test_only_the_rules_that_conflict_are_named_with_how_far_each_must_move():
    found = conflict(tender(HARMLESS, FEW, HARMLESS, NO_GIANT | {"at_most": 0.4}), seconds=1000)
    assert found.names == ["few", "no giant"]
    assert "'few' would have to rise from 2 to 3" in found.message
    assert "from 40% to about 50%" in found.message


def test_a_cap_and_minimum_order_values_count_as_rules():
    found = conflict(tender(FEW), read_caps(None, "4%"), 1000)
    assert found.names == ["max_deficiency"] and "from 4% to about 10%" in found.message
    budget = {"name": "budget", "measure": "spend", "at_most": 1500}
    found = conflict(tender(budget, supplier={"min_order_value": 2000}), seconds=1000)
    assert found.names == ["budget", "min_order_value"] and "to about 2,000" in found.message


def test_rules_that_hold_or_that_are_not_to_blame_are_no_conflict():
    assert conflict(tender(FEW, NO_GIANT | {"at_most": 0.5}), seconds=1000) is None
    assert conflict(tender(FEW, supplier={"total_capacity": 10}), seconds=1000) is None


def test_demand_that_cannot_be_met_is_offered_a_shortage_cost_which_mends_it():
    instance = shop(fixed(40, 70, safety_stock=5), {"capacity": 10})
    assert "shortage_cost" in obstacles(instance, tabulate(instance))[0]
    instance = shop(fixed(40, 70, safety_stock=5, shortage_cost=0), {"capacity": 10})
    assert obstacles(instance, tabulate(instance)) == []


def test_a_firm_order_that_cannot_be_placed_is_named():
    firm = [{"product": "Tea", "supplier": "B", "period": 1, "quantity": 70}]
    instance = tender(supplier={"total_capacity": 60}, firm_orders=firm)
    [reason] = obstacles(instance, tabulate(instance))
    assert "firm order of 70 'Tea' from 'B' in period 1 is above the capacity" in reason


@pytest.mark.parametrize("seed", range(30))
def test_no_instance_with_a_plan_is_condemned_under_any_rules(seed):
    instance = tiny_with_rules(seed)[0]
    problem = tabulate(instance)
    assert not obstacles(instance, problem) or best_of_all(problem) == -math.inf
