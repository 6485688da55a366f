"""Compiled: what each order would gain on its own, and what the chosen ones use and deliver.

An order sells its goods to the markets from its due period on, whatever other orders do. Each
market buys along two *ramps*, which start at a `top` price and reach their `width` at `bottom`.
An order sells down to one price in all of them, its *level*. A *pick* is the best size of an order
within one of its options, at one step of its supplier's learning.
"""

import math
from typing import NamedTuple

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Table

_NEGLIGIBLE = 1e-9  # a chance that is left out of the slopes; it never touches the bound


class Terms(NamedTuple):
    """What things cost at one set of multipliers."""

    ramps: Table  # [product, period + 1, 2]: top, bottom, steepness, width
    knots: Floats  # [product, knot]: every top and bottom, falling
    carrying: Floats  # [product, period + 1]: of a unit from then to the end
    money: Floats  # [period + 1]: of a coin that is due then
    per_unit: Floats  # [supplier, period]
    per_load: Floats  # [supplier, period]
    fines: Floats  # of an inconsistent unit and of a defective one
    softness: float


class Usage(NamedTuple):
    sold: Floats  # [product, period + 1, 3]: on the first ramp, on the second, and that squared
    good: Floats  # [product, period + 1]
    spent: Floats  # [period + 1]
    units: Floats  # [supplier, period]
    load: Floats  # [supplier, period]
    faults: Floats  # inconsistent units and defective ones


@kernel
def value_orders(
    orders: Table,
    options: Table,
    rates: Table,
    terms: Terms,
    curve: Floats,
    picks: Table,
    gains: Floats,
) -> None:
    """Add each order's best gain to `gains` [supplier, period, step], and note how in `picks`.

    `curve` is scratch: at each knot, what the markets buy and what that is worth above the knot.
    """
    periods = len(terms.money) - 1
    product = reached = -1
    for order in orders:
        if order.product != product:
            product, reached = order.product, periods + 1
            curve[:] = 0.0
        knots = terms.knots[product]
        while reached > order.due:
            reached -= 1
            for ramp in terms.ramps[product, reached]:
                _add_ramp(ramp, knots, curve)

        due, pick = order.due, order.first_pick
        room = curve[0, -1] * (1 + 1e-9) + 1e-3  # an order's first option is kept even so
        paid_late, paid_after = terms.money[due + 1], terms.money[order.period + 1]
        for learnt in range(order.steps):
            rate = rates[order.offer, learnt + 1]
            on_time, late = _yields(rate, due, periods)
            extras = (
                on_time * terms.carrying[product, due]
                + late * terms.carrying[product, due + 1]
                + terms.per_unit[order.supplier, order.period]
                + terms.per_load[order.supplier, order.period] * order.space * (1 - rate.late)
                + terms.fines[0] * rate.inconsistent
                + terms.fines[1] * rate.defective
            )
            paid, first = terms.money[due] * on_time, pick
            for option in options[order.first_option : order.end_option]:
                cost = extras + paid * option.price + paid_late * late * option.late_price
                cost += paid_after * option.handling
                _trade(knots, curve, option, on_time + late, cost, picks[pick])
                picks[pick].share -= paid * option.base_price + paid_after * option.base_handling
                if pick > first and (on_time + late) * option.low > room:
                    picks[pick].share = -math.inf
                pick += 1
            gain = _choose(picks, first, pick, terms.softness * order.stake)
            gains[order.supplier, order.period, learnt] += gain


