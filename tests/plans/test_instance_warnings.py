import pytest

from island_lss import Instance, load_instance
from island_lss.plans.instance_warnings import suspects
from tests.support import benchmark_instance


@pytest.mark.parametrize("name", ["tight", "medium", "large"])
def test_sound_data_draws_no_warning(name):
    assert suspects(benchmark_instance(name)) == suspects(load_instance()) == []


@pytest.mark.parametrize(
    ("table", "change", "warning"),
    [
        ("", {"initial_budget": 0}, "initial_budget is 0"),
        ("", {"storage_capacity": 0}, "no stock can be kept"),
        ("products", {"price_sensitivity": [20] * 4}, "'P1' can never sell above its cost"),
        ("products", {"initial_stock": 9000}, "more initial_stock than can be sold"),
        ("products", {"final_stock": 9000, "unit_space": 0}, "more final_stock than"),
        ("products", {"final_stock": 400}, "final stock needs 80 of space"),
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
