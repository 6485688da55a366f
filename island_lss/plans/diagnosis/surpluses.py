"""Units that must be had, but that cannot be sold off, stored or paid for."""

import math
from collections.abc import Iterator

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.plans.diagnosis.shortages import LEFTOVERS
from island_lss.plans.diagnosis.supply import DOUBT, Supply, beyond, lowest_prices, offers_of
from island_lss.text import figure, some_of

_MOST_COUNTED = 5_000_000  # units, up to which every total of orders is tried


def missed_final_stocks(instance: Instance, problem: Problem, supply: Supply) -> Iterator[str]:
    """Products that cannot end on an exact final stock."""
    for row, product in enumerate(() if problem.leftovers else instance.products):
        missing = (
            f"product {product.name!r} cannot end period {instance.period_names[-1]} on its "
            f"final_stock of {figure(product.final_stock)}"
        )
        least, offers = supply.lacking[row, -1], offers_of(problem, row)
        most = least + (problem.markets["most_sales"] - problem.markets["least_sales"])[row].sum()
        if beyond(supply.least_stock[row, -1], product.final_stock):
            left = figure(supply.least_stock[row, -1])
            yield f"{missing}: even at the highest sales {left} are left; {LEFTOVERS}"
        elif least > DOUBT and not _may_add_up(problem, supply, offers, least, most):
            wanted = (
                f"{figure(least)} to {figure(most)}" if most > least else f"just {figure(most)}"
            )
            yield (
                f"{missing}: no orders in whole units, packs and minimum quantities bring "
                f"{wanted}; {LEFTOVERS}"
            )


def overflows(instance: Instance, problem: Problem, supply: Supply) -> Iterator[str]:
    """Stock that cannot be avoided and does not fit: all products', or one smallest order's."""
    spaces = problem.products["unit_space"][:, None] * supply.least_stock
    total, limit = spaces.sum(axis=0), problem.storage_capacity
    if (over := beyond(total, limit)).any():
        period = int((over > 0).argmax())
        ranked = [row for row in np.argsort(-spaces[:, period]).tolist() if spaces[row, period]]
        yield (
            f"in period {instance.period_names[period]} the safety, final or unsold stock of "
            f"{some_of([repr(instance.products[row].name) for row in ranked])} needs "
            f"{figure(total[period])} of space, above the storage_capacity of {figure(limit)}"
        )
        return
    for row, period, offers, placed in _first_orders(problem, supply) if limit < np.inf else ():
        product, markets, due = (
            instance.products[row],
            problem.markets[row],
            supply.due[offers, placed],
        )
        before = np.append(product.initial_stock, supply.least_stock[row, :-1])
        stock = (before + markets["incoming"] - markets["most_sales"])[due]
        space = product.unit_space * (stock + _smallest_deliveries(problem, offers))
        if beyond(least := (space + (total - spaces[row])[due]).min(), limit):
            yield (
                f"product {product.name!r} needs an order by period "
                f"{instance.period_names[period]}, but with the smallest that can be placed stock "
                f"needs {figure(least)} of space, above the storage_capacity of {figure(limit)}"
            )


def unpaid_first_orders(instance: Instance, problem: Problem, supply: Supply) -> Iterator[str]:
    """Nothing is taken in before the first period's deliveries are paid for."""
    if problem.initial_budget == np.inf:
        return
    prices, costs = lowest_prices(problem, supply), {}
    for row, period, offers, _ in _first_orders(problem, supply):
        if period == 0:
            powers = 1 - problem.offers["quantity_discount"][offers]
            paid = prices[offers, 0] * _smallest_deliveries(problem, offers) ** powers
            costs[repr(instance.products[row].name)] = paid.min()
    if beyond(total := np.sum([*costs.values()]), problem.initial_budget):
        yield (
            f"in period {instance.period_names[0]} even the smallest orders of "
            f"{some_of(list(costs))} cost {figure(total)}, above the initial_budget of "
            f"{figure(problem.initial_budget)}"
        )


def _first_orders(problem: Problem, supply: Supply) -> Iterator[tuple[int, int, Indices, Indices]]:
    """Each product that runs out, when, and the offers and periods that could come in time."""
    running_out = supply.lacking > DOUBT
    for row in np.flatnonzero(running_out.any(axis=1)).tolist():
        period, offers = int(running_out[row].argmax()), offers_of(problem, row)
        which, placed = np.nonzero((supply.most[offers] > 0) & (supply.due[offers] <= period))
        if len(which):
            yield row, period, offers[which], placed


def _smallest_deliveries(problem: Problem, offers: Indices) -> Floats:
    """What the smallest order brings when due, before any more is learned."""
    rates, least = problem.rates[offers, 1], problem.offers["least_order"][offers]
    return np.asarray(least * (1 - rates["inconsistent"]) * (1 - rates["defective"]))


def _may_add_up(
    problem: Problem, supply: Supply, offers: Indices, least: float, most: float
) -> bool:
    """Whether the good units of some orders may total between `least` and `most`."""
    too_large = beyond(_smallest_deliveries(problem, offers), most) > 0
    offers = offers[supply.most[offers].any(axis=1) & ~too_large]
    if not len(offers):
        return False
    wide = most - least >= problem.offers["least_order"][offers].max()
    if wide or most > _MOST_COUNTED or (supply.on_time[offers] < 1).any():
        return True
    below_top, totals = (2 << math.floor(most + DOUBT)) - 1, 1  # bit n: n units can be had
    for offer in offers.tolist():
        smallest, pack = problem.offers[["least_order", "pack_size"]][offer].tolist()
        for largest in supply.most[offer][supply.most[offer] > 0].tolist():
            more, step, left = totals << smallest, 1, int(min(largest - smallest, most)) // pack
            while left:  # 1, 2, 4, ... packs make up every number of them
                step = min(step, left)
                more |= (more << step * pack) & below_top
                left, step = left - step, 2 * step
            totals |= more & below_top
    return bool(totals >> math.ceil(least - DOUBT))
