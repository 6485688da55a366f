"""A ceiling that needs no solver, for when the solver has no time or no room."""

import math

import numpy as np
from scipy.optimize import minimize

from island_lss.bound.quantity_ranges import Caps, Limits, find_limits
from island_lss.bound.tiers import price_range, price_tiers
from island_lss.model.arrays import Floats
from island_lss.model.problem import TOLERANCE, Problem

_TRIES = 80  # at finding the caps' prices
_EFFORT = 1_000_000  # tries × (markets + offers), which keeps large instances quick


def rough_ceiling(problem: Problem, caps: Caps) -> float:
    """The profit if every unit came at its offer's lowest price and nothing else cost anything.

    Rules are replaced by prices (Lagrangian duality): a cap by a fine on each unit that counts
    against it, refunded up to the cap. Any fines give a ceiling, and a search lowers it.
    It is -inf if some product's own stock cannot be sold.
    """
    limits, offers = find_limits(problem, caps), problem.offers
    if (
        _own_stock(problem) * (1 - 1e-12) > limits.demand.most.sum(axis=1) + limits.stock[:, -1]
    ).any():
        return -math.inf
    largest = limits.good.max(axis=1).clip(min=1)
    lowest_price = np.nan_to_num(price_range(problem, price_tiers(problem, limits))[0], posinf=0)
    unit_cost = lowest_price * largest ** -offers["quantity_discount"]
    unfined = _trading_profit(problem, limits, unit_cost)

    capped = np.isfinite(caps)
    allowed = np.array(caps)[capped] + TOLERANCE
    rates = np.array([problem.rates[kind][:, -1] for kind in ("inconsistent", "defective")])
    tries = min(_TRIES, _EFFORT // (problem.markets.size + len(offers)))
    if not capped.any() or tries < 3 or unfined == 0:
        return unfined

    def fined(logs: Floats) -> float:
        refunds = abs(unfined) * np.exp(logs.clip(max=0))
        costs = unit_cost + (refunds / allowed) @ rates[capped]
        return _trading_profit(problem, limits, costs) + float(refunds.sum()) * (1 + 1e-12)

    simplex = np.vstack([np.zeros(len(allowed)), -np.eye(len(allowed))]) - 2
    options = {"maxfev": tries, "initial_simplex": simplex}
    search = minimize(fined, simplex[0], method="Nelder-Mead", options=options)
    return min(unfined, float(search.fun))


def _own_stock(problem: Problem) -> Floats:
    return np.asarray(problem.products["initial_stock"] + problem.markets["incoming"].sum(axis=1))


def _trading_profit(problem: Problem, limits: Limits, unit_cost: Floats) -> float:
    """A ceiling on profit at these costs of a good unit, by offer.

    Each product gets an internal price at which its sales may buy, and its offers sell, any amount.
    Their profits add up to a ceiling whatever that price is, and bisection finds the price at which
    the two balance and the ceiling is lowest.
    """
    products, offers, demand = problem.products, problem.offers, limits.demand
    supply = limits.good.sum(axis=1)
    surplus = _own_stock(problem) - products["final_stock"]

    def trade(value: Floats) -> tuple[Floats, Floats, Floats]:
        sold = demand.best_sales(value[:, None])
        bought = supply * (value[offers["product"]] > unit_cost)
        supplied = np.bincount(offers["product"], bought, len(products))
        return sold, bought, surplus + supplied - sold.sum(axis=1)

    high = demand.top_price.max(axis=1) + unit_cost.max()
    low = 0 * high if problem.leftovers else -high
    for _ in range(40):
        value = (low + high) / 2
        sold, bought, unsold = trade(value)
        low, high = np.where(unsold > 0, low, value), np.where(unsold > 0, value, high)

    tolerated = TOLERANCE * (abs(value) + products["holding_cost"] * sold.shape[1])
    terms = [demand.revenue(sold), -unit_cost * bought, value * unsold, tolerated]
    rounding = 1e-12 * sum(abs(term).sum() for term in terms)
    return float(sum(term.sum() for term in terms) + rounding)
