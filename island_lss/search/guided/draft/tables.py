"""A plan in the making, with running totals, so that a change costs only what it touches.

A draft is judged by one number, its *merit*: profit, less a penalty for each inconsistent and each
defective unit, less what its use of the limits costs.
"""

import math
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask, Orders, Table, table
from island_lss.model.evaluation import Ledger, new_ledger
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import COVERS, KINKS, STRONG_DISCOUNT
from island_lss.search.guided.counts import WAYS
from island_lss.search.guided.draft.limits import Accounts, new_accounts

PRICELESS = 1e30  # the value of a unit that cannot be had


class Journal(NamedTuple):
    """What the current move has overwritten, latest last."""

    entries: Table  # a product each
    orders: Orders  # [offer of an entry, period]
    flows: Table  # [entry, period]
    outlook: Table  # [entry, period]
    prices: Floats  # [entry, period]
    shipments: Table
    limits: Table  # the prices of those shipments' own


class Scratch(NamedTuple):
    """For planning one product."""

    periods: Table
    lots: Table  # the orders that it could place, by due period
    kinks: Table  # [lot, kink]: beyond so many units, each costs a surcharge more
    queue: Table  # of supply that is still to be had, the cheapest last
    covers: Table  # [lot, cover]


class Draft(NamedTuple):
    orders: Orders  # [offer, period]
    prices: Floats  # [product, period]
    ledger: Ledger  # a shipment counts as `ordered` while it is open, even if empty
    totals: Table  # one row
    products: Table  # [product]
    suppliers: Table  # [supplier]
    vehicles: Floats  # [supplier, period]: hired
    opened: Mask  # [supplier, period]: by the current move, while its gain is foreseen
    firm: Mask  # [supplier, period]: it holds a firm order, and never closes
    limits: Accounts
    outlook: Table  # [product, period]: one more unit's value, as of its last planning
    affected: Indices  # the products that the current move has marked
    edits: Table  # the shipments that the current move is to change
    disturbed: Mask  # [supplier, period]: opened or closed by a mutation
    taken: Mask  # [product]: from the other plan, in path relinking
    counts: Floats  # see `counts`
    lately: Floats  # [plan, objective]: some of those that exchanges have found
    journal: Journal
    scratch: Scratch


def new_draft(problem: Problem) -> Draft:
    (products, periods), suppliers = problem.markets.shape, len(problem.suppliers)
    lots = periods * int(np.bincount(problem.offers["product"]).max())
    most_breaks = int((problem.offers["end_break"] - problem.offers["first_break"]).max())
    ledger, limits = new_ledger(problem), new_accounts(problem, typical_margin(problem))
    moves, firm = (2 * suppliers + 4) * periods + 8, np.full((suppliers, periods), False)
    np.logical_or.at(firm, problem.offers["supplier"], problem.quotes["firm"] > 0)
    own_limits = int((limits.shipments["end"] - limits.shipments["first"]).max())
    outlook, entries = (
        table((products, periods), "value carried per_inconsistent per_defective"),
        2 * products + 8,
    )
    totals = table(
        1,
        "profit inconsistency deficiency violation limit_costs per_inconsistent per_defective "
        "aim_inconsistent aim_defective across_inconsistent across_defective ratio_penalty "
        "big_m barrier stiffness work",
        "scored next_product entries saved_offers reshipped affected contested",
    )
    totals["big_m"], totals["contested"] = (
        _forfeit(problem),
        limits.all["contested"][limits.finite].any(),
    )
    return Draft(
        orders=np.zeros(problem.quotes.shape, np.int32),
        prices=np.zeros((products, periods)),
        ledger=ledger,
        totals=totals,
        products=_products(problem),
        suppliers=_suppliers(problem, limits),
        vehicles=np.zeros((suppliers, periods)),
        opened=np.full((suppliers, periods), False),
        firm=firm,
        limits=limits,
        outlook=outlook,
        affected=np.zeros(products, np.int64),
        edits=table(2 * periods + 4, "vehicles was", "supplier period"),
        disturbed=np.full((suppliers, periods), False),
        taken=np.full(products, False),
        counts=np.zeros((len(WAYS), 3)),
        lately=np.zeros((0, 3)),
        journal=Journal(
            entries=table(entries, "inconsistency deficiency violation", "product first_offer"),
            orders=np.zeros((2 * len(problem.offers) + 8 * lots // periods, periods), np.int32),
            flows=np.zeros((entries, periods), ledger.flows.dtype),
            outlook=np.zeros((entries, periods), outlook.dtype),
            prices=np.zeros((entries, periods)),
            shipments=table(moves, "vehicles", "supplier period"),
            limits=table((moves, own_limits), "price low high"),
        ),
        scratch=Scratch(
            periods=table(
                periods + 1,
                "cash takings carried slope first_value most_sales ceiling surcharge level "
                "per_inconsistent per_defective kink_value value sales stock needed",
                "first_lot end_lot",
            ),
            lots=table(
                lots + 1,
                "on_time late extras weight price least most taken",
                "offer period due kinks forced",
            ),
            kinks=table((lots + 1, KINKS), "units surcharge"),
            queue=table(
                (KINKS + 1) * lots + 6 * periods + COVERS + most_breaks, "value units slope", "lot"
            ),
            covers=table((lots + 1, COVERS), "cost rating supply late units", "parent"),
        ),
    )


def typical_margin(problem: Problem) -> float:
    """How far an offer's price is below the highest at which its product sells."""
    top = problem.markets["top_price"].max(axis=1)[problem.offers["product"]]
    price = problem.quotes["unit_price"].min(axis=1)
    return float(np.median(np.maximum(top - price, np.maximum(top, price) / 10))) or 1.0


def _products(problem: Problem) -> Table:
    offers, products = (
        problem.offers,
        table(
            len(problem.products),
            "gain_bound sensitivity",
            "lumpy novel marked loses first_due last_due",
        ),
    )
    lumpy = (offers["least_order"] > 1) | (offers["end_break"] > offers["first_break"])
    lumpy |= offers["quantity_discount"] > STRONG_DISCOUNT
    lumpy |= (problem.limits.rows["sign"] < 0).any() | (problem.quotes["firm"] > 0).any(axis=1)
    products["lumpy"] = problem.products["may_run_short"]
    products["lumpy"][offers["product"][lumpy]] = True
    return products


def _suppliers(problem: Problem, limits: Accounts) -> Table:
    suppliers = table(len(problem.suppliers), "", "learns limited")
    learning = problem.rates[:, 0] != problem.rates[:, -1]
    suppliers["learns"][problem.offers["supplier"][learning]] = True
    suppliers["limited"] = np.isfinite(limits.loads["room"]).any(axis=1)
    tallied = problem.limits.entries["cell"] // problem.markets.shape[1]
    suppliers["limited"][problem.offers["supplier"][tallied]] = True
    return suppliers


def _forfeit(problem: Problem) -> float:
    """More than breaking a constraint by one unit could gain."""
    sellers = problem.suppliers
    costs = (sellers["fixed_order_cost"], sellers["vehicle_cost"], problem.markets["top_price"])
    lot = problem.quotes["unit_price"].max(axis=1) * problem.offers["least_order"]
    return 1 + 30 * math.fsum(cost.max() for cost in (*costs, lot))
