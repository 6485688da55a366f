"""Feasible plans to hold the bound against."""

import itertools
import math

import numpy as np
from scipy.optimize import brentq

from island_lss.bound.linear.rounds import tighten
from island_lss.bound.proof import Proof
from island_lss.bound.quantity_ranges import due_periods, find_ranges
from island_lss.bound.rough import rough_ceiling
from island_lss.model.caps import read_caps
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.constrained_prices import price_and_score
from tests.support import random_instance, score_orders, with_rules, with_terms

SCALES = [{}, {"money": 1e7}, {"money": 1e-7}, {"units": 1e5}, {"space": 1e-9}, {"space": 1e8}]
PER_UNIT = ("holding_cost", "unit_price", "variable_order_cost", "min_price", "max_price")


def capped(instance, caps=()):
    return tabulate(instance, read_caps(*(caps if len(caps) else (None, None))))


def rough(problem):
    return rough_ceiling(problem, find_ranges(problem))


def rounds(problem):
    """The ceilings of the programme alone."""
    told = []
    proof = Proof(tell=lambda _, ceiling: told.append(ceiling))
    assert tighten(problem, find_ranges(problem), proof, lambda _: None) == "solved"
    return told


def rescaled(instance, *, money=1.0, units=1.0, space=1.0):
    """Much the same problem in another currency, with more units, or measured in another size."""
    data = instance.model_dump()
    factors = {
        **dict.fromkeys(PER_UNIT, money),
        **dict.fromkeys(("fixed_order_cost", "vehicle_cost", "initial_budget"), money * units),
        **dict.fromkeys(("base_demand", "initial_stock", "final_stock", "capacity"), units),
        **dict.fromkeys(("safety_stock", "incoming", "total_capacity", "min_quantity"), units),
        "from_quantity": units,
        **dict.fromkeys(("storage_capacity", "vehicle_capacity"), space * units),
        "price_sensitivity": units / money,
        "unit_space": space,
    }
    breaks = [step for offer in data["offers"] for step in offer["price_breaks"]]
    for row in (data, *data["products"], *data["suppliers"], *data["offers"], *breaks):
        for key in factors.keys() & row.keys():
            if row[key] is not None:
                row[key] = np.multiply(row[key], factors[key]).tolist()
    return Instance.parse(data)


def cornered_plan(instance, seed, pinned=False):
    """A random plan, and the instance changed so that the plan only just meets every limit.

    Some orders are the least allowed and some periods have none, so that late goods arrive alone.
    Limits use most of the tolerance. `pinned` leaves hardly another plan: prices are fixed, and no
    order can be larger.
    """
    rng, problem = np.random.default_rng(seed), tabulate(instance)
    orders, demand = _random_plan(problem, rng)
    base, sensitivity = problem.markets["base_demand"], problem.markets["price_sensitivity"]
    prices = np.divide(
        base - demand, sensitivity, out=problem.markets["top_price"].copy(), where=sensitivity > 0
    )
    data = instance.model_dump() | {"min_order_share": 0}
    for product, sold, price in zip(data["products"], demand, prices, strict=True):
        product["base_demand"] = (sold + price * product["price_sensitivity"]).tolist()
        if pinned or product["max_price"] is not None:
            product["max_price"] = (price - 5e-7).clip(min=0).tolist()
            shares = 1 if pinned else rng.choice([0, 0.9, 1], len(price))
            product["min_price"] = np.multiply(shares, product["max_price"]).tolist()
    plan = draw_up(tabulate(Instance.parse(data)), orders, prices)

    for product, stock in zip(data["products"], plan.stock.clip(min=0), strict=True):
        spare = rng.choice([0, 0.5]) * (problem.leftovers and not pinned)
        product["final_stock"] = (1 - spare) * stock[-1] + rng.choice([0, 5e-7])
        product["safety_stock"] = (stock[:-1].min(initial=1e3) + 5e-7) * (
            product["safety_stock"] > 0
        )
    for index, supplier in enumerate(data["suppliers"]):
        if supplier["total_capacity"] is not None:
            supplier["total_capacity"] = orders[problem.offers["supplier"] == index].sum(0).tolist()
    for offer, ordered in zip(data["offers"], orders, strict=True):
        offer["capacity"] = ordered.tolist() if pinned else offer["capacity"]
    if instance.storage_capacity is not None:
        data["storage_capacity"] = max(plan.space.max() - 5e-7, 0)
    if instance.initial_budget is not None:
        spent = (plan.purchase.sum(axis=0) - np.r_[0, plan.gain[:-1]]).cumsum().max()
        data["initial_budget"] = max(spent * (1 + 1e-14) - 5e-7, 0)
    cornered = Instance.parse(data)
    return cornered, draw_up(tabulate(cornered), orders, prices)


