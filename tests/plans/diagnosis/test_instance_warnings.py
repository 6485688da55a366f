import pytest

from island_lss import Instance, load_instance
from island_lss.plans.diagnosis.instance_warnings import suspects
from tests.plans.shops import fixed, shop
from tests.support import benchmark_instance


@pytest.mark.parametrize("name", ["tight", "large", "families/mrp", "families/calendar"])
def test_sound_data_draws_no_warning(name):
    assert suspects(benchmark_instance(name)) == suspects(load_instance()) == []


@pytest.mark.parametrize(
    ("table", "change", "warning"),
    [
        ("", {"initial_budget": 0}, "initial_budget is 0"),
        ("", {"storage_capacity": 0}, "no stock can be kept"),
        ("products", {"price_sensitivity": [20] * 4}, "'P1' can never sell above its cost"),
        ("products", {"final_stock": 400}, "no plan is feasible: in period 4 "),
        ("products", {"price_sensitivity": [0.1] * 4}, "times its cost"),
        ("products", {"reference_demand": 500}, "% of its forecast"),
        ("suppliers", {"total_capacity": 0}, "'S1' has no total_capacity"),
        ("offers", {"lead_time": 30}, "counted in periods"),
        ("offers", {"min_quantity": 900}, "no capacity for its smallest order of 900"),
        ("offers", {"price_breaks": [{"from_quantity": 9, "unit_price": 70}]}, "price rises"),
        ("suppliers", {"vehicle_capacity": 0}, "vehicle_cost of supplier 'S1' has no effect"),
        ("offers", {"capacity": 0.5}, "no capacity"),
        ("offers", {"unit_price": 0}, "'P1' by 'S1' is free"),
        ("offers", {"unit_price": 5700}, "far from the product's usual"),
        ("offers", {"defect_rate": 0.5}, "not meant as 0.5%"),
        ("offers", {"quality_learning": 8}, "not meant as 8%"),
    ],
)
def test_suspect_data_draws_one_warning(table, change, warning):
    data = load_instance().model_dump()
    (data[table][0] if table else data).update(change)
    (found,) = suspects(Instance.parse(data))
    assert warning in found


def test_unused_products_and_suppliers_are_named():
    example = load_instance()
    instance = Instance.parse(
        example.model_dump() | {"offers": example.offers[:3] + example.offers[4:7]}
    )
    assert suspects(instance) == [
        "supplier 'S4' offers nothing",
        "product 'P3' is offered by no supplier",
    ]


ONCE = {"base_demand": [100], "price_sensitivity": [1]}


@pytest.mark.parametrize(
    ("instance", "warning"),
    [
        (shop(ONCE, {"defect_rate": 0.01}), "not even to make up for its faulty units"),
        (shop(ONCE | {"initial_stock": 1}, {"defect_rate": 0.1}), "'Bo' can bring 9, as under"),
        (shop(offer={"wrong_rate": 0.01, "lead_time": 1}), "make up for its faulty units"),
        (shop(offer={"late_rate": 0.01, "capacity": [0, 500]}), "make up for its faulty units"),
        (shop(offer={"min_quantity": 450}), "no order below 450, which is more than can be sold"),
        (shop(supplier={"fixed_order_cost": 24_000}), "never worth buying"),
        (shop(fixed(90, 70), {"defect_rate": 0.01}), "will hardly ever hit"),
    ],
)
def test_a_product_that_will_not_be_bought_is_explained(instance, warning):
    (found,) = suspects(instance)
    assert warning in found


@pytest.mark.parametrize(
    "instance",
    [
        shop(ONCE, {"defect_rate": 0.01}, final_stock_rule="at_least"),
        shop(offer={"defect_rate": 0.01}),
        shop(offer={"capacity": 5}),
        shop(supplier={"fixed_order_cost": 23_000}),
        shop({"price_sensitivity": [0.01, 0.01], "max_price": 30}),
    ],
)
def test_their_sound_neighbours_draw_no_warning(instance):
    assert suspects(instance) == []
