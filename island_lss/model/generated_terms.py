"""Purchasing terms for a generated instance, drawn around a plan that meets them all."""

import math
from collections.abc import Collection
from typing import Any, Literal

import numpy as np

from island_lss.model.arrays import Floats
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import Statement, draw_up

Terms = Literal[
    "quantities", "calendar", "price_ranges", "fixed_prices", "all", "shortages", "freight", "rules"
]
Row = dict[str, Any]

_ROOM = 1.05  # that limits leave above the known plan's needs


def add_terms(rng: np.random.Generator, data: Row, terms: Collection[Terms]) -> Floats:
    """Change an instance's data in place, and return orders that are feasible at the top prices."""
    periods = len(data["products"][0]["base_demand"])
    data |= {"final_stock_rule": "at_least", "min_order_share": 0.0}
    calendars = {row["name"]: _calendar(rng, periods) for row in data["suppliers"]}
    offers: dict[str, list[tuple[int, Row]]] = {}
    for place, offer in enumerate(data["offers"]):
        offers.setdefault(offer["product"], []).append((place, offer))
        if {"quantities", "all"} & set(terms):
            offer |= _quantities(rng, offer)
        if {"calendar", "all"} & set(terms):
            lead_time, working, index = calendars[offer["supplier"]]
            offer["lead_time"], offer["capacity"] = (
                lead_time,
                (offer["capacity"] * working).tolist(),
            )
            offer["unit_price"] = (offer["unit_price"] * index).round(2).tolist()

    pricings = {"price_ranges": _bound_prices, "fixed_prices": _fix_prices, "all": None}
    choices = [pricing for kind, pricing in pricings.items() if {kind, "all"} & set(terms)]
    orders = np.zeros((len(data["offers"]), periods))
    for number, product in enumerate(data["products"]):
        if choices and (pricing := choices[number % len(choices)]):
            # The dearest offer carries the known plan, so that better ones remain to be found.
            place, offer = max(offers[product["name"]], key=lambda entry: _list_price(entry[1]))
            least_sales = pricing(rng, product, _list_price(offer))
            orders[place] = _supply(rng, product, offer, least_sales)

    problem = tabulate(Instance.parse(data))
    plan = draw_up(problem, orders, problem.markets["top_price"])
    _make_room(data, plan)
    if {"calendar", "all"} & set(terms):
        sellers = problem.offers["supplier"]
        offered = np.bincount(sellers, problem.quotes["capacity"].max(axis=1))
        used = np.array([np.bincount(sellers, column) for column in orders.T]).max(axis=0)
        limits = np.maximum(_ROOM * used, offered * rng.uniform(0.5, 1, len(used)))
        for supplier, limit in zip(data["suppliers"], limits.tolist(), strict=True):
            supplier["total_capacity"] = math.ceil(limit)
    # These come last, so that they leave the rest of a seed's instance as it is.
    if "freight" in terms:
        _add_freight(rng, data, plan)
    if "rules" in terms:
        _add_rules(rng, data, orders)
    if "shortages" in terms:
        _add_shortages(rng, data, orders)
    return orders


def _add_freight(rng: np.random.Generator, data: Row, plan: Statement) -> None:
    """Thresholds below what a supplier can deliver, and minimums that the known plan reaches."""
    worth = dict.fromkeys((row["name"] for row in data["suppliers"]), 0.0)
    for offer in data["offers"]:
        worth[offer["supplier"]] += _list_price(offer) * np.max(offer["capacity"])
    for supplier, values in zip(data["suppliers"], plan.order_value, strict=True):
        free, least = (worth[supplier["name"]] * rng.uniform([0.3, 0.05], [0.7, 0.25])).tolist()
        supplier["free_order_from"] = round(free)
        supplier["min_order_value"] = math.floor(values[values > 0].min(initial=least))


def _add_rules(rng: np.random.Generator, data: Row, orders: Floats) -> None:
    """A rule of each usual kind, eased as far as the known plan needs."""
    for table, group in (("products", "critical"), ("suppliers", "local")):
        for index in rng.permutation(len(data[table]))[: math.ceil(len(data[table]) / 4)]:
            data[table][index]["groups"] = [group]
    carbon = 0.0
    for offer in data["offers"]:
        offer["measures"] = {"carbon": round(rng.uniform(0.5, 3), 2)}
        carbon += offer["measures"]["carbon"] * np.mean(offer["capacity"]) * orders.shape[1]
    count = len(data["suppliers"])
    shares: dict[str, Row] = {
        "nobody dominates": {"each": ["supplier"], "at_most": min(1, round(2.5 / count, 2))},
        "buy local": {"suppliers": ["local"], "at_least": 0.2},
        "two sources": {"products": ["critical"], "each": ["product", "supplier"], "at_most": 0.8},
    }
    data["rules"] = [
        {"name": "few suppliers", "measure": "suppliers", "at_most": math.ceil(0.75 * count)},
        {"name": "dock", "measure": "orders", "each": ["period"], "at_most": math.ceil(count / 2)},
        {"name": "carbon", "measure": "carbon", "at_most": round(0.3 * carbon)},
        *({"name": name, "measure": "spend", "share": True} | at for name, at in shares.items()),
    ]
    for rule in data["rules"]:
        while orders.any() and "rule" in _known_plan(data | {"rules": [rule]}, orders).broken:
            if "at_least" in rule:
                rule["at_least"] = round(rule["at_least"] - 0.05, 2)
            elif rule.get("share"):
                rule["at_most"] = min(1, round(1.25 * rule["at_most"] + 0.01, 2))
            else:
                rule["at_most"] = math.ceil(1.1 * rule["at_most"] + 0.5)


