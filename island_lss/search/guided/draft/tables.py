"""A plan in the making, with running totals, so that a change costs only what it touches.

A draft is judged by one number, its *merit*: profit, less a penalty for each inconsistent and each
defective unit, less fines. A *limit* is something that products share in a period: storage, cash,
a shipment's vehicles or its total capacity. Using a limit costs `low` a unit within its room and
`high` beyond it. Given those prices and the open shipments, products can be planned one by one.
"""

import math
from typing import NamedTuple

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Indices, Mask, Orders, Table, table
from island_lss.model.evaluation import Ledger, new_ledger
from island_lss.model.problem import Problem

# Rows of the limits. The last two are the first supplier's, and the others' follow in pairs.
SPACE, CASH, VEHICLES, CAPACITY = 0, 1, 2, 3
KINKS = 3  # an order meets up to so many limits: cash, vehicles, capacity
COVERS = 16  # the partial plans that are kept for each lot, where orders come in lumps
STRONG_DISCOUNT = 0.03  # above this, a price that falls with the quantity makes orders lumpy
PRICELESS = 1e30  # the value of a unit that cannot be had


@step
def vehicle_row(supplier: int) -> int:
    return VEHICLES + 2 * supplier


@step
def capacity_row(supplier: int) -> int:
    return CAPACITY + 2 * supplier


@step
def supplier_of(row: int) -> int:
    """Below 0 for storage and cash."""
    return (row - VEHICLES) // 2


class Journal(NamedTuple):
    """What the current move has overwritten, latest last."""

    entries: Table  # a product each
    orders: Orders  # [offer of an entry, period]
    flows: Table  # [entry, period]
    outlook: Table  # [entry, period]
    prices: Floats  # [entry, period]
    shipments: Table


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
    limits: Table  # [row, period]
    finite: Indices  # the rows of the limits that this instance has
    outlook: Table  # [product, period]: one more unit's value, as of its last planning
    affected: Indices  # the products that the current move has marked
    wishes: Table  # the shipments that the current move is to change
    journal: Journal
    scratch: Scratch


def new_draft(problem: Problem) -> Draft:
    (products, periods), suppliers = problem.markets.shape, len(problem.suppliers)
    lots = periods * int(np.bincount(problem.offers["product"]).max())
    most_breaks = int((problem.offers["end_break"] - problem.offers["first_break"]).max())
    ledger, limits = new_ledger(problem), _limits(problem)
    outlook, entries = (
        table((products, periods), "value carried per_inconsistent per_defective"),
        2 * products + 8,
    )
    totals = table(
        1,
        "profit inconsistency deficiency violation fines per_inconsistent per_defective "
        "aim_inconsistent aim_defective across_inconsistent across_defective tether "
        "forfeit toll stiffness work",
        "scored next_product entries saved_offers reshipped affected contested",
    )
    totals["forfeit"], totals["contested"] = _forfeit(problem), _is_contested(problem)
    return Draft(
        orders=np.zeros(problem.quotes.shape, np.int32),
        prices=np.zeros((products, periods)),
        ledger=ledger,
        totals=totals,
        products=_products(problem),
        suppliers=_suppliers(problem, limits),
        vehicles=np.zeros((suppliers, periods)),
        opened=np.full((suppliers, periods), False),
        limits=limits,
        finite=np.flatnonzero(np.isfinite(limits["room"]).any(axis=1)),
        outlook=outlook,
        affected=np.zeros(products, np.int64),
        wishes=table(2 * periods + 4, "vehicles was", "supplier period"),
        journal=Journal(
            entries=table(entries, "inconsistency deficiency violation", "product first_offer"),
            orders=np.zeros((2 * len(problem.offers) + 8 * lots // periods, periods), np.int32),
            flows=np.zeros((entries, periods), ledger.flows.dtype),
            outlook=np.zeros((entries, periods), outlook.dtype),
            prices=np.zeros((entries, periods)),
            shipments=table(
                (2 * suppliers + 4) * periods + 8,
                "vehicles vehicle_price vehicle_low vehicle_high unit_price unit_low unit_high",
                "supplier period",
            ),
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


def _is_contested(problem: Problem) -> bool:
    """Whether it may take other shipments to relieve a limit, rather than fewer sales."""
    rationed = min(problem.storage_capacity, problem.initial_budget) < np.inf
    must_sell = (problem.markets["least_sales"] > 0).any()
    return bool(np.isfinite(problem.total_capacity).any() or (rationed and must_sell))


def _products(problem: Problem) -> Table:
    offers, products = (
        problem.offers,
        table(len(problem.products), "hope sensitivity", "lumpy marked loses first_due last_due"),
    )
    lumpy = (offers["least_order"] > 1) | (offers["end_break"] > offers["first_break"])
    lumpy |= offers["quantity_discount"] > STRONG_DISCOUNT
    products["lumpy"][offers["product"][lumpy]] = True
    return products


def _suppliers(problem: Problem, limits: Table) -> Table:
    suppliers = table(len(problem.suppliers), "", "learns limited")
    learning = problem.rates[:, 0] != problem.rates[:, -1]
    suppliers["learns"][problem.offers["supplier"][learning]] = True
    suppliers["limited"] = np.isfinite(limits["room"][VEHICLES:]).reshape(len(suppliers), -1).any(1)
    return suppliers


def _limits(problem: Problem) -> Table:
    """`base` is a limit's price until more is known, `scale` about the most that it could be, and
    `grain` so little room that no order could use it."""
    suppliers, offers, margin = problem.suppliers, problem.offers, typical_margin(problem)
    limits = table(
        (VEHICLES + 2 * len(suppliers), problem.markets.shape[1]),
        "used room price low high spread learnt base scale grain",
        "lean",
    )
    pack = _mean(offers["pack_size"])
    space = _mean(problem.products["unit_space"]) or 1.0
    price = _mean(problem.quotes["unit_price"][:, 0]) or 1.0
    freight = (suppliers["vehicle_cost"] / suppliers["vehicle_capacity"])[:, None]
    for rows, room, scale, grain in (
        (limits[SPACE], problem.storage_capacity, margin / space, space),
        (limits[CASH], problem.initial_budget, min(margin / price, 1), price * pack),
        (limits[VEHICLES::2], np.where(freight > 0, 0, np.inf), freight, space * pack),
        (limits[CAPACITY::2], problem.total_capacity, min(margin, price), pack),
    ):
        rows["room"], rows["scale"], rows["grain"] = room, scale, grain
    limits[VEHICLES::2]["base"] = freight
    return limits


def _forfeit(problem: Problem) -> float:
    """More than breaking a constraint by one unit could gain."""
    sellers = problem.suppliers
    costs = (sellers["fixed_order_cost"], sellers["vehicle_cost"], problem.markets["top_price"])
    lot = problem.quotes["unit_price"].max(axis=1) * problem.offers["least_order"]
    return 1 + 30 * math.fsum(cost.max() for cost in (*costs, lot))


def _mean(values: Floats) -> float:
    return math.fsum(values) / len(values)  # NumPy's own sum varies by processor
