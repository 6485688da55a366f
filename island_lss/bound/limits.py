"""How large each quantity of a feasible plan can be. The tighter these, the tighter the bound."""

import math
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import TOLERANCE, Problem


class Caps(NamedTuple):
    inconsistency: float = math.inf
    deficiency: float = math.inf


class Limits(NamedTuple):
    orders: Floats  # [offer, period]
    good: Floats  # [offer, period]
    demand: Floats  # [product, period]
    stock: Floats  # [product, period]


def find_limits(problem: Problem, caps: Caps) -> Limits:
    """Each allows for the tolerance by which a feasible plan may miss a constraint."""
    products, markets, offers = problem.products[:, None], problem.markets, problem.offers
    product_of = offers["product"]
    demand = markets["base_demand"] + TOLERANCE * markets["price_sensitivity"]
    needed = demand[:, ::-1].cumsum(axis=1)[:, ::-1] + products["final_stock"] + TOLERANCE
    room = problem.storage_capacity + TOLERANCE * (1 + products["unit_space"].sum())
    stock = np.minimum(needed - demand + TOLERANCE, _ratio(room, products["unit_space"]))

    # Rates only fall with learning: a first order's are the worst, an unbroken run's the best.
    worst, best = problem.rates[:, 1:2], problem.rates[:, 1:]
    least_good = (1 - worst["inconsistent"]) * (1 - worst["defective"])
    orders = np.minimum(offers["capacity"][:, None], needed[product_of])
    orders = np.minimum(orders, (demand + stock + TOLERANCE)[product_of] / least_good)
    orders = np.minimum(orders, _ratio(caps.inconsistency + TOLERANCE, best["inconsistent"]))
    orders = np.minimum(orders, _ratio(caps.deficiency + TOLERANCE, best["defective"]))
    orders = np.floor(orders * (1 + 1e-12) + TOLERANCE)

    sound = orders * (1 - best["defective"])
    good = sound * (1 - best["inconsistent"])
    good[:, 1:] += (sound * worst["late"])[:, :-1]
    supply = products["initial_stock"] + by_owner(good, product_of, len(products)).cumsum(axis=1)
    supply += TOLERANCE * (1 + demand.shape[1])
    return Limits(orders, good, np.minimum(demand, supply), np.minimum(stock, supply))


def learning_steps(problem: Problem) -> Indices:
    """How many of each supplier's orders have rates of their own; later ones repeat the last."""
    differs = (problem.rates != problem.rates[:, -1:])[:, 1:]
    steps = np.ones(len(problem.suppliers), dtype=np.int64)
    np.maximum.at(steps, problem.offers["supplier"], 1 + differs.sum(axis=1))
    return steps


def by_owner(by_offer: Floats, owner: Indices, owners: int) -> Floats:
    """Add up the rows of each product's or supplier's offers."""
    totals = np.zeros((owners, by_offer.shape[1]))
    np.add.at(totals, owner, by_offer)
    return totals


def _ratio(limit: float, use: Floats) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return limit / use
