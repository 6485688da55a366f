"""Whole orders for one product whose terms make them lumpy: minimums, packs and price breaks.

A dynamic programme over the lots, in the manner of Wagner and Whitin, for the sales that `allocate`
found. A *cover* is a partial plan. Those that last about equally long compete, and the cheapest
stays. A lot may order nothing, enough to last until some later lot, or just reach a break or limit.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Table
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import COVERS
from island_lss.search.guided.draft.tables import Scratch
from island_lss.search.guided.planning.lots import average_price, smallest_order, unit_cost

_TINY = 1e-9  # units


@large_step
def choose_lumps(problem: Problem, scratch: Scratch, product: int, big_m: float) -> int:
    """Make what is taken of each lot an allowed order. Returns how many orders were tried."""
    row, periods, covers = problem.products[product], scratch.periods, scratch.covers
    last, remaining = problem.markets.shape[1] - 1, _sum_needs(problem, scratch, product)
    _clear(covers[0])
    covers[0, 0].cost = covers[0, 0].late = 0.0
    covers[0, 0].supply, stage, tried = row.initial_stock, 0, 0
    for period in range(last + 1):
        now = periods[period]
        _sort_by_cost(scratch, now.first_lot, now.end_lot)
        for stage in range(now.first_lot, now.end_lot):
            lot, pack = scratch.lots[stage], problem.offers[scratch.lots[stage].offer].pack_size
            if not problem.leftovers:
                lot.most = min(lot.most, pack * np.floor(remaining / pack + _TINY))
            tried += _extend(problem, scratch, stage, big_m)
        stage, remaining = now.end_lot, remaining - now.sales
        for cover in covers[stage]:
            if cover.cost < np.inf:
                _close_period(now, row, problem.markets[product, period], cover, big_m)
    best = 0
    for index in range(COVERS):
        cover = covers[stage, index]
        if cover.cost < np.inf:
            surplus = max(0.0, cover.supply - periods[last].needed)
            cover.cost -= _worth_of_surplus(problem, scratch, product, surplus, big_m)
            if row.may_run_short:  # final stock that is not there is not carried either
                cover.cost -= periods[last + 1].carried * max(
                    0.0, periods[last].needed - cover.supply
                )
            best = index if cover.cost < covers[stage, best].cost else best
    for index in range(stage, 0, -1):
        scratch.lots[index - 1].taken, best = covers[index, best].units, covers[index, best].parent
    return tried


@step
def _sum_needs(problem: Problem, scratch: Scratch, product: int) -> float:
    """Set the supply `needed` by each period's end, and the `stock` that a supply of 0 leaves."""
    row, markets = problem.products[product], problem.markets[product]
    stock, sales = 0.0, row.final_stock
    for period in range(len(markets)):
        now, market = scratch.periods[period], markets[period]
        stock, sales = stock + market.incoming - now.sales, sales + now.sales
        now.stock, now.needed = stock, market.required_stock - stock
    return float(sales)


@step
def _extend(problem: Problem, scratch: Scratch, stage: int, big_m: float) -> int:
    """Try each cover with each promising order of one more lot."""
    lot, periods, goals = scratch.lots[stage], scratch.periods, scratch.queue
    offer, good = problem.offers[lot.offer], lot.on_time + lot.late
    least = smallest_order(problem, lot, periods[lot.due].sales)
    product, dearest = problem.products[offer.product], big_m
    if product.may_run_short:  # a unit is then worth a sale, and a period or two of safety stock
        dearest = problem.markets[offer.product, lot.due].top_price + 2 * product.shortage_cost
    count = _list_goals(problem, scratch, lot.due, min(dearest, big_m))
    # After the goals, in the same scratch table, come the sizes that are worth trying as such.
    sizes = count
    for turn in range(offer.first_break - lot.kinks - 2, offer.end_break):
        if turn >= offer.first_break:
            units = problem.breaks[turn].from_quantity + offer.pack_size - 1
        elif turn >= offer.first_break - lot.kinks:
            units = scratch.kinks[stage, offer.first_break - turn - 1].units
        else:
            units = lot.most if turn % 2 else lot.taken + offer.pack_size / 2
        units = offer.pack_size * np.floor(np.ceil(units) / offer.pack_size)
        if least <= units <= lot.most and sizes < len(goals):
            goals[sizes].units, sizes = units, sizes + 1

    _clear(scratch.covers[stage + 1])
    tried = 0
    for parent in range(COVERS):
        cover, before = scratch.covers[stage, parent], 0.0
        if cover.cost == np.inf:
            continue
        if not lot.forced or least > lot.most:
            _enter(scratch, stage, parent, 0.0, cover.cost, count)
        now = (periods[lot.due].needed - cover.supply + cover.late) / lot.on_time
        for turn in range(sizes if least <= lot.most else 0):
            units = goals[turn].units
            if turn < count:
                units = max((units - cover.supply) / good, now, lot.forced)
                if units <= _TINY:
                    continue
                units = offer.pack_size * np.ceil(units / offer.pack_size - _TINY)
                units = min(max(units, least), lot.most)
            if units != before:
                cost = units * (lot.extras + lot.weight * average_price(problem, lot, units))
                for kink in scratch.kinks[stage, : lot.kinks]:
                    cost += kink.surcharge * max(0.0, units - kink.units)
                _enter(scratch, stage, parent, units, cover.cost + cost, count)
                before, tried = units, tried + 1
    return tried


