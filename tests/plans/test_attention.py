import pickle

import pytest

from island_lss import evaluate
from island_lss.plans.breakdown import break_down
from island_lss.plans.diagnosis.instance_warnings import suspects
from tests.plans.shops import fixed, shop

SHORT = fixed(100, 100, shortage_cost=2)
TWO = {
    "suppliers": [{"name": "Bo"}, {"name": "Al"}],
    "offers": [{"product": "Tea", "supplier": name, "unit_price": 10} for name in ("Bo", "Al")],
}


def tables(instance, orders):
    return break_down(instance, orders, evaluate(instance, orders).prices)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"offer": {"capacity": 60}}, "its offers are at their capacity"),
        ({"supplier": {"total_capacity": 60}}, "more is held back by Bo's total capacity"),
        ({"rules": [{"name": "Cap", "measure": "spend", "at_most": 1200}]}, "by rule 'Cap'"),
        ({"initial_budget": 600}, "held back by the budget"),
        ({"offer": {"unit_price": 30}}, "going short costs 22 and more is on offer from 30"),
    ],
)
def test_what_runs_out_is_named_with_its_time_and_reason(changes, why):
    found = tables(shop(SHORT, **changes), [[60, 60]])
    ((*exception, detail),) = found["exceptions"].rows
    assert exception == ["runs out", "Tea", "Jan", 80]
    assert why in detail
    assert dict(found["profit"].rows)["shortage_cost"] == -160
    assert dict(found["summary"].rows)["share_of_forecast"] == 0.6


def test_a_dip_below_the_safety_stock_is_named():
    instance = shop(SHORT | {"initial_stock": 110, "safety_stock": 30}, {"lead_time": 1})
    assert tables(instance, [[90, 0]])["exceptions"].rows == [
        ("below safety stock", "Tea", "Jan", 20, "in Jan, where no order can arrive in time")
    ]


@pytest.mark.parametrize(
    ("stock", "order", "expected"),
    [
        (200, 0, []),
        (900, 0, ["excess", "7 periods of sales, though none is ordered"]),
        (195, 5000, ["forced excess", "4.2 years of sales; Bo's line of 50,000 has 4,995 extra"]),
    ],
)
def test_excess_is_named_with_the_time_that_it_lasts(stock, order, expected):
    product = fixed(100, 100, initial_stock=stock)
    instance = shop(product, {"min_quantity": 5000}, final_stock_rule="at_least")
    rows = tables(instance, [[0, order]])["exceptions"].rows
    assert [row[0] for row in rows] == expected[:1]
    assert any("buys 4.2 years" in text for text in suspects(instance)) == bool(order)
    assert all(expected[1] in row[-1] for row in rows)


def test_each_rule_is_shown_where_it_is_tightest():
    rules = [
        {"name": "Few", "measure": "suppliers", "at_least": 1, "at_most": 2},
        {"name": "Even", "measure": "spend", "each": ["supplier"], "share": True, "at_most": 0.6},
        {"measure": "units", "each": ["period"], "at_least": 50},
    ]
    instance, orders = shop(fixed(100, 100), **TWO, rules=rules), [[50, 0], [70, 80]]
    assert [row[:6] for row in tables(instance, orders)["rules"].rows] == [
        ("Few", "at least", 1, 2, "holds", None),
        ("Few", "at most", 2, 2, "binds", None),
        ("Even", "at most", 0.6, 0.75, "broken", "Al"),
        ("3", "at least", 50, 80, "holds", "Feb"),
    ]
    (broken,) = pickle.loads(pickle.dumps(evaluate(instance, orders))).violations
    assert (*broken, broken.rule) == ("rule", None, "Al", None, 300, "Even")
    assert broken.explanation == "rule 'Even' asks for at most 60%, and has 75%"
