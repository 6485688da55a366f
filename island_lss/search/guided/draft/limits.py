"""The draft's account of everything that products share: cash, vehicles and the model's rows.

Using a limit costs `low` a unit within its room and `high` beyond it: an augmented Lagrangian, with
`price` as the multiplier. Given those and the open shipments, products can be planned one by one.
"""

import math
from typing import NamedTuple

import numpy as np

from island_lss.model import limits as form
from island_lss.model.arrays import Floats, Indices, Table, table
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import FULL, WORTH_SHARE


class Accounts(NamedTuple):
    """`base` is a limit's price until more is known, `scale` about the most that it could be,
    `size` about its amount, and `least_use` so little room that no order could use it.

    One with a `supplier` is that shipment's own: it holds, and has no price, while that is closed.
    """

    all: Table  # of which the next three are views
    cash: Table  # [period]
    loads: Table  # [supplier, period]: the room in the hired vehicles
    rows: Table  # [row of the model], storage first
    finite: Indices  # those that this instance has
    inherited: Indices  # those whose prices a plan hands down: all but single products' own
    by_shipment: Indices  # the finite ones that have a supplier
    shipments: Table  # [supplier, period]: its own are by_shipment[first:end]


def new_accounts(problem: Problem, margin: float) -> Accounts:
    suppliers, periods = problem.suppliers, problem.markets.shape[1]
    first_row = periods * (1 + len(suppliers))
    limits = table(
        first_row + len(problem.limits.rows),
        "used room applies price low high spread learnt base scale size least_use full fee",
        "trend supplier period is_load contested",
    )
    cash, rows = limits[:periods], limits[first_row:]
    loads = limits[periods:first_row].reshape(-1, periods)
    limits["supplier"], limits["applies"] = -1, 1
    pack = mean(problem.offers["pack_size"])
    space = mean(problem.products["unit_space"]) or 1.0
    price = mean(problem.quotes["unit_price"][:, 0]) or 1.0
    freight = (suppliers["vehicle_cost"] / suppliers["vehicle_capacity"])[:, None]
    for part, room, scale, least_use in (
        (cash, problem.initial_budget, min(margin / price, 1), price * pack),
        (loads, np.where(freight > 0, 0, np.inf), freight, space * pack),
        (rows[:periods], problem.limits.rows["room"][:periods], margin / space, space),
    ):
        part["room"], part["scale"], part["least_use"] = room, scale, least_use
    loads["base"], loads["is_load"] = freight, True
    loads["supplier"], loads["period"] = np.indices(loads.shape)
    limits["size"], limits["full"] = limits["room"], FULL * limits["room"]
    _enter_rows(problem, rows[periods:], min(margin, price), pack)
    # Fewer sales may relieve a store or a budget, and other offers a cap; the rest need shipments.
    must_sell, model_rows = (problem.markets["least_sales"] > 0).any(), problem.limits.rows
    cash["contested"] = rows["contested"][:periods] = must_sell
    rows["contested"] |= (model_rows["supplier"] >= 0) | (model_rows["rule"] >= 0)
    rows["scale"][periods:] *= np.where(rows["contested"][periods:], 1, WORTH_SHARE)
    limits["size"] = np.maximum(limits["size"], limits["least_use"])

    finite = np.flatnonzero(np.isfinite(limits["room"]))
    of_a_product = first_row + np.flatnonzero(problem.limits.rows["product"] >= 0)
    owned = finite[limits["supplier"][finite] >= 0]
    shipment = limits["supplier"][owned] * periods + limits["period"][owned]
    counts = np.bincount(shipment, minlength=loads.size).reshape(loads.shape)
    shipments = table(loads.shape, "", "first end")
    shipments["end"] = counts.cumsum().reshape(loads.shape)
    shipments["first"] = shipments["end"] - counts
    inherited, owned = np.setdiff1d(finite, of_a_product), owned[shipment.argsort(kind="stable")]
    return Accounts(limits, cash, loads, rows, finite, inherited, owned, shipments)


def _enter_rows(problem: Problem, accounts: Table, unit_worth: float, pack: float) -> None:
    """For the rows beyond storage, each judged by its first term."""
    limits, periods = problem.limits, problem.markets.shape[1]
    rows, entries = limits.rows[periods:], limits.entries
    terms, offer = limits.terms[rows["first_term"]], entries["cell"] // periods
    rates, product = problem.rates[offer, 0], problem.offers["product"][offer]
    price = problem.quotes["unit_price"].ravel()[entries["cell"]]
    measure = limits.tallies["measure"][entries["tally"]]
    need = entries["weight"] * np.choose(
        measure, [1, price, rates["inconsistent"], rates["defective"]]
    )
    offered = np.bincount(problem.offers["product"])[product]
    units = np.median(problem.markets["most_sales"], axis=1)[product].clip(min=1) / offered

    def total(by_entry: Floats) -> Floats:
        sums = np.bincount(entries["tally"], by_entry, len(limits.tallies))
        return np.asarray(sums[terms["tally"]])

    per_unit = total(need) / total(np.ones(len(need))).clip(min=1)
    per_unit[per_unit == 0] = 1
    counts = terms["form"] == form.COUNT
    source = WORTH_SHARE * total(units * price) + mean(problem.suppliers["fixed_order_cost"])
    accounts["room"] = rows["room"]
    accounts["scale"] = np.where(counts, source, unit_worth / per_unit)
    accounts["least_use"] = np.where(counts, 0.5, pack * per_unit)
    accounts["size"] = np.where(
        (rows["share"] != 0) & ~counts, total(units * need), abs(rows["room"])
    )
    lumps = (rows["period"] >= 0) & (rows["room"] > 0) & ~counts
    accounts["full"] = np.where(lumps, FULL, 1) * rows["room"]
    conditions = limits.terms["row"][limits.terms["form"] == form.CONDITION] - periods
    holds_if_empty = (rows["sign"] > 0) | np.isin(np.arange(len(rows)), conditions)
    own = holds_if_empty & (rows["period"] >= 0) & (rows["product"] < 0) & (rows["share"] == 0)
    # Overusing a shipment's capacity costs at least its share of another shipment.
    has_room = own & (rows["supplier"] >= 0) & (rows["room"] > 0) & ~counts
    fee = problem.suppliers["fixed_order_cost"][rows["supplier"]] * has_room
    accounts["fee"] = fee / rows["room"].clip(min=accounts["least_use"])
    accounts["supplier"], accounts["period"] = np.where(own, rows["supplier"], -1), rows["period"]


def mean(values: Floats) -> float:
    return math.fsum(values) / len(values)  # NumPy's own sum varies by processor