def _random_plan(problem, rng):
    offers, base = problem.offers[:, None], problem.markets["base_demand"]
    most = problem.quotes["max_order"]
    sizes = [0 * most, most.clip(max=offers["least_order"]), most, rng.random(most.shape) * most]
    orders = np.choose(rng.integers(4, size=most.shape), sizes)
    ships = rng.random((len(problem.suppliers), base.shape[1])) < 0.7
    orders *= ships[problem.offers["supplier"]]
    while True:
        orders -= orders % offers["pack_size"]
        orders *= orders >= offers["least_order"]
        given_away = draw_up(problem, orders, 0 * base)
        on_hand = given_away.stock + base.cumsum(axis=1)  # if nothing were sold
        demand = np.zeros_like(base)
        for period in range(base.shape[1]):
            share = np.minimum(1, rng.uniform(0.3, 2, len(base)))
            left = share * (on_hand[:, period] - demand.sum(axis=1))
            demand[:, period] = left.clip(0, base[:, period])
        needed = on_hand[:, -1:] - demand.cumsum(axis=1) + demand
        too_large = orders > needed[offers["product"], due_periods(problem)[0]] - 1e-6
        if problem.leftovers or not (too_large & (orders > 0)).any():
            return orders, demand
        orders[too_large] //= 2


def tiny_with_terms(seed):
    """So few whole orders that all can be tried; without storage or budget, at the best prices."""
    shape = [(1, 2, 2), (1, 1, 4), (2, 1, 2), (1, 1, 3)][seed % 4]
    sizes = dict(zip(("products", "suppliers", "periods"), shape, strict=True))
    data = with_terms(random_instance(seed, capacity=6, **sizes), seed).model_dump()
    for offer in data["offers"]:
        offer["capacity"] = 6 if offer["capacity"] is None else offer["capacity"]
    free = {"min_order_share": 0, "storage_capacity": None, "initial_budget": None}
    return Instance.parse(data | free)


def every_plan_with_terms(problem):
    """The objectives of every feasible plan. Nothing here knows which orders are worth trying."""
    packs = problem.offers["pack_size"].repeat(problem.markets.shape[1])
    ends = problem.quotes["capacity"].astype(int).ravel() + 1
    ranges = [range(0, end, pack) for end, pack in zip(ends, packs, strict=True)]
    orders = np.array(list(itertools.product(*ranges)), np.int32).reshape(-1, *problem.quotes.shape)
    plans = score_orders(problem, orders)
    return plans.objectives[plans.violation == 0]


def tiny_instance(seed):
    """One product in two periods. min_order, which the bound leaves out, is off."""
    data = random_instance(seed, products=1, suppliers=2, periods=2, capacity=5).model_dump()
    return Instance.parse(data | {"min_order_share": 0})


def every_plan(problem):
    """The objectives of every feasible choice of orders of a tiny instance, at its best prices."""
    ranges = [range(int(capacity) + 1) for capacity in problem.quotes["capacity"].flat]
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


def tiny_with_rules(seed):
    """A tiny instance under every term and rule, and its caps."""
    rng = np.random.default_rng([seed, 3])
    sizes = [(1, 2, 2), (1, 1, 3), (2, 1, 2), (2, 2, 1), (1, 3, 1)][seed % 5]
    sizes = dict(zip(("products", "suppliers", "periods"), sizes, strict=True))
    data = with_terms(random_instance(seed, capacity=6, **sizes), seed).model_dump()
    for offer in data["offers"]:
        offer["capacity"] = 5 if offer["capacity"] is None else offer["capacity"]
    for product in data["products"] if seed % 3 else ():
        periods, data["final_stock_rule"] = sizes["periods"], "at_least"
        product["base_demand"], product["price_sensitivity"] = (
            rng.uniform(0, 3, periods).tolist(),
            [0] * periods,
        )
        product["min_price"] = product["max_price"] = rng.uniform(20, 150, periods).tolist()
    data = with_rules(Instance.parse(data), seed).model_dump()
    for offer in data["offers"][4 // sizes["periods"] :]:
        offer["capacity"] = np.minimum(offer["capacity"], 2).tolist()
    return (Instance.parse(data), [(None, None), ("12%", None), (1, "6%")][seed // 3 % 3])


def profits(problem, orders):
    """Of the feasible ones among these orders, at their best prices."""
    prices = np.full((len(orders), *problem.markets.shape), np.nan)
    objectives, violations = price_and_score(problem, 1.0 * orders, prices)
    return objectives[violations == 0, 0]


def best_of_all(problem):
    packs = problem.offers["pack_size"].repeat(problem.markets.shape[1])
    ends = problem.quotes["capacity"].astype(int).ravel() + 1
    orders = itertools.product(*map(range, 0 * ends, ends, packs))
    orders = np.reshape(list(orders), (-1, *problem.quotes.shape))
    return profits(problem, orders).max(initial=-math.inf)
