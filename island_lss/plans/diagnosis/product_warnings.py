"""Products that the model will not buy or price as their owner expects, and why."""

from collections.abc import Iterator

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.plans.diagnosis.shortages import LEFTOVERS, hindrances
from island_lss.plans.diagnosis.supply import Supply, lowest_prices, offers_of, supply_of
from island_lss.plans.forecast import demand_at, forecast, lowest_quotes, prices_for_cost
from island_lss.text import figure, some_of

_USUAL_SALES = (2 / 3, 2)  # at the best price, as shares of the buyer's forecast
_USUAL_MARKUP = 15  # times the cost, where the buyer gave no forecast
_POOR_SALES = 0.5  # of the forecast


def product_doubts(instance: Instance, problem: Problem) -> Iterator[str]:
    supply = supply_of(problem)
    costs, expected = _lowest_costs(problem, supply), forecast(instance, problem).sum(axis=1)
    quotes, unpaid = lowest_quotes(problem), _never_paying(problem, costs)
    best_prices = prices_for_cost(problem, quotes)
    best_sales = demand_at(problem, best_prices)
    for row, product in enumerate(instance.products):
        offers, top_price = offers_of(problem, row), problem.markets["top_price"][row].max()
        obliged, name = supply.lacking[row].max() > 0, f"product {product.name!r}"
        if not len(offers):
            yield f"{name} is offered by no supplier"
        elif not obliged and _is_held_back(problem, supply, row, expected[row]):
            last = len(instance.period_names) - 1
            yield f"{name} can hardly be bought: {hindrances(instance, problem, supply, row, last)}"
        elif 0 < top_price <= costs[row] < np.inf:
            yield (
                f"{name} can never sell above its cost: its price is at most {top_price:g}, "
                f"and it costs {costs[row]:g}"
            )
        elif (
            not obliged
            and not product.shortage_cost
            and expected[row]
            and unpaid[problem.offers["supplier"][offers]].all()
        ):
            yield (
                f"{name} is never worth buying: one order or vehicle of any of its suppliers "
                "costs more than all that supplier's products could earn"
            )
        elif obliged and _needs_luck(problem, supply, row):
            yield (
                f"{name} has a fixed demand and an exact final stock, which whole orders with "
                f"faulty units will hardly ever hit; {LEFTOVERS}"
            )
        stated = None if product.reference_demand is None else expected[row]
        if odd := _odd_price(problem, row, best_prices[row], best_sales[row], quotes[row], stated):
            yield f"{name} {odd}; to fix or bound its price, give it a min_price and a max_price"


def poor_sales(instance: Instance, problem: Problem, prices: Floats) -> Iterator[str]:
    """What the most profitable plan of a run, at these prices, hardly sells."""
    sales, expected = (
        demand_at(problem, prices).sum(axis=1),
        forecast(instance, problem).sum(axis=1),
    )
    poor = np.flatnonzero(sales < _POOR_SALES * expected).tolist()
    if names := [f"{instance.products[at].name!r} ({sales[at] / expected[at]:.0%})" for at in poor]:
        yield (
            f"the most profitable plan sells under half the forecast of {some_of(names)}. More "
            "does not pay, or does not fit the limits and terms; a max_price makes demand a must"
        )


def _lowest_costs(problem: Problem, supply: Supply) -> Floats:
    """Of a unit of each product, after every break and discount; infinite if none can be had."""
    offers, seller = problem.offers, problem.suppliers[problem.offers["supplier"]]
    largest = offers["max_order"].clip(min=1)
    costs = lowest_prices(problem, supply).min(axis=1) * largest ** -offers["quantity_discount"]
    costs += seller["variable_order_cost"] * largest ** -seller["order_cost_discount"]
    lowest = np.full(len(problem.products), np.inf)
    np.minimum.at(lowest, offers["product"], costs)
    return lowest


def _never_paying(problem: Problem, costs: Floats) -> Floats:
    """Suppliers whose first shipment costs more than the margins of all their products."""
    prices, offers, suppliers = prices_for_cost(problem, costs), problem.offers, problem.suppliers
    margins = ((prices - costs[:, None]).clip(min=0) * demand_at(problem, prices)).sum(axis=1)
    earned, spaces = (
        np.bincount(offers["supplier"], values[offers["product"]], len(suppliers))
        for values in (margins, problem.products["unit_space"] == 0)
    )
    shipment = suppliers["fixed_order_cost"] * np.isinf(suppliers["free_order_from"])
    shipment += suppliers["vehicle_cost"] * (spaces == 0)
    return np.asarray(shipment > earned)


def _is_held_back(problem: Problem, supply: Supply, row: int, expected: float) -> bool:
    """Whether terms or order_limit, and not mere capacity, keep the forecast out of reach."""
    offers = offers_of(problem, row)
    wanted = (
        expected - problem.products["initial_stock"][row] - problem.markets["incoming"][row].sum()
    )
    allowed = np.minimum(supply.capacity[offers], supply.sellable[offers])[supply.most[offers] > 0]
    reach = min(wanted, allowed.sum()) if allowed.any() else wanted
    return bool(supply.most[offers].sum() < _POOR_SALES * reach)


def _needs_luck(problem: Problem, supply: Supply, row: int) -> bool:
    markets = problem.markets[row]
    rigid = not problem.leftovers and (markets["most_sales"] - markets["least_sales"]).sum() < 1e-3
    return bool(rigid and (supply.in_all[offers_of(problem, row)] < 1).all())


def _odd_price(
    problem: Problem, row: int, prices: Floats, sales: Floats, cost: float, stated: float | None
) -> str:
    """A price that the model is free to set, and sets far from any that the buyer has in mind."""
    markets = problem.markets[row]
    free = (markets["min_price"] < prices) & (prices < markets["max_price"]) & (sales > 0)
    if not free.any() or not 0 < cost < np.inf:
        return ""
    price = np.average(prices[free], weights=sales[free])
    priced = f"will be priced at about {figure(price)}"
    if stated and not _USUAL_SALES[0] <= sales.sum() / stated <= _USUAL_SALES[1]:
        return f"{priced}, and sell {sales.sum() / stated:.0%} of its forecast"
    if not stated and price > _USUAL_MARKUP * cost and np.isinf(markets["max_price"]).any():
        return f"{priced}, {price / cost:,.0f} times its cost, as its demand hardly heeds the price"
    return ""
