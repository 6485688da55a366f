"""Compiled: what an order costs at one set of multipliers, and what it uses and delivers."""

from typing import NamedTuple

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Table
from island_lss.model.limits import DEFECTIVE, INCONSISTENT, SPEND, UNITS

PLACED = 4  # a measure beside those of the limits: 1 for each order


class Terms(NamedTuple):
    carrying: Floats  # [product, period + 1]: of a unit from then to the end
    money: Floats  # [period + 1]: of a coin that is due then
    fines: Floats  # [cell + 1, measure]
    per_load: Floats  # [supplier + 1, period]
    softness: float


class Usage(NamedTuple):
    good: Floats  # [product, period + 1]
    spent: Floats  # [period + 1]
    measures: Floats  # [cell + 1, measure]
    load: Floats  # [supplier + 1, period]


@step
def yields(order: Table, rate: Table) -> tuple[float, float, float]:
    """Of each unit: what comes when due, what comes late, and what is paid for but never comes."""
    sound = 1 - rate.defective
    late = sound * rate.late
    return sound * (1 - rate.inconsistent), late * order.late_comes, late * order.late_is_lost


@step
def costs_of(order: Table, option: Table, rate: Table, terms: Terms) -> tuple[float, float]:
    """The cost of each unit of an order within one option, and the cost of placing it."""
    (on_time, late, lost), due, cell = yields(order, rate), order.due, order.cell
    paid, paid_after = terms.money[due] * on_time, terms.money[order.period + 1]
    each = (
        paid * option.price
        + (terms.money[due + 1] * late + terms.money[due] * lost) * option.late_price
        + paid_after * option.handling
        + on_time * terms.carrying[order.product, due]
        + late * terms.carrying[order.product, due + 1]
        + terms.per_load[order.supplier, order.period] * order.space * (1 - rate.late)
        + terms.fines[cell, UNITS]
        + terms.fines[cell, SPEND] * option.quoted
        + terms.fines[cell, INCONSISTENT] * rate.inconsistent
        + terms.fines[cell, DEFECTIVE] * rate.defective
    )
    placing = paid * option.base_price + paid_after * option.base_handling
    return each, placing + terms.fines[cell, PLACED] * (option.high > 0)


@step
def book(
    order: Table, option: Table, rate: Table, chance: float, size: float, usage: Usage
) -> None:
    """Add an order of this size, weighed by the chance that it is placed."""
    (on_time, late, lost), due, cell = yields(order, rate), order.due, order.cell
    units = chance * size
    usage.good[order.product, due] += units * on_time
    usage.good[order.product, due + 1] += units * late
    usage.spent[due] += on_time * (units * option.price + chance * option.base_price)
    usage.spent[due] += lost * units * option.late_price
    usage.spent[due + 1] += late * units * option.late_price
    usage.spent[order.period + 1] += units * option.handling + chance * option.base_handling
    usage.load[order.supplier, order.period] += units * order.space * (1 - rate.late)
    usage.measures[cell, UNITS] += units
    usage.measures[cell, SPEND] += units * option.quoted
    usage.measures[cell, INCONSISTENT] += units * rate.inconsistent
    usage.measures[cell, DEFECTIVE] += units * rate.defective
    usage.measures[cell, PLACED] += chance
