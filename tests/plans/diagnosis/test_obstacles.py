import numpy as np
import pytest

from island_lss import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.diagnosis.obstacles import obstacles
from tests.plans.shops import fixed, shop
from tests.support import random_instance, random_orders, with_terms

LEFTOVERS = {"final_stock_rule": "at_least"}


def reasons(instance):
    return obstacles(instance, tabulate(instance))


def with_coffee(instance, offered=True):
    data = instance.model_dump()
    data["products"] += (data["products"][0] | {"name": "Coffee"},)
    data["offers"] += (data["offers"][0] | {"product": "Coffee"},) * offered
    return Instance.parse(data)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (
            shop(fixed(40, 70, 10, initial_stock=50), {"lead_time": 2}),
            ["'Tea' is 60 short in period Feb", "'Bo' has a lead time of 2 periods"],
        ),
        (
            shop(fixed(40, 70, safety_stock=5), {"capacity": [0, 200]}),
            ["45 short in period Jan", "safety stock", "capacity of 0 in period Jan"],
        ),
        (
            shop(fixed(40, 70, 50), {"capacity": [60, 0, 90], "defect_rate": 0.1}, **LEFTOVERS),
            ["56 short in period Feb", "bring 54, given its capacity, none in period Feb and fau"],
        ),
        (
            shop(fixed(40), {"capacity": 50, "pack_size": 60}, **LEFTOVERS),
            ["capacity of 50, below its smallest order of 60"],
        ),
        (shop(fixed(40), {"min_quantity": 50}), ["no order below 50", "at_least"]),
        (shop(fixed(40), {"defect_rate": 0.2}), ["faulty units", "at_least"]),
        (
            with_coffee(shop(fixed(0, 5)), False),
            ["'Coffee' is 5 short in period Feb", "no supplier"],
        ),
        (shop({"max_price": 50}, {}, {"total_capacity": 100}), ["100 short in", "total capacity"]),
        (shop(fixed(10, 10, incoming=[0, 25], initial_stock=10)), ["15 are left"]),
        (shop(fixed(24, 26), {"pack_size": 12}), ["'Tea'", "period Feb", "at_least"]),
        (
            shop(fixed(10, 10, 10, 20), {"pack_size": 12}),
            ["'Tea' cannot end period Apr", "just 50"],
        ),
        (shop(fixed(20, 25), {"min_quantity": 24, "capacity": 30}), ["bring just 45"]),
        (
            shop(fixed(9, 9, unit_space=2, safety_stock=6), storage_capacity=10),
            ["period Jan", "'Tea' needs 12 of space"],
        ),
        (
            shop(fixed(9, 9, unit_space=1), {"min_quantity": 50}, storage_capacity=40, **LEFTOVERS),
            ["'Tea' needs an order by period Jan", "41 of space"],
        ),
        (
            shop(fixed(9, 9), {"min_quantity": 50}, initial_budget=400, **LEFTOVERS),
            ["'Tea' cost 500, above the initial_budget"],
        ),
        (
            with_coffee(shop(fixed(30, 80), {}, {"total_capacity": 100})),
            ["total_capacity of 'Bo' (in period Jan and Feb)", "by 20 in period Feb"],
        ),
        (
            shop(fixed(10, 90, unit_space=1), {"capacity": 60}, storage_capacity=25),
            ["storage_capacity (in period Jan)", "'Tea' by 5 in period Feb"],
        ),
        (
            shop(fixed(10, 90), initial_budget=500),
            ["initial_budget (in period Feb)", "'Tea' by 30 in period Feb"],
        ),
    ],
)
def test_the_product_the_period_and_the_cause_are_named(instance, words):
    (reason,) = reasons(instance)
    assert [word for word in words if word not in reason] == []


@pytest.mark.parametrize("seed", range(150))
def test_an_instance_that_one_plan_only_just_fits_is_not_condemned(seed):
    """Random orders; then demand is fixed at what they bring, and each limit at what they use."""
    rng, data = np.random.default_rng(seed), with_terms(random_instance(seed), seed).model_dump()
    data |= {"min_order_share": 0, "initial_budget": 0, "storage_capacity": None}
    for offer in data["offers"] * (seed % 3 == 0):
        offer |= {"late_rate": 0, "wrong_rate": 0, "defect_rate": 0}
    for supplier in data["suppliers"]:
        supplier["total_capacity"] = None
    problem = tabulate(Instance.parse(data))
    orders = np.minimum(random_orders(problem, rng), problem.quotes["max_order"])
    orders -= orders % problem.offers["pack_size"][:, None].astype(np.int32)
    orders *= orders >= problem.offers["least_order"][:, None]

    idle = draw_up(problem, orders, problem.markets["top_price"])
    supply = idle.stock + idle.demand.cumsum(axis=1)
    sold = np.maximum.accumulate(supply * rng.choice([0.6, 1], supply.shape), axis=1)
    stocks = (supply - sold).clip(min=0)
    for product, sales, stock in zip(
        data["products"], np.diff(sold, prepend=0), stocks, strict=True
    ):
        product |= fixed(*sales.clip(min=0), safety_stock=stock.min(), final_stock=stock[-1])
        product["min_price"] = product["max_price"] = rng.uniform(20, 60)
    problem = tabulate(Instance.parse(data))
    plan = draw_up(problem, orders, problem.markets["top_price"])
    if "order_limit" in plan.broken:
        data |= LEFTOVERS
    data |= {
        "initial_budget": max(0, -plan.budget.min()),
        "storage_capacity": max(0, plan.space.max()),
    }
    for row, supplier in enumerate(data["suppliers"]):
        supplier["total_capacity"] = orders[problem.offers["supplier"] == row].sum(axis=0).tolist()

    instance = Instance.parse(data)
    assert draw_up(tabulate(instance), orders, plan.prices).broken == []
    assert reasons(instance) == []
