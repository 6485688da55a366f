"""An instance as arrays, in the form that kernels and NumPy code read."""

import decimal
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Table, table
from island_lss.model.caps import NO_CAPS, Caps
from island_lss.model.instance import Instance
from island_lss.model.instance_rows import MAX_ORDER, by_period, largest_order
from island_lss.model.limits import AMOUNT, SPEND, Limits
from island_lss.model.limits.stating import AT_LEAST, limits_of
from island_lss.model.rules import firm_offers
from island_lss.validation import Part

OBJECTIVES = ("profit", "inconsistency", "deficiency")
TOLERANCE = 1e-6  # by which a constraint may be missed
VEHICLE_SLACK = 1e-9  # a load this far above a whole number of vehicles needs no more
NOT_FIRM = -1
_SIGNS: Floats = np.array([-1.0, 1.0, 1.0])


class Problem(NamedTuple):
    """Tables keep the instance's order and field names. Absent limits are infinite."""

    products: Table  # [product]; its offers are by_product[first_offer:end_offer]
    markets: Table  # [product, period]; see `_markets`
    suppliers: Table  # [supplier]; its offers are by_supplier[first_offer:end_offer]
    offers: Table  # [offer]; least_order and max_order bound the orders above 0 worth considering
    quotes: Table  # [offer, period of ordering]: see `_quotes`
    breaks: Table  # an offer's are [first_break:end_break], by rising from_quantity
    rates: Table  # [offer, orders so far]: late, inconsistent, defective, after learning
    limits: Limits  # all that products share, but for cash and vehicles
    by_product: Indices
    by_supplier: Indices
    storage_capacity: float
    initial_budget: float
    min_order_share: float
    arms_length: bool
    leftovers: bool  # final_stock is a minimum
    late_is_paid: bool  # also where it would arrive after the last period
    reads_orders: bool  # some limit, or free freight, looks at the orders themselves
    order_terms: bool  # some whole number up to an offer's max_order cannot be ordered


def tabulate(instance: Instance, caps: Caps = NO_CAPS) -> Problem:
    """Caps become limits, so a plan beyond them is infeasible."""
    products = _table(
        instance.products,
        "holding_cost unit_space initial_stock final_stock shortage_cost",
        "first_offer end_offer may_run_short",
    )
    products["may_run_short"] = ~np.isnan(products["shortage_cost"])
    products["shortage_cost"] = np.nan_to_num(products["shortage_cost"])
    suppliers = _table(
        instance.suppliers,
        "fixed_order_cost variable_order_cost order_cost_discount vehicle_capacity vehicle_cost "
        "free_order_from",
        "first_offer end_offer",
    )
    suppliers["free_order_from"] = np.nan_to_num(suppliers["free_order_from"], nan=math.inf)
    # Without a capacity no load needs a vehicle, and none is paid for.
    no_vehicles = suppliers["vehicle_capacity"] == 0
    suppliers["vehicle_capacity"][no_vehicles] = math.inf
    suppliers["vehicle_cost"][no_vehicles] = 0

    periods = len(instance.period_names)
    offers = _offers(instance)
    limits, breaks = limits_of(instance, offers, caps), _breaks(instance, offers)
    quotes = _quotes(instance, offers, periods)
    if instance.final_stock_rule == "at_least":
        _allow_surplus(offers, quotes, breaks, suppliers, limits)
    _bound_orders(offers, quotes)
    uneven = (quotes["max_order"] != offers["max_order"][:, None]) | (quotes["firm"] != NOT_FIRM)
    return Problem(
        products=products,
        markets=_markets(instance, periods),
        suppliers=suppliers,
        offers=offers,
        quotes=quotes,
        breaks=breaks,
        rates=_rates(offers, periods),
        limits=limits,
        by_product=_group(offers["product"], products),
        by_supplier=_group(offers["supplier"], suppliers),
        storage_capacity=_limit(instance.storage_capacity),
        initial_budget=_limit(instance.initial_budget),
        min_order_share=float(instance.min_order_share),
        arms_length=instance.relationship == "arms_length",
        leftovers=instance.final_stock_rule == "at_least",
        late_is_paid=instance.late_goods == "paid",
        reads_orders=bool(len(limits.entries) or np.isfinite(suppliers["free_order_from"]).any()),
        order_terms=bool(uneven.any() or (offers["least_order"] > 1).any()),
    )


def as_costs(objectives: Floats) -> Floats:
    """Turn profit's sign, so that less is better in all three; it is its own inverse."""
    return objectives * _SIGNS


def _table(rows: Sequence[Part], copied: str, integers: str) -> Table:
    result = table(len(rows), copied, integers)
    for field in copied.split():
        result[field] = [getattr(row, field) for row in rows]
    return result


def _series(rows: Sequence[Part], field: str, periods: int) -> Floats:
    return np.array([by_period(getattr(row, field), periods) for row in rows], float)