@step
def _list_goals(problem: Problem, scratch: Scratch, due: int, dearest: float) -> int:
    """The supplies that last until each of the next periods with a lot, and their unit values."""
    periods, goals, last = scratch.periods, scratch.queue, problem.markets.shape[1] - 1
    count, needed, value = 0, -np.inf, periods[due].value
    for period in range(due, last + 1):
        needed = max(needed, periods[period].needed)
        if period == last or periods[period + 1].end_lot > periods[period + 1].first_lot:
            goals[count].units, goals[count].value = needed, min(max(value, -dearest), dearest)
            count, value = count + 1, periods[min(period + 1, last)].value
            if 2 * count == COVERS - 2:
                break
    return count


@step
def _enter(
    scratch: Scratch, stage: int, parent: int, units: float, cost: float, goals: int
) -> None:
    """Let a cover compete with those that fall short of the same goal, by about as much."""
    lot, old, queue = scratch.lots[stage], scratch.covers[stage, parent], scratch.queue
    supply, late = old.supply + units * (lot.on_time + lot.late), old.late + units * lot.late
    goal, reached = 0, scratch.periods[lot.due].needed - scratch.periods[lot.due].sales
    if supply - late >= scratch.periods[lot.due].needed - 10 * _TINY:
        while goal < goals and supply >= queue[goal].units - 10 * _TINY:
            reached, goal = queue[goal].units, goal + 1
    if goal < goals:
        place = 2 * goal + (2 * supply > reached + queue[goal].units)
        rating = cost - queue[goal].value * (supply - (late if goal == 0 else 0.0))
    else:  # all goals are met: keep the cheapest if more stock is worthless, and if it is not
        place = 2 * goal + (supply - reached > scratch.periods[lot.due].sales / 4)
        worthless = -scratch.periods[len(scratch.periods) - 1].carried
        rating = cost - (worthless + queue[goal - 1].value) / 2 * supply
    new = scratch.covers[stage + 1, place]
    if new.cost == np.inf or rating < new.rating:
        new.cost, new.rating, new.supply, new.late = cost, rating, supply, late
        new.units, new.parent = units, parent


@step
def _close_period(now: Table, product: Table, market: Table, cover: Table, big_m: float) -> None:
    """Charge a cover for the sales that it cannot serve, and for stock beyond the room."""
    lacking = now.needed - cover.supply + cover.late
    if lacking > 10 * _TINY:
        forgone = min(lacking, now.sales - market.least_sales)
        if forgone > 0:
            worth = now.first_value + (market.most_sales - now.sales + forgone / 2) / now.slope
            cover.cost += forgone * worth
        unmet = lacking - forgone
        if product.may_run_short:
            under = min(unmet, market.required_stock)  # unlike lost sales, this is still lacking
            lost, lacking = unmet - under, lacking - under
            cover.cost += now.takings * (product.shortage_cost * unmet + market.top_price * lost)
            cover.cost -= now.carried * lost
        else:
            cover.cost += big_m * (unmet + (unmet > 10 * _TINY))
        cover.supply += lacking
    if now.surcharge > 0:
        cover.cost += now.surcharge * max(0.0, cover.supply - cover.late + now.stock - now.ceiling)
    cover.late = 0.0


@step
def _worth_of_surplus(
    problem: Problem, scratch: Scratch, product: int, surplus: float, big_m: float
) -> float:
    """It is sold off in the last periods as far as that pays, and the rest is left over."""
    periods, markets = scratch.periods, problem.markets[product]
    value, slope, room = periods[len(markets) - 1].value, 0.0, 0.0
    for period in range(len(markets)):
        if periods[period].value == value:
            more = markets[period].most_sales - periods[period].sales
            slope, room = slope + periods[period].slope * (more > 0), room + more
    worthless = -periods[len(markets)].carried if problem.leftovers else -big_m
    sold = max(0.0, min(surplus, room, slope * (value - worthless)))
    revenue = sold * (value - sold / (2 * slope)) if sold > 0 else 0.0
    return float(revenue + worthless * (surplus - sold))


@step
def _sort_by_cost(scratch: Scratch, first: int, end: int) -> None:
    """Cheap lots come first, so that a dearer one tops up what they leave."""
    lots, kinks, spare = scratch.lots, scratch.kinks, len(scratch.lots) - 1
    for start in range(first + 1, end):
        place = start
        while place > first and unit_cost(lots[place - 1]) > unit_cost(lots[place]):
            for target, source in ((spare, place), (place, place - 1), (place - 1, spare)):
                lots[target] = lots[source]
                for turn in range(lots[source].kinks):
                    kinks[target, turn] = kinks[source, turn]
            place -= 1


@step
def _clear(covers: Table) -> None:
    for cover in covers:
        cover.cost = np.inf
