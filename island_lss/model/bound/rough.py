"""A ceiling that needs no solver, for when the solver has no time or no room."""

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.bound.limits import Limits
from island_lss.model.problem import TOLERANCE, Problem


def rough_ceiling(problem: Problem, limits: Limits) -> float:
    """The profit if every unit came at its offer's lowest price and nothing else cost anything.

    Each product gets an internal price at which its sales may buy, and its offers sell, any amount.
    Their profits add up to a ceiling whatever that price is (Lagrangian duality), and bisection
    finds the price at which the two balance and the ceiling is lowest.
    """
    products, offers = problem.products, problem.offers
    base, sensitivity = problem.markets["base_demand"], problem.markets["price_sensitivity"]
    supply = limits.good.sum(axis=1)
    largest = limits.good.max(axis=1).clip(min=1)
    unit_cost = offers["unit_price"] * largest ** -offers["quantity_discount"]
    surplus = products["initial_stock"] - products["final_stock"]

    def trade(value: Floats) -> tuple[Floats, Floats, Floats]:
        sold = ((base - sensitivity * value[:, None]) / 2).clip(-TOLERANCE, limits.demand)
        bought = supply * (value[offers["product"]] > unit_cost)
        supplied = np.bincount(offers["product"], bought, len(products))
        return sold, bought, surplus + supplied - sold.sum(axis=1)

    high = (base / sensitivity).max(axis=1)
    low = -high
    for _ in range(40):
        value = (low + high) / 2
        sold, bought, unsold = trade(value)
        low, high = np.where(unsold > 0, low, value), np.where(unsold > 0, value, high)

    tolerated = TOLERANCE * (abs(value) + products["holding_cost"] * base.shape[1])
    terms = [sold * (base - sold) / sensitivity, -unit_cost * bought, value * unsold, tolerated]
    rounding = 1e-12 * sum(abs(term).sum() for term in terms)
    return float(sum(term.sum() for term in terms) + rounding)
