"""Data that is valid, but probably not what its owner meant."""

import statistics
from collections.abc import Iterator

from island_lss.model.instance import Instance
from island_lss.model.instance_rows import Offer, by_period
from island_lss.model.limits import KINDS
from island_lss.model.problem import Problem, tabulate
from island_lss.plans.attention import huge_minimums
from island_lss.plans.diagnosis.conflicts import conflict
from island_lss.plans.diagnosis.obstacles import obstacles
from island_lss.plans.diagnosis.product_warnings import product_doubts
from island_lss.programme.limits import only_limit_amounts

INFEASIBLE = "no plan is feasible"
_SECONDS = 6  # for finding rules that conflict


def suspects(instance: Instance) -> list[str]:
    """Why no plan is feasible, if that can be proven, and then all that is doubtful."""
    problem = tabulate(instance)
    reasons = obstacles(instance, problem)
    if not reasons and (found := conflict(instance, seconds=_SECONDS)):
        reasons = [found.message]
    return [f"{INFEASIBLE}: {reason}" for reason in reasons] + doubts(instance, problem)


def doubts(instance: Instance, problem: Problem) -> list[str]:
    found = [
        *_of_limits(instance),
        *_of_suppliers(instance, problem),
        *product_doubts(instance, problem),
    ]
    found += huge_minimums(instance, problem)
    offers: dict[str, list[Offer]] = {}
    for offer in instance.offers:
        offers.setdefault(offer.product, []).append(offer)
    for own in offers.values():
        usual = statistics.median(max(by_period(offer.unit_price, 1)) for offer in own)
        found += [
            f"the offer of {offer.product!r} by {offer.supplier!r} {doubt}"
            for offer in own
            for doubt in _of_offer(offer, usual, len(instance.period_names))
        ]
    return found


def _of_limits(instance: Instance) -> Iterator[str]:
    if instance.initial_budget == 0:
        yield "initial_budget is 0, so nothing can be bought at first; leave it empty for no limit"
    if instance.storage_capacity is None:
        return
    if not any(product.unit_space for product in instance.products):
        yield "storage_capacity has no effect, as no product has a unit_space"
    elif instance.storage_capacity == 0:
        yield "storage_capacity is 0, so no stock can be kept; leave it empty for no limit"


def _of_suppliers(instance: Instance, problem: Problem) -> Iterator[str]:
    bulky = {product.name for product in instance.products if product.unit_space}
    selling = {offer.supplier for offer in instance.offers}
    loading = {offer.supplier for offer in instance.offers if offer.product in bulky}
    rows = problem.limits.rows[only_limit_amounts(problem)]
    shut = rows[(rows["rule"] < 0) & (rows["room"] < 1)]
    for index, supplier in enumerate(instance.suppliers):
        kinds = shut["kind"][shut["supplier"] == index]
        unused = f"the vehicle_cost of supplier {supplier.name!r} has no effect, as"
        if supplier.name not in selling:
            yield f"supplier {supplier.name!r} offers nothing"
        elif len(kinds) >= len(instance.period_names):
            limit = list(KINDS)[kinds[0]]
            yield f"supplier {supplier.name!r} has no {limit}; leave it empty for no limit"
        elif supplier.vehicle_cost and not supplier.vehicle_capacity:
            yield f"{unused} it has no vehicle_capacity"
        elif supplier.vehicle_cost and supplier.name not in loading:
            yield f"{unused} none of its products has a unit_space"


def _of_offer(offer: Offer, usual_price: float, periods: int) -> Iterator[str]:
    capacities, quotes = by_period(offer.capacity, periods), by_period(offer.unit_price, periods)
    least = max(offer.min_quantity, offer.pack_size)
    if max(capacities) < least:
        smallest = f"its smallest order of {least:g}" if least > 1 else "a whole unit"
        yield f"has no capacity for {smallest}"
    elif offer.lead_time >= periods:
        yield f"cannot arrive in time: its lead_time of {offer.lead_time} is counted in periods"
    prices = [price for price, capacity in zip(quotes, capacities, strict=True) if capacity]
    steps = [
        step.unit_price for step in sorted(offer.price_breaks, key=lambda step: step.from_quantity)
    ]
    odd = [price for price in prices + steps if not usual_price / 10 < price < usual_price * 10]
    if 0 in prices + steps:
        yield "is free"
    elif usual_price and odd:
        yield f"costs {odd[0]:g}, far from the product's usual {usual_price:g}"
    elif prices and (ladder := [max(prices), *steps]) != sorted(ladder, reverse=True):
        yield "has a price break at which the unit price rises"
    for rate in ("late_rate", "wrong_rate", "defect_rate", "quantity_discount"):
        if (value := getattr(offer, rate)) >= 0.5:
            yield f"has a {rate} of {value:.0%}; check that it is not meant as {value:g}%"
    for speed in ("delivery_learning", "quality_learning"):
        if (value := getattr(offer, speed)) > 1:
            yield f"has a {speed} of {value:g}; check that it is not meant as {value:g}%"
