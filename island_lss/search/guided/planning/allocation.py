"""The best orders and sales of one product, if units could be split and had constant prices.

Go through the periods. Each one's lots join a queue of supply, and so does selling less than the
most, which supplies units at a rising cost. Whatever a period lacks is taken from the cheap end of
the queue. A unit's value in a period is then the highest price paid from that period on.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.tables import PRICELESS, Scratch
from island_lss.search.guided.planning.lots import unit_cost

_NO_LOT = -1  # an entry of the queue at which forgone sales begin or end


@large_step
def allocate(problem: Problem, scratch: Scratch, product: int) -> None:
    """Fill in what is taken of each lot, and each period's sales and value."""
    row, markets, queue = problem.products[product], problem.markets[product], scratch.queue
    size, stock, late = 0, row.initial_stock, 0.0
    for period in range(len(markets)):
        now, market = scratch.periods[period], markets[period]
        stock, late = stock + late + market.incoming - market.most_sales, 0.0
        if now.slope > 0:
            span = (market.most_sales - market.least_sales) / now.slope
            size = _push(queue, size, now.first_value + span, 0.0, -now.slope, _NO_LOT)
        for index in range(now.first_lot, now.end_lot):
            lot = scratch.lots[index]
            lot.taken = lot.least
            stock, late = stock + lot.least * lot.on_time, late + lot.least * lot.late
            size = _offer(scratch, size, index)
        if now.slope > 0:
            size = _push(queue, size, now.first_value, 0.0, now.slope, _NO_LOT)
        least = market.required_stock
        now.level, now.kink_value = -PRICELESS, PRICELESS
        if stock < least:
            size, lacking, spilt = _take(scratch, size, period, least - stock)
            stock, late = least - lacking, late + spilt
        if now.ceiling < np.inf:
            size = _surcharge(scratch, size, period, now.ceiling - stock)

    value = -scratch.periods[len(markets)].carried if problem.leftovers else -PRICELESS
    for period in range(len(markets) - 1, -1, -1):
        now, market = scratch.periods[period], markets[period]
        if value > now.kink_value:
            value = max(now.kink_value, value - now.surcharge)
        now.value = value = max(value, now.level)
        sales = market.most_sales - now.slope * (value - now.first_value)
        now.sales = min(max(sales, market.least_sales), market.most_sales)


@step
def _offer(scratch: Scratch, size: int, index: int) -> int:
    """Queue the rest of a lot, in one part for each price."""
    lot = scratch.lots[index]
    start, cost = lot.least, unit_cost(lot)
    for turn in range(lot.kinks + 1):
        end = min(scratch.kinks[index, turn].units, lot.most) if turn < lot.kinks else lot.most
        if end > start:
            size, start = _push(scratch.queue, size, cost, end - start, 0.0, index), end
        if turn < lot.kinks:
            cost += scratch.kinks[index, turn].surcharge / (lot.on_time + lot.late)
    return size


@step
def _take(scratch: Scratch, size: int, period: int, lacking: float) -> tuple[int, float, float]:
    """Take the cheapest supply. Returns the queue's size, what still lacks and what comes late."""
    level, slope, late = -PRICELESS, 0.0, 0.0
    while size > 0 and lacking > 0:
        entry = scratch.queue[size - 1]
        forgone = slope * (entry.value - level) if slope > 0 else 0.0
        if forgone >= lacking:
            level, lacking = level + lacking / slope, 0.0
            break
        level, lacking = entry.value, lacking - forgone
        if entry.lot != _NO_LOT:
            lot = scratch.lots[entry.lot]
            good = _good_by(lot, period)
            units = min(entry.units, lacking / good)
            lot.taken += units
            late += units * lot.late if lot.due == period else 0.0
            if units < entry.units:
                entry.units, lacking = entry.units - units, 0.0
                break
            lacking -= units * good
        slope, size = slope + entry.slope, size - 1
    scratch.periods[period].level = PRICELESS if lacking > 1e-9 else level
    if slope > 0 and size > 0:
        size = _push(scratch.queue, size, level, 0.0, slope, _NO_LOT)
    return size, lacking, late


@step
def _surcharge(scratch: Scratch, size: int, period: int, room: float) -> int:
    """Of what could be carried past this period, all beyond the room in store costs more."""
    queue, now = scratch.queue, scratch.periods[period]
    level, slope, dearer, rest, split = -PRICELESS, 0.0, size, 0.0, _NO_LOT
    while room > 0:
        if dearer == 0:
            return size
        entry = queue[dearer - 1]
        forgone = slope * (entry.value - level) if slope > 0 else 0.0
        if forgone >= room:
            level += room / slope
            break
        level, room = entry.value, room - forgone
        slope, dearer = slope + entry.slope, dearer - 1
        if entry.lot != _NO_LOT:
            good = _good_by(scratch.lots[entry.lot], period)
            if entry.units * good > room:
                rest, split, entry.units = entry.units - room / good, entry.lot, room / good
                break
            room -= entry.units * good
    now.kink_value = level
    for entry in queue[:dearer]:
        entry.value += now.surcharge
    if rest > 0:
        size = _push(queue, size, level + now.surcharge, rest, 0.0, split)
    if slope > 0:
        size = _push(queue, size, level + now.surcharge, 0.0, slope, _NO_LOT)
        size = _push(queue, size, level, 0.0, -slope, _NO_LOT)
    return size


@step
def _good_by(lot: Table, period: int) -> float:
    return float(lot.on_time if lot.due == period else lot.on_time + lot.late)


@step
def _push(queue: Table, size: int, value: float, units: float, slope: float, lot: int) -> int:
    place = size
    while place > 0 and queue[place - 1].value < value:
        queue[place] = queue[place - 1]
        place -= 1
    entry = queue[place]
    entry.value, entry.units, entry.slope, entry.lot = value, units, slope, lot
    return size + 1
