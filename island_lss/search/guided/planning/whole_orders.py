"""From the best real quantities of a product to whole orders that its terms allow."""

import numpy as np

from island_lss.compiled import step
from island_lss.model.arrays import Table
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.booking import big_m
from island_lss.search.guided.draft.tables import Draft, Scratch
from island_lss.search.guided.planning.allocation import allocate
from island_lss.search.guided.planning.lots import (
    average_price,
    smallest_order,
    unit_cost,
)
from island_lss.search.guided.planning.lumps import choose_lumps
from island_lss.search.random_numbers import Random, uniform

_TINY = 1e-7  # units


@step
def choose_orders(rng: Random, problem: Problem, draft: Draft, product: int, lots: Table) -> None:
    scratch, totals = draft.scratch, draft.totals[0]
    lumped = False
    for turn in range(3):
        allocate(problem, scratch, product)
        if turn == 0 and _is_lumpy(problem, draft, product, lots):
            totals.work += 0.6 * choose_lumps(problem, scratch, product, big_m(totals))
            lumped = True
            if _is_rigid(problem, scratch, product) or uniform(rng) < 0.15:
                break
            _keep_pattern(problem, scratch, lots)
        elif lumped or not _revise(rng, problem, scratch, lots, turn == 0):
            break
        totals.work += 2 * len(lots) + len(scratch.periods)
    _plan_stock(problem, scratch, product)
    _round(problem, scratch, product, lots)
    if not problem.leftovers:
        _meet_order_limit(problem, scratch, product, lots)


@step
def _is_lumpy(problem: Problem, draft: Draft, product: int, lots: Table) -> bool:
    """Rounding will not do under lumpy terms, nor where sales cannot yield to it."""
    for lot in lots:
        if lot.taken > 0:
            whole = abs(lot.taken - np.floor(lot.taken + 0.5)) < _TINY
            least = problem.markets[product, lot.due].least_sales
            rigid = least > 0 and draft.scratch.periods[lot.due].sales < least + 1
            if draft.products[product].lumpy or (rigid and not whole):
                return True
    return False


@step
def _is_rigid(problem: Problem, scratch: Scratch, product: int) -> bool:
    for period in range(problem.markets.shape[1]):
        market = problem.markets[product, period]
        if market.least_sales > 0 and scratch.periods[period].sales < market.least_sales + 1:
            return True
    return False


@step
def _keep_pattern(problem: Problem, scratch: Scratch, lots: Table) -> None:
    """Let quantities and sales adjust to each other, with the same lots at the same breaks."""
    for lot in lots:
        offer = problem.offers[lot.offer]
        if lot.taken == 0:
            lot.least = lot.most = 0
            continue
        least = smallest_order(problem, lot, scratch.periods[lot.due].sales)
        for reached in problem.breaks[offer.first_break : offer.end_break]:
            packed = offer.pack_size * np.ceil(reached.from_quantity / offer.pack_size)
            least = max(least, packed) if packed <= lot.taken else least
        lot.least, lot.price = min(least, lot.taken), _marginal_price(problem, lot)


@step
def _revise(rng: Random, problem: Problem, scratch: Scratch, lots: Table, first: bool) -> bool:
    """Bar or raise lots below their minimum, and price the others at the margin. Say if any was."""
    revised = False
    for lot in lots:
        if lot.taken > 0:
            least = smallest_order(problem, lot, scratch.periods[lot.due].sales)
            if lot.taken < least - 0.5 and lot.least < lot.most:
                fits = least * (0.2 + 0.6 * uniform(rng)) < lot.taken and least <= lot.most
                lot.least = min(least, lot.most) if fits or lot.forced else 0
                lot.most, revised = lot.most if lot.least > 0 else 0, True
            if first and problem.offers[lot.offer].quantity_discount > 0:
                lot.price, revised = _marginal_price(problem, lot), True
    return revised


@step
def _marginal_price(problem: Problem, lot: Table) -> float:
    discount = problem.offers[lot.offer].quantity_discount
    return float((1 - discount) * average_price(problem, lot, max(lot.taken, 1.0)))


