"""A simulation in a buyer's words, for the screen and the page."""

from collections.abc import Iterator

from island_lss.model.instance import Instance
from island_lss.model.instance_rows import by_period
from island_lss.plans.buying.futures import HELD_FIXED, Simulation
from island_lss.tables.cells import Percent, Sheet
from island_lss.text import counted, money

MOST_SHOWN = 10


def risk_table(found: Simulation) -> Sheet:
    rows = [
        (risk.name, Percent(risk.fill_rate), Percent(risk.runs_out), risk.lost_revenue, risk.cause)
        for risk in found.at_risk[:MOST_SHOWN]
    ]
    return Sheet(["product", "fill_rate", "runs_out", "lost_revenue", "cause"], rows)


def risk_sentences(instance: Instance, found: Simulation) -> Iterator[str]:
    amounts = found.planned_profit, *vars(found.profit).values()
    planned, mean, low, middle, high = (money(amount, instance.currency) for amount in amounts)
    yield (
        f"In {counted(found.futures, 'future')} profit averages {mean}, against {planned} as "
        f"planned. Its median is {middle}, and in nine of ten it is from {low} to {high}."
    )
    at_risk = f"{len(found.at_risk):,} of {counted(len(found.products), 'product')}"
    yield f"The fill rate is {found.fill_rate:.1%}; {at_risk} can run out."
    if instance.storage_capacity is not None:
        yield f"Stock exceeds the storage in {found.over_storage:.1%} of the futures."
    if instance.initial_budget is not None:
        yield f"Cash runs out in {found.over_budget:.1%} of the futures."
    if not any(any(by_period(product.demand_error, 1)) for product in instance.products):
        yield "No product has a demand_error, so the forecast is taken as certain."
    yield HELD_FIXED