@kernel
def add_up_usage(
    orders: Table,
    options: Table,
    rates: Table,
    ramps: Table,
    picks: Table,
    chances: Floats,
    usage: Usage,
) -> None:
    """Weigh each pick by the chance [supplier, period, step] that its shipment is made."""
    periods = len(usage.spent) - 1
    for order in orders:
        due, count = order.due, order.end_option - order.first_option
        for learnt in range(order.steps):
            shipped = chances[order.supplier, order.period, learnt]
            if shipped < _NEGLIGIBLE:
                continue
            rate = rates[order.offer, learnt + 1]
            on_time, late = _yields(rate, due, periods)
            for index in range(count):
                option = options[order.first_option + index]
                pick = picks[order.first_pick + learnt * count + index]
                chance = shipped * pick.share
                if chance < _NEGLIGIBLE or pick.units == 0:
                    continue
                units = chance * pick.units
                usage.good[order.product, due] += units * on_time
                usage.good[order.product, due + 1] += units * late
                usage.spent[due] += on_time * (units * option.price + chance * option.base_price)
                usage.spent[due + 1] += late * units * option.late_price
                handling = units * option.handling + chance * option.base_handling
                usage.spent[order.period + 1] += handling
                usage.units[order.supplier, order.period] += units
                usage.load[order.supplier, order.period] += units * order.space * (1 - rate.late)
                usage.faults[0] += units * rate.inconsistent
                usage.faults[1] += units * rate.defective
                for period in range(due, periods):
                    more = _bought(ramps[order.product, period, 1], pick.level)
                    sold = usage.sold[order.product, period]
                    sold[0] += chance * _bought(ramps[order.product, period, 0], pick.level)
                    sold[1] += chance * more
                    sold[2] += chance * more * more


@step
def _yields(rate: Table, due: int, periods: int) -> tuple[float, float]:
    sound = 1 - rate.defective
    return sound * (1 - rate.inconsistent), sound * rate.late if due + 1 < periods else 0.0


@step
def _bought(ramp: Table, level: float) -> float:
    if level <= ramp.bottom:
        return float(ramp.width)
    return float((ramp.top - level) / ramp.steepness) if level < ramp.top else 0.0


@step
def _add_ramp(ramp: Table, knots: Floats, curve: Floats) -> None:
    if ramp.width > 0:
        for knot in range(len(knots) - 1, -1, -1):
            if knots[knot] > ramp.top:
                break
            units = _bought(ramp, knots[knot])
            curve[0, knot] += units
            curve[1, knot] += units * (ramp.top - knots[knot] - ramp.steepness * units / 2)


@step
def _trade(
    knots: Floats, curve: Floats, option: Table, good: float, cost: float, pick: Table
) -> None:
    """The best order within an option, of which each unit has a cost and yields so much good.

    The gain is reckoned by duality, so that a level that is off can only overstate it.
    """
    level, last = cost / good, len(knots) - 1
    knot = _last_at_least(knots, 1.0, level)
    units = 0.0 if knot < 0 else curve[0, knot]
    if 0 <= knot < last:
        along = (knots[knot] - level) / (knots[knot] - knots[knot + 1])
        units += along * (curve[0, knot + 1] - units)
    if not good * option.low <= units <= good * option.high:
        units = min(max(units, good * option.low), good * option.high)
        knot = _last_at_least(curve[0], -1.0, -units)
        if knot < 0 or knot == last:
            knot = max(knot, 0)
            level = knots[knot]
        else:
            along = (units - curve[0, knot]) / (curve[0, knot + 1] - curve[0, knot])
            level = knots[knot] + along * (knots[knot + 1] - knots[knot])
    margin = level * good - cost
    pick.level, pick.units = level, units / good
    pick.share = max(margin * option.low, margin * option.high)
    if knot >= 0:
        pick.share += curve[1, knot] + (knots[knot] - level) * (curve[0, knot] + units) / 2


@step
def _last_at_least(values: Floats, sign: float, limit: float) -> int:
    """Bisect values that fall once multiplied by `sign`; -1 if all are below the limit."""
    low, count = -1, len(values) + 1
    while count > 1:
        half = count >> 1
        low += half * (sign * values[low + half] >= limit)
        count -= half
    return low


@step
def _choose(picks: Table, first: int, end: int, temperature: float) -> float:
    """A soft maximum, never below the true one. The picks' gains become their shares of it."""
    best, total = -math.inf, 0.0
    for pick in picks[first:end]:
        best = max(best, pick.share)
    for pick in picks[first:end]:
        behind = (pick.share - best) / temperature
        pick.share = 1.0 if behind == 0 else math.exp(behind) if behind > -40 else 0.0
        total += pick.share
    if total == 1:
        return best
    for pick in picks[first:end]:
        pick.share /= total
    return best + temperature * math.log(total)
