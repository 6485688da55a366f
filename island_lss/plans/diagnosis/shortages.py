"""Demand that a product's offers cannot meet, even with every supplier to itself."""

from collections.abc import Iterator, Sequence

import numpy as np

from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.plans.diagnosis.supply import DOUBT, Supply, beyond, offers_of
from island_lss.text import counted, figure, listed, some_of

LEFTOVERS = "set final_stock_rule to at_least"
MAY_RUN_SHORT = "with a shortage_cost, a product's demand may go unmet"
_OFFERS_NAMED = 4


def shortages(instance: Instance, problem: Problem, supply: Supply) -> Iterator[str]:
    """The first period in which each product must run short."""
    for row in np.flatnonzero(supply.lacking.max(axis=1) > 0).tolist():
        delivered = supply.delivered_by(offers_of(problem, row)).sum(axis=0)
        short = beyond(supply.lacking[row], delivered)
        if not short.any():
            continue
        period = int((short > 0).argmax())
        kept = "final" if period == len(short) - 1 else "safety"
        uses = f"demand and {kept} stock" if supply.required[row, period] else "demand"
        yield (
            f"product {instance.products[row].name!r} is {figure(short[period])} short in period "
            f"{instance.period_names[period]}: by then orders must bring "
            f"{figure(supply.lacking[row, period])} for its {uses}, but "
            f"{hindrances(instance, problem, supply, row, period)}; {MAY_RUN_SHORT}"
        )


def impossible_firm_orders(instance: Instance, problem: Problem, supply: Supply) -> Iterator[str]:
    firm, offers = problem.quotes["firm"], problem.offers[:, None]
    faults = {
        "would arrive after the last period": supply.due >= firm.shape[1],
        "is above the capacity": firm > supply.capacity + DOUBT,
        "is below the min_quantity": firm < offers["min_quantity"] - DOUBT,
        "is not in whole packs": firm % offers["pack_size"] > 0,
        f"is more than can still be sold ({LEFTOVERS})": firm > supply.sellable + DOUBT,
    }
    for offer, period in np.argwhere((firm > 0) & np.any(list(faults.values()), axis=0)).tolist():
        terms, why = (
            instance.offers[offer],
            [text for text in faults if faults[text][offer, period]],
        )
        yield (
            f"the firm order of {firm[offer, period]:,} {terms.product!r} from {terms.supplier!r} "
            f"in period {instance.period_names[period]} {listed(why)}; change it or the offer"
        )


def hindrances(instance: Instance, problem: Problem, supply: Supply, product: int, by: int) -> str:
    """What holds back each offer of a product, up to the period `by`."""
    offers = offers_of(problem, product).tolist()
    told = [
        f"{instance.offers[offer].supplier!r} {_hindrance(instance, problem, supply, offer, by)}"
        for offer in offers[:_OFFERS_NAMED]
    ]
    if len(offers) > _OFFERS_NAMED:
        rest = supply.delivered_by(np.array(offers[_OFFERS_NAMED:]))[:, by].sum()
        told.append(f"{len(offers) - _OFFERS_NAMED} more can bring {figure(rest)}")
    return "; ".join(told) or "no supplier offers it"


def _hindrance(instance: Instance, problem: Problem, supply: Supply, offer: int, by: int) -> str:
    terms, least = instance.offers[offer], int(problem.offers["least_order"][offer])
    lead_time = f"a lead time of {counted(terms.lead_time, 'period')}"
    in_time = offer, slice(max(by + 1 - terms.lead_time, 0))
    capacity, sellable, most = (
        of[in_time] for of in (supply.capacity, supply.sellable, supply.most)
    )
    if not len(most):
        return f"has {lead_time}"
    shut = _periods(instance.period_names, np.flatnonzero(capacity == 0).tolist())
    shared = (capacity < problem.quotes["capacity"][in_time]).any()
    limit, allowed = "total capacity" if shared else "capacity", np.minimum(capacity, sellable)
    if not capacity.any():
        return f"has a {limit} of 0 in {shut}" + f", and {lead_time}" * bool(terms.lead_time)
    if capacity.max() < least:
        return f"has a {limit} of {figure(capacity.max())}, below its smallest order of {least:,}"
    if allowed.max() < least:
        return f"takes no order below {least:,}, which is more than can be sold ({LEFTOVERS})"
    brought = supply.delivered_by(np.array([offer]))[0, by]
    if (most + terms.pack_size <= allowed)[allowed >= least].any() or (sellable < capacity).all():
        return (
            f"can bring {figure(brought)}, as under an exact final stock no order may exceed what "
            f"is still to be sold, not even to make up for its faulty units ({LEFTOVERS})"
        )
    causes = [
        f"its {limit}",
        *[f"none in {shut}"] * bool(shut),
        *[lead_time] * bool(terms.lead_time),
    ]
    causes += ["faulty units"] * bool((supply.on_time[in_time] < 1).any())
    return f"can bring {figure(brought)}, given {listed(causes)}"


def _periods(names: Sequence[str], places: list[int]) -> str:
    return f"period{'s' * (len(places) > 1)} {some_of([names[at] for at in places])}" * bool(places)
