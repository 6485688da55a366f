"""Data that is valid, but probably not what its owner meant."""

import statistics
from collections.abc import Iterator

from island_lss.model.instance import Instance, Offer, Product, largest_order


def suspects(instance: Instance) -> list[str]:
    offers: dict[str, list[Offer]] = {product.name: [] for product in instance.products}
    for offer in instance.offers:
        offers[offer.product].append(offer)
    found = [*_of_limits(instance), *_of_suppliers(instance)]
    for product in instance.products:
        own = offers[product.name]
        found += [f"product {product.name!r} {doubt}" for doubt in _of_product(product, own)]
        usual = statistics.median(offer.unit_price for offer in own) if own else 0
        found += [
            f"the offer of {offer.product!r} by {offer.supplier!r} {doubt}"
            for offer in own
            for doubt in _of_offer(offer, usual)
        ]
    return found


def _of_limits(instance: Instance) -> Iterator[str]:
    if instance.initial_budget == 0:
        yield "initial_budget is 0, so nothing can be bought at first; leave it empty for no limit"
    if instance.storage_capacity is None:
        return
    closing = sum(product.unit_space * product.final_stock for product in instance.products)
    if closing > instance.storage_capacity:
        yield f"the final stock needs {closing:g} of space, above storage_capacity: no plan can fit"
    elif not any(product.unit_space for product in instance.products):
        yield "storage_capacity has no effect, as no product has a unit_space"
    elif instance.storage_capacity == 0:
        yield "storage_capacity is 0, so no stock can be kept; leave it empty for no limit"


def _of_suppliers(instance: Instance) -> Iterator[str]:
    bulky = {product.name for product in instance.products if product.unit_space}
    selling = {offer.supplier for offer in instance.offers}
    loading = {offer.supplier for offer in instance.offers if offer.product in bulky}
    for supplier in instance.suppliers:
        unused = f"the vehicle_cost of supplier {supplier.name!r} has no effect, as"
        if supplier.name not in selling:
            yield f"supplier {supplier.name!r} offers nothing"
        elif supplier.vehicle_cost and not supplier.vehicle_capacity:
            yield f"{unused} it has no vehicle_capacity"
        elif supplier.vehicle_cost and supplier.name not in loading:
            yield f"{unused} none of its products has a unit_space"


def _of_product(product: Product, offers: list[Offer]) -> Iterator[str]:
    lines = zip(product.base_demand, product.price_sensitivity, strict=True)
    top_price = max(demand / sensitivity for demand, sensitivity in lines)
    if not offers:
        yield "is offered by no supplier"
    elif top_price <= (cost := min(_lowest_price(offer, product) for offer in offers)):
        yield f"can never sell above its cost: demand ends at {top_price:g}, and it costs {cost:g}"
    supply = len(product.base_demand) * sum(int(offer.capacity) for offer in offers)
    if product.initial_stock - product.final_stock > sum(product.base_demand):
        yield "has more initial_stock than can be sold, even for nothing: no plan can fit"
    if product.final_stock > product.initial_stock + supply:
        yield "has more final_stock than its suppliers can deliver: no plan can fit"


def _lowest_price(offer: Offer, product: Product) -> float:
    return float(
        offer.unit_price / max(largest_order(offer, product), 1) ** offer.quantity_discount
    )


def _of_offer(offer: Offer, usual_price: float) -> Iterator[str]:
    if offer.capacity < 1:
        yield "has no capacity for a whole unit"
    if offer.unit_price == 0:
        yield "is free"
    elif usual_price and not 0.1 < offer.unit_price / usual_price < 10:
        yield f"costs {offer.unit_price:g}, far from the product's usual {usual_price:g}"
    for rate in ("late_rate", "wrong_rate", "defect_rate", "quantity_discount"):
        if (value := getattr(offer, rate)) >= 0.5:
            yield f"has a {rate} of {value:.0%}; check that it is not meant as {value:g}%"
    for speed in ("delivery_learning", "quality_learning"):
        if (value := getattr(offer, speed)) > 1:
            yield f"has a {speed} of {value:g}; check that it is not meant as {value:g}%"
