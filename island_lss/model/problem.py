"""An instance as arrays, in the form that kernels and NumPy code read."""

import decimal
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Table, table
from island_lss.model.instance import Instance, largest_order
from island_lss.validation import Part

OBJECTIVES = ("profit", "inconsistency", "deficiency")
TOLERANCE = 1e-6  # by which a constraint may be missed
VEHICLE_SLACK = 1e-9  # a load this far above a whole number of vehicles needs no more
_SIGNS: Floats = np.array([-1.0, 1.0, 1.0])


class Problem(NamedTuple):
    """Tables keep the instance's order and field names. Absent limits are infinite."""

    products: Table  # [product]; its offers are by_product[first_offer:end_offer]
    markets: Table  # [product, period]: base_demand, price_sensitivity
    suppliers: Table  # [supplier]; its offers are by_supplier[first_offer:end_offer]
    offers: Table  # [offer]; max_order is the largest whole order worth considering
    rates: Table  # [offer, orders so far]: late, inconsistent, defective, after learning
    by_product: Indices
    by_supplier: Indices
    storage_capacity: float
    initial_budget: float
    min_order_share: float
    arms_length: bool


def tabulate(instance: Instance) -> Problem:
    products = _table(
        instance.products,
        "holding_cost unit_space initial_stock final_stock",
        "first_offer end_offer",
    )
    suppliers = _table(
        instance.suppliers,
        "fixed_order_cost variable_order_cost order_cost_discount vehicle_capacity vehicle_cost",
        "first_offer end_offer",
    )
    # Without a capacity no load needs a vehicle, and none is paid for.
    no_vehicles = suppliers["vehicle_capacity"] == 0
    suppliers["vehicle_capacity"][no_vehicles] = math.inf
    suppliers["vehicle_cost"][no_vehicles] = 0

    periods = len(instance.period_names)
    markets = table((len(products), periods), "base_demand price_sensitivity")
    for field in markets.dtype.names:
        markets[field] = [getattr(product, field) for product in instance.products]

    offers = _offers(instance)
    return Problem(
        products=products,
        markets=markets,
        suppliers=suppliers,
        offers=offers,
        rates=_rates(offers, periods),
        by_product=_group(offers["product"], products),
        by_supplier=_group(offers["supplier"], suppliers),
        storage_capacity=_limit(instance.storage_capacity),
        initial_budget=_limit(instance.initial_budget),
        min_order_share=float(instance.min_order_share),
        arms_length=instance.relationship == "arms_length",
    )


def as_costs(objectives: Floats) -> Floats:
    """Turn profit's sign, so that less is better in all three; it is its own inverse."""
    return objectives * _SIGNS


def _table(rows: Sequence[Part], copied: str, integers: str) -> Table:
    result = table(len(rows), copied, integers)
    for field in copied.split():
        result[field] = [getattr(row, field) for row in rows]
    return result


def _offers(instance: Instance) -> Table:
    offers = _table(
        instance.offers,
        "unit_price capacity quantity_discount late_rate wrong_rate delivery_learning "
        "defect_rate quality_learning",
        "product supplier max_order",
    )
    products = {product.name: row for row, product in enumerate(instance.products)}
    suppliers = {supplier.name: row for row, supplier in enumerate(instance.suppliers)}
    offers["product"] = [products[offer.product] for offer in instance.offers]
    offers["supplier"] = [suppliers[offer.supplier] for offer in instance.offers]
    offers["max_order"] = [
        largest_order(offer, instance.products[product])
        for offer, product in zip(instance.offers, offers["product"], strict=True)
    ]
    return offers


def _rates(offers: Table, periods: int) -> Table:
    def remaining(learning: Floats) -> Floats:
        """exp(-learning · k) for k = 0..periods. Plain products, as `np.exp` varies by CPU."""
        steps = np.ones((len(learning), periods + 1))
        steps[:, 1:] = _decay(learning)[:, None]
        return steps.cumprod(axis=1)

    delivery = remaining(offers["delivery_learning"])
    rates = table(delivery.shape, "late inconsistent defective")
    rates["late"] = offers["late_rate"][:, None] * delivery
    rates["inconsistent"] = (offers["late_rate"] + offers["wrong_rate"])[:, None] * delivery
    rates["defective"] = offers["defect_rate"][:, None] * remaining(offers["quality_learning"])
    return rates


def _decay(exponents: Floats) -> Floats:
    """exp(-exponent), correctly rounded and so the same on every machine."""
    distinct, inverse = np.unique(exponents, return_inverse=True)
    context = decimal.Context(prec=25)
    return np.array([float(context.exp(decimal.Decimal(-value))) for value in distinct])[inverse]


def _group(owner_of_offer: Indices, owners: Table) -> Indices:
    """Sort the offers by owner, and note in `owners` where each one's offers lie."""
    counts = np.bincount(owner_of_offer, minlength=len(owners))
    owners["end_offer"] = counts.cumsum()
    owners["first_offer"] = owners["end_offer"] - counts
    return np.argsort(owner_of_offer, kind="stable")


def _limit(value: float | None) -> float:
    return math.inf if value is None else float(value)