@step
def _plan_stock(problem: Problem, scratch: Scratch, product: int) -> None:
    stock, late = problem.products[product].initial_stock, 0.0
    for period in range(problem.markets.shape[1]):
        now, market = scratch.periods[period], problem.markets[product, period]
        stock, late = stock + late + market.incoming - now.sales, 0.0
        for lot in scratch.lots[now.first_lot : now.end_lot]:
            stock, late = stock + lot.taken * lot.on_time, late + lot.taken * lot.late
        now.stock = stock = max(stock, market.least_stock)


@step
def _round(problem: Problem, scratch: Scratch, product: int, lots: Table) -> None:
    """To the nearest pack, or up where sales cannot fall."""
    for lot in lots:
        if lot.taken > 0:
            now, pack = scratch.periods[lot.due], problem.offers[lot.offer].pack_size
            yielding = now.sales - problem.markets[product, lot.due].least_sales >= pack / 2
            needed = now.stock > _TINY or now.sales > pack / 2
            half = 0.5 if yielding or not needed else 1 - _TINY
            units = pack * np.floor(lot.taken / pack + half)
            least = smallest_order(problem, lot, 0.99 * now.sales)
            if units < least:
                units = least if lot.forced or 2 * lot.taken > least else 0
            lot.taken = min(units, lot.most)


@step
def _meet_order_limit(problem: Problem, scratch: Scratch, product: int, lots: Table) -> None:
    """No order may exceed what is still to be sold. So another source must make up its losses:
    the cheapest lot with room, or else earlier sales, which pricing will then hold back."""
    arriving = 0.0
    for period in range(problem.markets.shape[1] - 1, -1, -1):
        now = scratch.periods[period]
        arriving += problem.markets[product, period].incoming
        for lot in lots[now.first_lot : now.end_lot]:
            arriving += lot.taken * (lot.on_time + lot.late)
        remaining = arriving + problem.products[product].initial_stock
        if period > 0:
            before = scratch.periods[period - 1]
            remaining = arriving + before.stock
            for lot in lots[before.first_lot : before.end_lot]:
                remaining += lot.taken * lot.late
        for index in range(now.first_lot, now.end_lot):
            lot = lots[index]
            if lot.taken <= remaining + _TINY:
                continue
            good, pack = lot.on_time + lot.late, problem.offers[lot.offer].pack_size
            lacking, best, least_cost = (lot.taken - remaining) * good, -1, np.inf
            for earlier in scratch.periods[:period]:
                if earlier.sales > lacking and earlier.slope > 0:
                    least_cost = min(least_cost, earlier.value + lacking / (2 * earlier.slope))
            least_cost, added = (least_cost - unit_cost(lot)) * lacking, 0.0
            for other in range(now.end_lot):
                spare = lots[other]
                step_size = problem.offers[spare.offer].pack_size
                units = step_size * np.ceil(lacking / (spare.on_time + spare.late) / step_size)
                if spare.taken == 0:
                    units = max(
                        units, smallest_order(problem, spare, scratch.periods[spare.due].sales)
                    )
                cost = (unit_cost(spare) - unit_cost(lot)) * units
                for kink in scratch.kinks[other, : spare.kinks]:
                    cost += kink.surcharge * min(units, max(0.0, spare.taken + units - kink.units))
                fits = spare.taken + units <= (
                    spare.most if spare.due < period else min(spare.most, remaining)
                )
                if other != index and fits and cost < least_cost:
                    best, least_cost, added = other, cost, units
            cut = lacking / good
            if best >= 0:
                lots[best].taken += added
                cut = max(cut, added * (lots[best].on_time + lots[best].late) / good - 0.5)
            for earlier in scratch.periods[lots[best].due if best >= 0 else 0 : period]:
                earlier.stock += cut * good
            lot.taken = max(0.0, pack * np.floor((lot.taken - cut) / pack + _TINY))
            if lot.taken < problem.offers[lot.offer].least_order:
                lot.taken = 0
