"""Demand that each product could meet alone, but not all together: a linear programme.

Orders are continuous and come at their best rates and prices, whatever is not wanted may be
refused, every period earns the most that it can, and only goods cost money. The programme leaves
as little unmet as it can, as late as it can, and its duals name the limits to blame.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from island_lss.model.arrays import Floats, Indices
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.plans.diagnosis.supply import Supply, lowest_prices
from island_lss.plans.forecast import demand_at, prices_for_cost
from island_lss.text import figure, listed, some_of

_SECONDS = 20  # after which nothing is claimed


def shared_shortages(instance: Instance, problem: Problem, supply: Supply) -> Iterator[str]:
    solved = _least_unmet(problem, supply)
    if solved is None:
        return
    unmet, blamed = solved
    short = np.argwhere(1e-3 + 1e-6 * supply.lacking.max() < unmet.T).tolist()
    if not short or not blamed.any():
        return
    periods = instance.period_names
    names = [f"the total_capacity of {supplier.name!r}" for supplier in instance.suppliers]
    limits = [
        f"{name} (in period {some_of([periods[at] for at in np.flatnonzero(when)])})"
        for name, when in zip(
            [*names, "the storage_capacity", "the initial_budget"], blamed, strict=True
        )
        if when.any()
    ]
    places = [
        f"{instance.products[row].name!r} by {figure(unmet[row, at])} in period {periods[at]}"
        for at, row in short[:3]
    ]
    yield (
        f"demand cannot be met within {some_of(limits)}: something must run short, such as "
        f"{listed(places)}"
    )


def _least_unmet(problem: Problem, supply: Supply) -> tuple[Floats, Floats] | None:
    """Unmet units [product, period], and the worth of each limit [supplier + 2, period].

    The variables are the orders that can be placed and, by (product, period), the units taken in,
    sold, kept and unmet.
    """
    markets, (products, periods) = problem.markets, problem.markets.shape
    needed = (supply.lacking.max(axis=1) > 0)[problem.offers["product"], None]
    offer, placed = np.nonzero((supply.most > 0) & needed)
    arrivals, costs = _deliveries(problem, supply, offer, placed)
    shipment = problem.offers["supplier"][offer] * periods + placed
    loads = sparse.coo_array(
        (np.ones(len(offer)), (shipment, np.arange(len(offer)))),
        shape=(problem.total_capacity.size, len(offer)),
    )
    each, by_period = (
        sparse.eye_array(markets.size),
        sparse.hstack([sparse.eye_array(periods)] * products),
    )
    change = sparse.kron(sparse.eye_array(products), np.eye(periods) - np.eye(periods, k=-1), "csr")
    space = by_period * problem.products["unit_space"].repeat(periods)
    paid = sparse.csr_array(np.tri(periods)) @ (by_period * costs)
    rows = sparse.block_array(
        [
            [None, -each, each, change, -each],
            [-arrivals, each, None, None, None],
            [loads, None, None, None, None],
            [None, None, None, space, None],
            [None, paid, None, None, None],
        ],
        format="csr",
    )
    best_prices = prices_for_cost(problem, np.zeros(products))
    revenue = (best_prices * demand_at(problem, best_prices)).sum(axis=0)
    cash = problem.initial_budget + revenue.cumsum() - revenue
    limits = np.vstack([problem.total_capacity, np.full(periods, problem.storage_capacity), cash])
    ceilings = np.append(np.zeros(markets.size), limits)
    finite = np.flatnonzero(np.isfinite(ceilings))
    at_hand = markets["incoming"].copy()
    at_hand[:, 0] += problem.products["initial_stock"]

    none, any_amount = np.zeros(markets.shape), np.full(markets.shape, np.inf)
    lowest = [np.zeros(len(offer)), none, markets["least_sales"], supply.required, none]
    highest = [
        supply.most[offer, placed],
        any_amount,
        markets["most_sales"],
        any_amount,
        any_amount,
    ]
    urgency = np.tile(np.linspace(2, 1, periods), products)
    result = linprog(
        np.append(np.zeros(rows.shape[1] - markets.size), urgency),
        A_eq=rows[: markets.size],
        b_eq=at_hand.ravel(),
        A_ub=rows[markets.size + finite],
        b_ub=ceilings[finite],
        bounds=np.column_stack([np.concatenate(ends, axis=None) for ends in (lowest, highest)]),
        options={"time_limit": _SECONDS},
    )
    if not result.success:
        return None
    worth = np.zeros(len(ceilings))
    worth[finite] = -result.ineqlin.marginals
    blamed = np.where(worth > 1e-12, worth, 0)[markets.size :].reshape(limits.shape)
    return result.x[-markets.size :].reshape(markets.shape), blamed


def _deliveries(
    problem: Problem, supply: Supply, offer: Indices, placed: Indices
) -> tuple[sparse.csr_array, Floats]:
    """The most that a unit of each order brings to each (product, period), and the least cost."""
    periods, due = problem.markets.shape[1], supply.due[offer, placed]
    late = problem.rates["late"][offer, 1] * (1 - problem.rates["defective"][offer, placed + 1])
    shares = np.append(supply.on_time[offer, placed], late * (due < periods - 1))
    cell = problem.offers["product"][offer] * periods + due
    coming = shares > 0
    cells, orders = np.append(cell, cell + 1)[coming], np.tile(np.arange(len(offer)), 2)[coming]
    arrivals = sparse.csr_array(
        (shares[coming], (cells, orders)), (problem.markets.size, len(offer))
    )

    discounts = (2 * supply.most.max(axis=1)).clip(min=1) ** -problem.offers["quantity_discount"]
    prices = lowest_prices(problem, supply)[offer, placed] * discounts[offer]
    costs = np.full(problem.markets.size, np.inf)
    np.minimum.at(costs, cells, prices[orders])
    return arrivals, np.nan_to_num(costs, posinf=0)
