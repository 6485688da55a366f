"""The forecast that sales are shown against."""

from collections.abc import Sequence

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.tables.periods.timeline import read_timeline


def forecast(instance: Instance, problem: Problem) -> Floats:
    """Units [product, period]: the buyer's own figures, or else the demand at the best price."""
    units = unhindered_demand(problem)
    for row, product in enumerate(instance.products):
        if product.reference_demand is not None:
            units[row] = product.reference_demand
    return units


def demand_at(problem: Problem, prices: Floats) -> Floats:
    """`prices` is [product, period], for one plan or for many."""
    markets = problem.markets
    return np.asarray((markets["base_demand"] - markets["price_sensitivity"] * prices).clip(min=0))


def unhindered_demand(problem: Problem) -> Floats:
    """What would sell best if any amount could be had at the lowest quote."""
    return demand_at(problem, prices_for_cost(problem, lowest_quotes(problem)))


def prices_for_cost(problem: Problem, costs: Floats) -> Floats:
    """The allowed prices that earn most at these unit costs [product]; an infinite one is none."""
    markets, costs = problem.markets, np.nan_to_num(costs, posinf=0)
    demand, sensitivity = markets["base_demand"], markets["price_sensitivity"]
    endless = np.full(demand.shape, np.inf)
    no_sales = np.divide(demand, sensitivity, where=sensitivity > 0, out=endless)
    halfway = (no_sales + costs[:, None]) / 2
    return np.asarray(halfway.clip(markets["min_price"], markets["top_price"]))


def lowest_quotes(problem: Problem) -> Floats:
    """Each product's lowest unit price before breaks and discounts; infinite without an offer."""
    quotes, lowest = problem.quotes, np.full(len(problem.products), np.inf)
    open_prices = np.where(quotes["capacity"] > 0, quotes["unit_price"], np.inf)
    np.minimum.at(lowest, problem.offers["product"], open_prices.min(axis=1))
    return lowest


def share(sales: float, expected: float) -> float | None:
    """Sales as a share of the forecast, if there is any."""
    return float(sales / expected) if expected > 0 else None


def periods_a_year(periods: Sequence[str]) -> float | None:
    """If their names tell how long they are."""
    days = next((calendar.days for calendar in read_timeline(periods, listed=True).calendars), None)
    return 365.25 / days if days else None


def cover(count: float, a_year: float | None) -> str:
    """For how long some stock lasts, from the number of periods."""
    return f"{count / a_year:,.1f} years" if a_year and count >= a_year else f"{count:,.0f} periods"
