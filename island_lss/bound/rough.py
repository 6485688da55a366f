"""A ceiling that needs no solver, for when the solver has no time or no room."""

import math

import numpy as np

from island_lss.bound.quantity_ranges import Ranges, due_periods, price_range, tiers_within
from island_lss.model.arrays import Floats
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.programme.limits import least_uses

_TRIES = 80  # at finding the fines
_EFFORT = 1_000_000  # tries × (markets + offers), which keeps large instances quick


def rough_ceiling(problem: Problem, ranges: Ranges) -> float:
    """The profit if every unit came at its offer's lowest price and nothing else cost anything.

    The rows on a plan as a whole are replaced by a fine on each unit that counts against them,
    refunded up to their room. Any fines give a ceiling, and a search lowers it.
    It is -inf if some product's own stock cannot be sold, or a firm order cannot be placed.
    """
    room = ranges.demand.most.sum(axis=1) + ranges.stock[:, -1]
    unsold = _own_stock(problem) * (1 - 1e-12) > room
    if unsold.any() or (problem.quotes["firm"] > ranges.orders).any():
        return -math.inf

    tiers, prices = tiers_within(problem, ranges)
    lowest = np.nan_to_num(price_range(problem, tiers["offer"], prices)[0], posinf=0)
    lowest *= ranges.good.max(axis=1).clip(min=1) ** -problem.offers["quantity_discount"]
    ceiling, (uses, rooms) = _trading_profit(problem, ranges, lowest), _overall_rows(problem)
    tries = min(_TRIES, _EFFORT // (problem.markets.size + len(lowest)))
    if len(rooms) and tries >= 3 and ceiling:
        from scipy.optimize import minimize  # slow to import

        usual = np.where(rooms > TOLERANCE, rooms, abs(uses).mean(axis=1) * room.sum() + TOLERANCE)
        highest = abs(ceiling) / usual

        def fined(logs: Floats) -> float:
            fines = highest * np.exp(logs.clip(max=5))
            refunds = float(fines @ rooms) * (1 + 1e-12)
            return _trading_profit(problem, ranges, lowest + fines @ uses) + refunds

        simplex = np.vstack([np.zeros(len(rooms)), -np.eye(len(rooms))]) - 2
        options = {"maxfev": tries, "initial_simplex": simplex}
        ceiling = min(
            ceiling, minimize(fined, simplex[0], method="Nelder-Mead", options=options).fun
        )
    return max(float(ceiling), ranges.beyond)


def _overall_rows(problem: Problem) -> tuple[Floats, Floats]:
    """The least that a good unit adds to each [row, offer], and the room of each."""
    rows, terms, entries = problem.limits.rows, problem.limits.terms, problem.limits.entries
    overall = np.flatnonzero((rows["rule"] < 0) & (rows["supplier"] < 0) & (rows["period"] < 0))
    uses, worst = np.zeros((len(overall), len(problem.offers))), problem.rates[:, 1]
    for row, use in zip(overall, uses, strict=True):
        weights = terms["weight"] * (terms["row"] == row)
        weights = np.bincount(terms["tally"], weights, len(problem.limits.tallies))[
            entries["tally"]
        ]
        by_cell = np.bincount(entries["cell"], weights * least_uses(problem), problem.quotes.size)
        use[:] = by_cell.reshape(problem.quotes.shape).min(axis=1)
    least_good = (1 - worst["inconsistent"]) * (1 - worst["defective"])
    return np.minimum(uses, uses / least_good), rows["room"][overall] + TOLERANCE


def _own_stock(problem: Problem) -> Floats:
    return np.asarray(problem.products["initial_stock"] + problem.markets["incoming"].sum(axis=1))


def _trading_profit(problem: Problem, ranges: Ranges, costs: Floats) -> float:
    """A ceiling on profit at these costs of a good unit, by offer.

    Each product gets an internal price at which its sales may buy, and its sources sell, any
    amount. Their profits add up to a ceiling whatever that price is, and bisection finds the price
    at which the two balance and the ceiling is lowest.
    """
    products, demand, own = problem.products, ranges.demand, _own_stock(problem)
    # Where it is allowed, going without is one more source.
    product = np.r_[problem.offers["product"], np.arange(len(products))]
    unit_cost = np.r_[costs, products["shortage_cost"]]
    supply = np.r_[
        (ranges.good * due_periods(problem, extra=1)[1]).sum(axis=1),
        products["final_stock"] * products["may_run_short"],
    ]
    forgone = demand.top_price + products["shortage_cost"][:, None]

    def trade(value: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        sold, bought = demand.best_sales(value[:, None]), supply * (value[product] > unit_cost)
        lost = ranges.losable * (value[:, None] > forgone)
        spare = own + np.bincount(product, bought) - products["final_stock"]
        return sold, bought, lost, spare - (sold - lost).sum(axis=1)

    high = forgone.max(axis=1) + abs(unit_cost).max()
    low = 0 * high if problem.leftovers else -high
    for _ in range(40):
        value = (low + high) / 2
        spare = trade(value)[3]
        low, high = np.where(spare > 0, low, value), np.where(spare > 0, value, high)

    sold, bought, lost, spare = trade(value)
    tolerated = TOLERANCE * (abs(value) + products["holding_cost"] * sold.shape[1])
    terms = [demand.revenue(sold), -unit_cost * bought, -forgone * lost, value * spare, tolerated]
    rounding = 1e-12 * sum(abs(term).sum() for term in terms)
    return float(sum(term.sum() for term in terms) + rounding)
