import json

import numpy as np
import pytest

from island_lss.errors import InputError
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.support import ROOT, benchmark_instance


def shop(product=None, offer=None, supplier=None, **top):
    """Ten units a period at a fixed price of 20, from one supplier."""
    bolt = {"name": "bolt", "base_demand": [10] * 3, "price_sensitivity": [0] * 3, "max_price": 20}
    return {
        "final_stock_rule": "at_least",
        "products": [bolt | (product or {})],
        "suppliers": [{"name": "Acme"} | (supplier or {})],
        "offers": [{"product": "bolt", "supplier": "Acme", "unit_price": 5} | (offer or {})],
    } | top


def plan(data, orders, prices=(20, 20, 20)):
    return draw_up(tabulate(Instance.parse(data)), [orders], [prices])


def test_late_goods_are_paid_on_arrival_at_the_price_of_their_own_order():
    offer = {
        "unit_price": [5, 7, 9],
        "price_breaks": [{"from_quantity": 40, "unit_price": 4}],
        "late_rate": 0.25,
        "lead_time": 1,
    }
    result = plan(shop({"initial_stock": 10}, offer), [40, 8, 0])

    assert result.good.tolist() == [[0, 30, 10 + 6]]
    assert result.purchase[0] == pytest.approx([0, 30 * 4, 10 * 4 + 6 * 7])
    assert result.broken == []


@pytest.mark.parametrize(
    ("data", "broken"),
    [
        (shop(), []),
        (shop(offer={"min_quantity": 11}), ["min_quantity"]),
        (shop(offer={"pack_size": 4}), ["pack_size"]),
        (shop(offer={"capacity": [10, 0, 10]}), ["capacity"]),
        (shop({"incoming": [10, 0, 0]}, {"lead_time": 1}), ["lead_time"]),
        (shop(supplier={"total_capacity": [10, 10, 9]}), ["total_capacity"]),
        (shop({"safety_stock": 1}), ["shortage"]),
        (shop({"final_stock": 1}), ["final_stock"]),
        (shop({"initial_stock": 1}), []),
        (shop({"initial_stock": 1}, final_stock_rule="exact"), ["final_stock"]),
        (shop({"max_price": [20, 19, 20]}), ["price_range"]),
        (shop({"min_price": 21, "max_price": 22}), ["price_range"]),
    ],
)
def test_each_term_is_a_constraint_of_its_own(data, broken):
    assert plan(data, [10, 10, 10]).broken == broken


def test_a_floor_above_the_choke_price_sells_nothing():
    data = shop({"price_sensitivity": [1, 1, 1], "min_price": 20})
    result = plan(data, [0, 0, 0])

    assert (result.demand.tolist(), result.broken) == ([[0, 0, 0]], [])


@pytest.mark.parametrize("name", ["breaks", "calendar", "mrp"])
def test_plans_that_another_tool_scored_get_the_same_scores(name):
    problem = tabulate(benchmark_instance(f"families/{name}"))
    text = (ROOT / f"benchmarks/instances/families/{name}-plans.json").read_text()
    for given in json.loads(text)["plans"]:
        result = draw_up(problem, given["orders"], given["prices"])
        scores = [given[key] for key in ("profit", "inconsistency", "deficiency")]
        assert result.objectives == pytest.approx(np.array(scores), rel=1e-9)
        assert result.broken == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (shop({"max_price": None}), r"price_sensitivity\[0\]: is 0, so 'bolt' would sell at any"),
        (shop({"min_price": [0, 21, 0]}), "'bolt' has 21 in period 2, above its max_price of 20"),
        (shop(offer={"unit_price": [5, 5]}), "of 'bolt' by 'Acme' has 2 values for 3 periods"),
        (shop(offer={"unit_price": [5, -1, 5]}), r"^offers\[0\].unit_price\[1\]: should be great"),
        (shop(offer={"capacity": "many"}), r"^offers\[0\].capacity: should be a valid number.*'$"),
        (shop(offer={"pack_size": 2.5}), r"pack_size: should be a valid integer"),
        (shop(offer={"price_breaks": [{"from_quantity": 9, "unit_price": 1}] * 2}), "two prices"),
        (
            shop(periods=["Jan", "Feb"]),
            "^periods: names 2 periods, but the data have 3; name each$",
        ),
    ],
)
def test_faulty_terms_are_named(data, message):
    with pytest.raises(InputError, match=message):
        Instance.parse(data)


def test_the_one_short_series_is_blamed_even_if_it_comes_first():
    data = shop()
    data["products"] += [data["products"][0] | {"name": name} for name in ("nut", "pin")]
    data["products"][0] |= {"base_demand": [1, 1], "price_sensitivity": [1, 1]}

    with pytest.raises(InputError) as error:
        Instance.parse(data)

    assert {fault.message for fault in error.value.faults} == {
        "'bolt' has 2 values for 3 periods; give one a period"
    }


def test_offers_whose_names_would_read_alike_get_different_labels():
    data = shop()
    data["products"] = [data["products"][0] | {"name": name} for name in ("A/B", "A")]
    data["suppliers"] = [{"name": "C"}, {"name": "B/C"}]
    data["offers"] = [
        {"product": "A/B", "supplier": "C", "unit_price": 1},
        {"product": "A", "supplier": "B/C", "unit_price": 1},
    ]

    assert Instance.parse(data).offer_names == ('"A/B"/C', 'A/"B/C"')
    assert Instance.parse(data | {"offers": data["offers"][:1]}).offer_names == ("A/B/C",)
