"""Broken constraints in a buyer's words."""

from collections.abc import Iterable, Iterator

from island_lss.model.instance import Instance
from island_lss.model.instance_rows import by_period
from island_lss.model.problem import TOLERANCE
from island_lss.model.statement import Statement
from island_lss.plans.scoring import Violation, located
from island_lss.text import counted, figure

_MEANINGS = {
    "shortage": "stock is {amount} short of {wanted}",
    "final_stock": "the last stock misses {final_stock} by {amount}",
    "order_limit": "the order is {amount} above all that is still to be sold or kept",
    "budget": "cash is {amount} short after the period's purchases",
    "storage": "stock needs {amount} more space than there is",
    "price_range": "the selling price is outside its range",
    "capacity": "the order is {amount} outside the offer's capacity",
    "whole_units": "the order is not a whole number",
    "min_order": "the order is {amount} below min_order_share of the demand when it is due",
    "min_quantity": "the order is {amount} below the minimum of {min_quantity}",
    "pack_size": "the order is not in whole packs of {pack_size}",
    "lead_time": "after a lead time of {lead_time} the order is due past the last period",
    "total_capacity": "the supplier's orders add up to {amount} above its total capacity",
    "min_order_value": "the order is {amount} below the supplier's minimum value",
    "firm_order": "the order is {amount} away from the firm quantity",
    "rule": "a rule is missed by {amount}",
    "max_inconsistency": "{amount} more units are late or wrong than the cap allows",
    "max_deficiency": "{amount} more units are defective than the cap allows",
}


def explanations(instance: Instance, violations: Iterable[Violation]) -> Iterator[str]:
    """For each violation, what is wrong at its place."""
    products = {product.name: product for product in instance.products}
    offers = {(offer.product, offer.supplier): offer for offer in instance.offers}
    for constraint, name, supplier, period, amount in violations:
        terms = {"amount": figure(amount)}
        if product := products.get(name or ""):
            names = instance.period_names
            kept = dict(zip(names[:-1], by_period(product.safety_stock, len(names)), strict=False))
            safety = kept.get(period or "")
            terms["wanted"] = f"the safety stock of {figure(safety)}" if safety else "demand"
            terms["final_stock"] = f"the final stock of {figure(product.final_stock)}"
        if offer := offers.get((name or "", supplier or "")):
            terms["min_quantity"] = figure(offer.min_quantity)
            terms["pack_size"] = figure(offer.pack_size)
            terms["lead_time"] = counted(offer.lead_time, "period")
        yield _MEANINGS[constraint].format(**terms)


def in_brief(instance: Instance, plan: Statement) -> list[str]:
    """A line for each broken constraint: where it first breaks, how, and how often."""
    broken = {name: plan.excess[name] > TOLERANCE for name in plan.broken}
    firsts = [next(located(instance, plan, {name: where})) for name, where in broken.items()]
    lines = []
    for first, meaning in zip(firsts, explanations(instance, firsts), strict=True):
        names = " from ".join(repr(name) for name in (first.product, first.supplier) if name)
        place = " ".join(filter(None, [names, first.period and f"in period {first.period}"]))
        others = int(broken[first.constraint].sum()) - 1
        more = f" (and in {counted(others, 'more place')})" if others else ""
        lines.append(f"{first.constraint}, {place}: {meaning}{more}")
    return lines
