"""What tables mean without saying it in the model's terms."""

from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from island_lss.model.instance import Instance
from island_lss.model.instance_rows import Offer, Product, by_period
from island_lss.tables.complaints import warn
from island_lss.text import figure, some_of

# What a buyer who gives only a forecast and a price list means, unless settings say otherwise.
BUYING = {"final_stock_rule": "at_least", "relationship": "arms_length", "late_goods": "paid"}


def with_implied(
    instance: Instance, shares: Mapping[str, float], source: object, *, buying: bool
) -> Instance:
    """`shares` has the holding costs that were given as a share of a product's lowest price."""
    offers: dict[str, list[Offer]] = {}
    for offer in instance.offers:
        offers.setdefault(offer.product, []).append(offer)
    count, products, lowered = len(instance.period_names), [], []
    limits = {row.name: by_period(row.total_capacity, count) for row in instance.suppliers}
    for product in instance.products:
        own, changes = offers.get(product.name, []), dict[str, Any]()
        if product.name in shares:
            price = min((by_period(offer.unit_price, 1)[0] for offer in own), default=0)
            changes["holding_cost"] = float(f"{shares[product.name] * price:.12g}")
        if buying and any(wanted := by_period(product.safety_stock, count)):
            kept = wanted
            if product.shortage_cost is None:  # else falling short is a cost, and leaves a plan
                kept = tuple(map(min, wanted, _most_stock(product, own, limits)))
            open_end = "final_stock" not in product.model_fields_set
            if open_end and instance.final_stock_rule == "at_least":
                changes["final_stock"] = kept[-1]
            span = range(count - 1 + ("final_stock" in changes))
            if short := [period for period in span if kept[period] < wanted[period]]:
                changes["safety_stock"], first = kept, short[0]
                lowered.append(
                    f"{product.name} has {figure(kept[first])} of {figure(wanted[first])} "
                    f"in {instance.period_names[first]}"
                )
        products.append(product.model_copy(update=changes))
    if lowered:
        fix = "no order can reach the safety stock in time, so it is restored as soon as it can be"
        warn(source, f"{fix}: {some_of(lowered)}")
    return instance.model_copy(update={"products": tuple(products)})


def days_of_cover(days: list[float], sales: list[float], length: float) -> list[float]:
    """For each period, the sales of so many days after it. After the plan they go on as last."""

    def cover(period: int, periods: float) -> float:
        whole = sales[period + 1 :][: int(min(periods, len(sales)))]
        following = sales[min(period + 1 + len(whole), len(sales) - 1)]
        return round(sum(whole) + (periods - len(whole)) * following, 6)

    return [cover(period, own / length) for period, own in enumerate(days)]


def _most_stock(
    product: Product, offers: list[Offer], limits: Mapping[str, tuple[float, ...]]
) -> list[float]:
    """The stock after each period, with the lowest sales and the largest orders."""
    count = len(product.base_demand)
    lines = product.base_demand, product.price_sensitivity, by_period(product.max_price, count)
    sales = (max(0, m - (b * top if b else 0)) for m, b, top in zip(*lines, strict=True))
    flows = [at - sold for at, sold in zip(by_period(product.incoming, count), sales, strict=True)]
    for offer in offers:
        shares = 1 - offer.late_rate - offer.wrong_rate, offer.late_rate
        for period, most in enumerate(
            map(min, by_period(offer.capacity, count), limits[offer.supplier])
        ):
            most = min(most, 1e18) // offer.pack_size * offer.pack_size
            for due, share in enumerate(shares, start=period + offer.lead_time):
                if due < count and most >= offer.min_quantity:
                    flows[due] += most * share * (1 - offer.defect_rate)
    return [max(0.0, round(product.initial_stock + total, 7)) for total in accumulate(flows)]
