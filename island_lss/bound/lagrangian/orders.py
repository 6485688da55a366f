"""Compiled: what each order would gain on its own, and what the chosen ones use and deliver.

An order sells its goods to the markets from its due period on, whatever other orders do. Each
market buys along two *ramps*, which start at a `top` price and reach their `width` at `bottom`.
An order sells down to one price in all of them, its *level*. A *pick* is the best size of an order
within one of its options, at one step of its supplier's learning.
"""

import math

from island_lss.bound.lagrangian.costs import Terms, Usage, book, costs_of, yields
from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Table

NEGLIGIBLE = 1e-9  # a chance that is left out of the slopes; it never touches the bound


@kernel
def value_orders(
    orders: Table,
    options: Table,
    rates: Table,
    terms: Terms,
    ramps: Table,
    knots: Floats,
    curve: Floats,
    picks: Table,
    gains: Floats,
) -> None:
    """Set each order's best gain in `gains` [slot], and note how in `picks`.

    `ramps` is [product, period + 1, 2], and `knots` [product, knot] their ends, falling.
    `curve` is scratch: at each knot, what the markets buy and what that is worth above the knot.
    """
    product = reached = -1
    for order in orders:
        if order.product != product:
            product, reached = order.product, ramps.shape[1]
            curve[:] = 0.0
        while reached > order.due:
            reached -= 1
            for ramp in ramps[product, reached]:
                _add_ramp(ramp, knots[product], curve)

        pick = order.first_pick
        room = curve[0, -1] * (1 + 1e-9) + 1e-3  # an order's first option is kept even so
        for learnt in range(order.steps):
            rate, first = rates[order.offer, learnt + 1], pick
            on_time, late, _ = yields(order, rate)
            for option in options[order.first_option : order.end_option]:
                each, placing = costs_of(order, option, rate, terms)
                _trade(knots[product], curve, option, on_time + late, each, picks[pick])
                picks[pick].share -= placing
                if pick > first and (on_time + late) * option.low > room:
                    picks[pick].share = -math.inf
                pick += 1
            temperature = terms.softness * order.stake
            gains[order.first_slot + learnt] = _choose(picks, first, pick, temperature)


@kernel
def add_up_usage(
    orders: Table,
    options: Table,
    rates: Table,
    ramps: Table,
    picks: Table,
    chances: Floats,
    usage: Usage,
    sold: Floats,
) -> None:
    """Weigh each pick by the chance [slot] that its shipment is made.

    `sold` is [product, period, 3]: on the first ramp, on the second, and that squared.
    """
    for order in orders:
        count, product = order.end_option - order.first_option, order.product
        for learnt in range(order.steps):
            shipped = chances[order.first_slot + learnt]
            if shipped < NEGLIGIBLE:
                continue
            for index in range(count):
                pick = picks[order.first_pick + learnt * count + index]
                chance = shipped * pick.share
                if chance < NEGLIGIBLE or pick.units == 0:
                    continue
                option, rate = options[order.first_option + index], rates[order.offer, learnt + 1]
                book(order, option, rate, chance, pick.units, usage)
                for period in range(order.due, sold.shape[1]):
                    more = _bought(ramps[product, period, 1], pick.level)
                    sales = sold[product, period]
                    sales[0] += chance * _bought(ramps[product, period, 0], pick.level)
                    sales[1] += chance * more
                    sales[2] += chance * more * more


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
