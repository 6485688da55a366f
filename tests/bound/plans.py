"""Feasible plans to hold the bound against."""

import itertools

import numpy as np
from scipy.optimize import brentq

from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.support import random_instance

PER_UNIT = ("holding_cost", "unit_price", "variable_order_cost")


def rescaled(instance, *, money=1.0, units=1.0, space=1.0):
    """Much the same problem in another currency, with more units, or measured in another size."""
    data = instance.model_dump()
    factors = {
        **dict.fromkeys(PER_UNIT, money),
        **dict.fromkeys(("fixed_order_cost", "vehicle_cost", "initial_budget"), money * units),
        **dict.fromkeys(("base_demand", "initial_stock", "final_stock", "capacity"), units),
        **dict.fromkeys(("storage_capacity", "vehicle_capacity"), space * units),
        "price_sensitivity": units / money,
        "unit_space": space,
    }
    for row in (data, *data["products"], *data["suppliers"], *data["offers"]):
        for key in factors.keys() & row.keys():
            if row[key] is not None:
                row[key] = np.multiply(row[key], factors[key]).tolist()
    return Instance.parse(data)


def cornered_plan(instance, seed):
    """A random plan, and the instance changed so that the plan only just meets every limit.

    Some orders are single units and some periods have none, so that late goods arrive alone.
    Stock, storage and budget use most of the tolerance.
    """
    rng, problem = np.random.default_rng(seed), tabulate(instance)
    base, sensitivity = problem.markets["base_demand"], problem.markets["price_sensitivity"]
    most = problem.offers["max_order"][:, None] * np.ones(base.shape[1])
    sizes = [0 * most, most.clip(max=1), most, (rng.random(most.shape) * most).round()]
    orders = np.choose(rng.integers(4, size=most.shape), sizes)
    orders *= (rng.random((len(problem.suppliers), base.shape[1])) < 0.7)[
        problem.offers["supplier"]
    ]

    while True:
        on_hand = draw_up(problem, orders, base / sensitivity).stock  # if nothing were sold
        demand = np.zeros_like(base)
        for period in range(base.shape[1]):
            share = np.minimum(1, rng.uniform(0.3, 2, len(base)))
            left = share * (on_hand[:, period] - demand.sum(axis=1))
            demand[:, period] = left.clip(0, base[:, period])
        prices = (base - demand) / sensitivity
        plan = draw_up(problem, orders, prices)
        needed = demand[:, ::-1].cumsum(axis=1)[:, ::-1] + plan.stock[:, -1:]
        too_large = orders > needed[problem.offers["product"]]
        if not (too_large & (orders > 0)).any():
            break
        orders[too_large] //= 2

    data = instance.model_dump() | {"min_order_share": 0}
    for product, left in zip(data["products"], plan.stock[:, -1], strict=True):
        product["final_stock"] = max(left, 0) + rng.choice([0, 5e-7])
    if instance.storage_capacity is not None:
        data["storage_capacity"] = max(plan.space.max() - 5e-7, 0)
    if instance.initial_budget is not None:
        spent = (plan.purchase.sum(axis=0) - np.r_[0, plan.gain[:-1]]).cumsum().max()
        data["initial_budget"] = max(spent * (1 + 1e-14) - 5e-7, 0)
    cornered = Instance.parse(data)
    return cornered, draw_up(tabulate(cornered), orders, prices)


def tiny_instance(seed):
    """One product in two periods. min_order, which the bound leaves out, is off."""
    data = random_instance(seed, products=1, suppliers=2, periods=2, capacity=5).model_dump()
    return Instance.parse(data | {"min_order_share": 0})


def every_plan(problem):
    """The objectives of every feasible choice of orders of a tiny instance, at its best prices."""
    ranges = [range(int(offer["capacity"]) + 1) for offer in problem.offers for _ in range(2)]
    choices = np.reshape(list(itertools.product(*ranges)), (-1, len(problem.offers), 2))
    plans = [_best_priced(problem, orders) for orders in choices]
    return np.array([plan.objectives for plan in plans if not plan.broken])


def _best_priced(problem, orders):
    base, sensitivity = problem.markets["base_demand"][0], problem.markets["price_sensitivity"][0]
    product = problem.products[0]
    first, both = draw_up(problem, orders, [base / sensitivity]).stock[0]
    total = both - product["final_stock"]

    def selling(early):
        return draw_up(problem, orders, [(base - [early, total - early]) / sensitivity])

    # The first period's sales settle the second's, and profit is a parabola in them.
    slope = base[0] / sensitivity[0] - (base[1] - 2 * total) / sensitivity[1]
    peak = (slope + product["holding_cost"]) / (2 / sensitivity).sum()
    room = problem.storage_capacity / product["unit_space"] if product["unit_space"] else np.inf
    most = min(first, total, base[0], both - orders[:, 1].max())
    best = np.clip(peak, max(0, first - room, total - base[1]), most)
    if selling(best).broken == ["budget"] and not selling(most).broken:
        best = brentq(lambda early: selling(early).budget[1], best, most)  # to raise cash
    return selling(best)
