"""A child in the making: its outlook, and the scratch tables that the operators share.

Every plan hands down *traits*: what it would pay to avoid a unit of inconsistency or deficiency,
which says where on the front it aims, and what space and cash are worth to it in each period.
With those prices the three objectives and the shared limits become one number to maximise.
"""

import math
from typing import NamedTuple

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Indices, Table, table
from island_lss.model.evaluation import Ledger, new_ledger
from island_lss.model.portable_power import discounted
from island_lss.model.problem import Problem

# A plan's traits
CAUTION = 0  # from 0, profit alone, towards 1, no bad unit at any price
MIX = 1  # from 0, only deficiency matters, to 1, only inconsistency
SPACE_PRICE, CASH_PRICE = 2, 3  # of the first period; each later one's lie 2 further on

# What is to become of a product's orders.
KEEP, REFIT, REPLAN = 0, 1, 2  # REFIT stays within the vehicles already hired


class Workbench(NamedTuple):
    ledger: Ledger
    unit_costs: Floats  # [offer]: the price of a good unit in an order of typical size
    shipments: Table  # [supplier, period]: what a replanned product may use
    fates: Indices  # [product]
    periods: Table  # [period]
    lots: Table  # one product's possible orders
    queue: Indices  # of lots, the cheapest first
    inconsistency_scale: float  # the price of a unit of each at a caution of one half
    deficiency_scale: float


def new_workbench(problem: Problem) -> Workbench:
    products, periods = problem.markets.shape
    lots = periods * int(np.bincount(problem.offers["product"]).max())
    margin = 0.3 * _typical_margin(problem)
    rates = problem.rates[:, 0]
    inconsistency, deficiency = (
        math.fsum(rates[kind]) / len(rates) for kind in ("inconsistent", "defective")
    )
    return Workbench(
        ledger=new_ledger(problem),
        unit_costs=_unit_costs(problem),
        shipments=table((len(problem.suppliers), periods), "room load", "open orders_so_far"),
        fates=np.zeros(products, np.int64),
        periods=table(
            periods,
            "cash takings carried free_sales slope sales value space_price cash_freed",
            "first_lot end_lot block_start",
        ),
        lots=table(lots, "cost supply good most space taken", "offer period"),
        queue=np.empty(lots, np.int64),
        inconsistency_scale=margin / inconsistency if inconsistency else 0.0,
        deficiency_scale=margin / deficiency if deficiency else 0.0,
    )


def trait_count(problem: Problem) -> int:
    return SPACE_PRICE + 2 * int(problem.markets.shape[1])


@kernel
def _unit_costs(problem: Problem) -> Floats:
    """Between the average and the marginal price, as the one chooses offers, the other sizes."""
    costs = np.empty(len(problem.offers))
    for index in range(len(problem.offers)):
        offer = problem.offers[index]
        typical = problem.markets[offer.product, 0].base_demand / 4
        size, discount = max(1.0, min(offer.max_order, typical)), offer.quantity_discount
        average = offer.unit_price * discounted(size, discount) / size
        costs[index] = average * (1 - discount / 2)
    return costs


@step
def penalties(bench: Workbench, traits: Floats) -> tuple[float, float]:
    """What a plan would pay to avoid a unit of inconsistency, and one of deficiency."""
    odds = traits[CAUTION] / (1 - traits[CAUTION])
    return (
        odds * traits[MIX] * bench.inconsistency_scale,
        odds * (1 - traits[MIX]) * bench.deficiency_scale,
    )


def _typical_margin(problem: Problem) -> float:
    """How far an offer's price is below the one at which its product stops selling."""
    choke = (problem.markets["base_demand"] / problem.markets["price_sensitivity"]).max(axis=1)
    choke = choke[problem.offers["product"]]
    return float(np.median(np.maximum(choke - problem.offers["unit_price"], choke / 10)))