def _markets(instance: Instance, periods: int) -> Table:
    """Prices run from min_price to top_price, and so sales from most_sales to least_sales."""
    given = "base_demand price_sensitivity min_price max_price incoming"
    shape = len(instance.products), periods
    markets = table(shape, f"{given} top_price least_sales most_sales least_stock required_stock")
    for field in given.split():
        markets[field] = _series(instance.products, field, periods)
    demand, sensitivity, floor = (markets[field] for field in given.split()[:3])
    unchoked = np.where(np.isinf(markets["max_price"]), 0, np.inf)
    with np.errstate(over="ignore"):
        choke = np.divide(demand, sensitivity, where=sensitivity > 0, out=unchoked)
    markets["top_price"] = choke.clip(floor, markets["max_price"])
    lowest = demand - sensitivity * markets["top_price"]
    markets["least_sales"] = np.where((markets["top_price"] < choke), lowest.clip(min=0), 0)
    markets["most_sales"] = (demand - sensitivity * floor).clip(min=markets["least_sales"])
    markets["most_sales"][floor >= choke] = 0
    markets["least_stock"][:, :-1] = _series(instance.products, "safety_stock", periods)[:, :-1]
    markets["required_stock"] = markets["least_stock"]  # but the final stock in the last period
    markets["required_stock"][:, -1:] = _series(instance.products, "final_stock", 1)
    return markets


def _quotes(instance: Instance, offers: Table, periods: int) -> Table:
    """`max_order` is 0 where nothing can be ordered, and `firm` a firm order's quantity."""
    quotes = table((len(offers), periods), "unit_price capacity", "max_order firm")
    for field in ("unit_price", "capacity"):
        quotes[field] = _series(instance.offers, field, periods)
    quotes["firm"], orders = NOT_FIRM, instance.firm_orders
    for order, (offer,) in zip(orders, firm_offers(orders, instance.offers), strict=True):
        quotes["firm"][offer, order.period - 1] = order.quantity
    return quotes


def _allow_surplus(
    offers: Table, quotes: Table, breaks: Table, suppliers: Table, limits: Limits
) -> None:
    """Raise `max_order` to what reaches free freight, or any amount that a row asks for, alone.

    A share can make still larger orders pay, so this is no limit for a proof where there is one.
    """
    cheapest = quotes["unit_price"].min(axis=1)
    owners = np.repeat(np.arange(len(offers)), offers["end_break"] - offers["first_break"])
    np.minimum.at(cheapest, owners, breaks["unit_price"])
    cheapest[cheapest == 0] = math.inf
    wanted = np.nan_to_num(suppliers["free_order_from"], posinf=0)[offers["supplier"]] / cheapest

    rows, entries = limits.rows[limits.terms["row"]], limits.entries
    asks = (rows["sign"] == AT_LEAST) & (rows["share"] == 0) & (limits.terms["form"] == AMOUNT)
    asked = np.zeros(len(limits.tallies))
    asked[limits.terms["tally"][asks]] = rows["limit"][asks]
    offer = entries["cell"] // quotes.shape[1]
    in_money = limits.tallies["measure"][entries["tally"]] == SPEND
    each = entries["weight"] * np.where(in_money, cheapest[offer], 1)
    np.maximum.at(wanted, offer, asked[entries["tally"]] / each)
    pack = offers["pack_size"]
    packs = np.ceil(wanted / pack).clip(max=MAX_ORDER // pack)
    offers["max_order"] = np.maximum(offers["max_order"], packs * pack)


def _bound_orders(offers: Table, quotes: Table) -> None:
    terms, periods = offers[:, None], quotes.shape[1]
    most = np.minimum(quotes["capacity"], terms["max_order"]).astype(np.int64)
    most -= most % terms["pack_size"]
    in_time = np.arange(periods) + terms["lead_time"] < periods
    most *= in_time & (most >= terms["least_order"])
    quotes["max_order"] = np.where(quotes["firm"] == NOT_FIRM, most, quotes["firm"])
    offers["max_order"] = quotes["max_order"].max(axis=1)


def _breaks(instance: Instance, offers: Table) -> Table:
    counts = [len(offer.price_breaks) for offer in instance.offers]
    offers["end_break"] = np.cumsum(counts)
    offers["first_break"] = offers["end_break"] - counts
    steps = [
        step
        for offer in instance.offers
        for step in sorted(offer.price_breaks, key=lambda step: step.from_quantity)
    ]
    return _table(steps, "from_quantity unit_price", "")


def _offers(instance: Instance) -> Table:
    copied = (
        "quantity_discount late_rate wrong_rate delivery_learning defect_rate quality_learning "
        "min_quantity"
    )
    offers = table(
        len(instance.offers),
        copied,
        "product supplier pack_size lead_time least_order max_order first_break end_break",
    )
    for field in (*copied.split(), "pack_size", "lead_time"):
        offers[field] = [getattr(offer, field) for offer in instance.offers]
    packs = np.ceil(offers["min_quantity"] / offers["pack_size"]).clip(min=1)
    offers["least_order"] = packs * offers["pack_size"]
    products = {product.name: row for row, product in enumerate(instance.products)}
    suppliers = {supplier.name: row for row, supplier in enumerate(instance.suppliers)}
    offers["product"] = [products[offer.product] for offer in instance.offers]
    offers["supplier"] = [suppliers[offer.supplier] for offer in instance.offers]
    offers["max_order"] = [
        largest_order(offer, instance.products[product], instance.final_stock_rule == "at_least")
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
