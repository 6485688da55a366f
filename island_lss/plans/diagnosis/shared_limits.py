"""Demand that each product could meet alone, but not all together: a linear programme.

Orders are continuous and come at their best rates and prices, whatever is not wanted may be
refused, every period earns the most that it can, and only goods cost money. The programme leaves
as little unmet as it can, as late as it can, and its duals name the limits to blame.
"""

from collections.abc import Iterator

import numpy as np

from island_lss.model.arrays import Floats, Indices, Table
from island_lss.model.instance import Instance
from island_lss.model.limits import KINDS
from island_lss.model.problem import Problem
from island_lss.model.rules import rule_names
from island_lss.plans.diagnosis.shortages import MAY_RUN_SHORT
from island_lss.plans.diagnosis.supply import Supply, lowest_prices
from island_lss.plans.forecast import demand_at, prices_for_cost
from island_lss.programme.limits import Shares, lay_limits, only_limit_amounts, with_only
from island_lss.programme.solver import Programme
from island_lss.text import figure, listed, some_of

_SECONDS = 20  # after which nothing is claimed


def shared_shortages(instance: Instance, problem: Problem, supply: Supply) -> Iterator[str]:
    solved = _least_unmet(with_only(problem, only_limit_amounts(problem)), supply)
    if solved is None:
        return
    (unmet, rows, short_of_cash), periods = solved, instance.period_names
    short = np.argwhere(1e-3 + 1e-6 * supply.lacking.max() < unmet.T).tolist()
    blamed: dict[str, list[int]] = {}
    for row in rows[np.argsort(rows["supplier"] < 0, kind="stable")]:
        blamed.setdefault(_name_of(instance, row), []).append(row["period"])
    blamed |= {"the initial_budget": short_of_cash.tolist()} if len(short_of_cash) else {}
    if not short or not blamed:
        return
    limits = [
        f"{name} (in period {some_of([periods[at] for at in when])})" if when[0] >= 0 else name
        for name, when in blamed.items()
    ]
    places = [
        f"{instance.products[row].name!r} by {figure(unmet[row, at])} in period {periods[at]}"
        for at, row in short[:3]
    ]
    yield (
        f"demand cannot be met within {some_of(limits)}: something must run short, such as "
        f"{listed(places)}; {MAY_RUN_SHORT}"
    )


def _name_of(instance: Instance, row: Table) -> str:
    if row["rule"] >= 0:
        return f"the rule {rule_names(instance.rules)[row['rule']]!r}"
    kind = list(KINDS)[row["kind"]].replace("storage", "storage_capacity")
    owner = f" of {instance.suppliers[row['supplier']].name!r}" if row["supplier"] >= 0 else ""
    return f"the {kind}{owner}"


def _least_unmet(problem: Problem, supply: Supply) -> tuple[Floats, Table, Indices] | None:
    """Unmet units [product, period], the rows that bind, and the periods in which cash does."""
    programme, products, periods = Programme(), problem.products[:, None], problem.markets.shape[1]
    # Nothing is gained by selling more than must be sold, but for space.
    sales = problem.markets["least_sales"] * (1 - products["may_run_short"])
    at_hand = problem.markets["incoming"] + products["initial_stock"] * (np.arange(periods) == 0)
    plenty = (at_hand + sales + supply.required).sum(axis=1, keepdims=True) + 0 * sales
    taken, unmet = (programme.variables(0, plenty) for _ in range(2))
    stock = programme.variables(supply.required, plenty)
    balance = programme.rows(at_hand, at_hand)
    programme.add(balance, [stock, programme.variables(sales, problem.markets["most_sales"])])
    programme.add(balance, [taken, unmet], -1)
    programme.add(balance[:, 1:], stock[:, :-1], -1)
    programme.charge(unmet, np.linspace(2, 1, periods))

    orders, costs = _deliver(programme, problem, supply, taken, plenty)
    when, space = np.indices(stock.shape)[1], products["unit_space"] + 0 * sales
    laid = lay_limits(
        programme, problem, orders, Shares(stock.ravel(), when.ravel(), space.ravel())
    )
    best_prices = prices_for_cost(problem, np.zeros(len(products)))
    revenue = (best_prices * demand_at(problem, best_prices)).sum(axis=0)
    accounts = programme.at_most(problem.initial_budget + revenue.cumsum() - revenue)
    paid = programme.variables(0, (costs * plenty).sum(axis=0).cumsum())
    programme.add(accounts, paid)
    sums = programme.at_most(np.zeros(periods))
    programme.add(sums, taken, costs)
    programme.add(sums, paid, -1)
    programme.add(sums[1:], paid[:-1])

    outcome = programme.solve(seconds=_SECONDS)
    if outcome.values is None or outcome.duals is None or outcome.floor <= 0:
        return None
    binds = outcome.duals < -1e-12
    rows = problem.limits.rows[laid.limits[binds[laid.rows]]]
    return outcome.values[unmet], rows, np.flatnonzero(binds[accounts])


def _deliver(
    programme: Programme, problem: Problem, supply: Supply, taken: Indices, plenty: Floats
) -> tuple[Shares, Floats]:
    """Orders that bring what is taken in, and the least cost of a unit [product, period]."""
    product, periods = problem.offers["product"], taken.shape[1]
    offer, placed = at = np.nonzero(
        (supply.most > 0) & (supply.lacking.max(axis=1) > 0)[product, None]
    )
    most = np.minimum(supply.most[at], plenty[product[offer], 0] / supply.on_time[at])
    orders, arrivals = programme.variables(0, most), programme.at_most(np.zeros(taken.shape))
    programme.add(arrivals, taken)
    best, due, prices = (
        problem.rates[offer, placed + 1],
        supply.due[at],
        lowest_prices(problem, supply)[at],
    )
    late = problem.rates["late"][offer, 1] * (1 - best["defective"]) * (due < periods - 1)
    discounts = (2 * supply.most.max(axis=1)).clip(min=1) ** -problem.offers["quantity_discount"]
    costs = np.full(taken.shape, np.inf)
    for when, share in ((due, supply.on_time[at]), ((due + 1).clip(max=periods - 1), late)):
        programme.add(arrivals[product[offer], when], orders, -share)
        cost = np.where(share > 0, prices * discounts[offer], np.inf)
        np.minimum.at(costs, (product[offer], when), cost)
    measures = np.array([np.ones(len(offer)), prices, best["inconsistent"], best["defective"]])
    return Shares(orders, offer * periods + placed, measures), np.nan_to_num(costs, posinf=0)