def _add_shortages(rng: np.random.Generator, data: Row, orders: Floats) -> None:
    """Every other product may run short. Its offers then shrink, but not below the known plan."""
    scarce = {product["name"]: product for product in data["products"][::2]}
    for offer, own in zip(data["offers"], orders, strict=True):
        if product := scarce.get(offer["product"]):
            product["shortage_cost"] = round(_list_price(offer) * rng.uniform(0.1, 0.5), 2)
            least = max(offer.get("min_quantity", 0), offer.get("pack_size", 1))
            capacity = np.array(offer["capacity"], float)
            smaller = np.minimum(capacity, np.maximum(np.ceil(capacity / 2), max(least, own.max())))
            offer["capacity"] = smaller.tolist()


def _known_plan(data: Row, orders: Floats) -> Statement:
    problem = tabulate(Instance.parse(data))
    return draw_up(problem, orders, problem.markets["top_price"])


def _quantities(rng: np.random.Generator, offer: Row) -> Row:
    """Breaks take the place of the smooth discount, and a larger capacity brings them in reach."""
    pack = int(rng.choice([1, 6, 12, 24]))
    packs = math.ceil(2 * offer["capacity"] / pack)
    least = math.floor(packs * rng.uniform(0.1, 0.3)) * int(rng.random() < 0.6)
    steps = np.unique(rng.integers(least + 1, packs + 1, rng.integers(4)))
    prices = offer["unit_price"] * (1 - rng.uniform(0.02, 0.05, len(steps)).cumsum())
    return {
        "pack_size": pack,
        "min_quantity": least * pack,
        "capacity": packs * pack,
        "quantity_discount": 0.0,
        "price_breaks": [
            {"from_quantity": step * pack, "unit_price": round(price, 2)}
            for step, price in zip(steps.tolist(), prices.tolist(), strict=True)
        ],
    }


def _calendar(rng: np.random.Generator, periods: int) -> tuple[int, Floats, Floats]:
    """A supplier's lead time, 1 where it works and 0 where it is shut, and its price index."""
    later = np.arange(periods) > 0
    shut = later & (rng.random(periods) < 0.1)
    risen = later & (np.arange(periods) >= rng.integers(2 * periods))
    lead_time = int(rng.integers(min(3, (periods + 1) // 2)))
    return lead_time, np.where(shut, 0.0, 1.0), 1 + rng.uniform(0.03, 0.08) * risen


def _list_price(offer: Row) -> float:
    return float(np.ravel(offer["unit_price"])[0])


def _bound_prices(rng: np.random.Generator, product: Row, cost: float) -> Floats:
    """Prices within a tenth or so of the usual one. Returns the lowest sales."""
    demand, sensitivity = np.array([product["base_demand"], product["price_sensitivity"]])
    usual = float((demand / sensitivity).mean() + cost) / 2
    product["min_price"] = round(usual * rng.uniform(0.88, 0.97), 2)
    product["max_price"] = round(usual * rng.uniform(1.03, 1.12), 2)
    return np.asarray((demand - sensitivity * product["max_price"]).clip(min=0))


def _fix_prices(rng: np.random.Generator, product: Row, cost: float) -> Floats:
    """One price, and a demand that ignores it and sometimes pauses. Returns that demand."""
    demand, sensitivity = np.array([product["base_demand"], product["price_sensitivity"]])
    price = round(float((demand / sensitivity).mean() + cost) / 2, 2)
    sales = (demand - sensitivity * price).clip(min=0).round() * (rng.random(len(demand)) > 0.05)
    product |= {"base_demand": sales.tolist(), "price_sensitivity": [0] * len(sales)}
    product |= {"min_price": price, "max_price": price}
    return np.asarray(sales)


def _supply(rng: np.random.Generator, product: Row, offer: Row, sales: Floats) -> Floats:
    """Set stocks that last until an offer can deliver, and let it deliver the rest: its orders."""
    periods, lead_time, pack = len(sales), offer.get("lead_time", 0), offer.get("pack_size", 1)
    safety = round(float(sales.mean()) * rng.uniform(0, 0.25))
    incoming = np.ceil(sales * (np.arange(periods) > 0) * (np.arange(periods) < lead_time))
    product["initial_stock"] += safety + math.ceil(sales[0]) * bool(lead_time)
    product |= {"safety_stock": safety, "final_stock": safety, "incoming": incoming.tolist()}

    capacity = np.broadcast_to(offer["capacity"], periods)
    working = np.flatnonzero(capacity[: periods - lead_time]).tolist()
    good = (1 - offer["late_rate"] - offer["wrong_rate"]) * (1 - offer["defect_rate"])
    lacking = (sales - incoming).cumsum() + safety - product["initial_stock"]
    orders = np.zeros(periods)
    for period, following in zip(working, [*working[1:], periods - lead_time], strict=True):
        if (wanted := lacking[following + lead_time - 1] / good - orders.sum()) > 0:
            orders[period] = max(math.ceil(wanted / pack) * pack, offer.get("min_quantity", 0))
    enough = (capacity > 0) * max(capacity.max(), orders.max())
    offer["capacity"] = enough.tolist() if isinstance(offer["capacity"], list) else float(enough[0])
    return orders


def _make_room(data: Row, plan: Statement) -> None:
    if data["storage_capacity"] is not None:
        data["storage_capacity"] = max(
            data["storage_capacity"], math.ceil(_ROOM * plan.space.max())
        )
    if data["initial_budget"] is not None:
        needed = data["initial_budget"] - plan.budget.min()
        data["initial_budget"] = max(data["initial_budget"], math.ceil(_ROOM * needed))
