"""Compiled: a floor under what one product with fixed demand costs, its orders taken together.

A dynamic programme, backwards over the orders. Its state is the good units ordered so far, on a
grid whose last cell holds all that is enough. Within a cell, each unit is credited at about the
product's cost, so rounding gives next to nothing away: with S units in cell s, what is still to
pay is at least `values[s] - credit · (S - s · width)`, whatever the credit is.

A *move* is the sizes of an order that take the state on by `first` to `last` cells, or one more.
"""

import math

from island_lss.bound.lagrangian.costs import Terms, costs_of, yields
from island_lss.compiled import kernel, large_step, step
from island_lss.model.arrays import Floats, Table


@kernel
def cheapest_plans(
    products: Table,
    needs: Table,
    orders: Table,
    options: Table,
    rates: Table,
    terms: Terms,
    setups: Floats,
    values: Floats,
    moves: Table,
    lines: Table,
) -> int:
    """Set each product's `cost`, write the orders behind it to `lines`, and return their number.

    `values` has a row for each of a product's orders and periods, and four more.
    """
    found, periods = 0, needs.shape[1]
    for index, product in enumerate(products):
        own, end = orders[product.first_order : product.end_order], product.cells + 1
        row, period, credit = 0, periods, 0.0
        values[0, :end] = 0.0
        for at in range(len(own) + 1):
            while period > (own[at].due if at < len(own) else 0):
                row, period = row + 1, period - 1
                _end_period(product, needs[index, period], values[row - 1, :end], values[row, :end])
                credit = max(credit, product.credit + terms.carrying[product.product, period])
                needs[index, period].credit = credit
            if at < len(own):
                row, need = row + 1, needs[index, period]
                count = _list_moves(product, need, own[at], options, rates, terms, setups, moves)
                _order(product, need, own[at].is_firm, moves[:count], values, row)
        product.cost = values[row, 0]

        state, good, paid = 0, 0.0, 0.0
        for at in range(len(own) - 1 if product.cost < math.inf else -1, -1, -1):
            order = own[at]
            row, need = at + periods - order.due + 1, needs[index, order.due]
            if order.is_firm or values[row, state] < values[row - 1, state]:
                count = _list_moves(product, need, order, options, rates, terms, setups, moves)
                line, found = lines[found], found + 1
                line.column, line.order = index, product.first_order + at
                state, best = _retrace(product, need, moves[:count], values[row - 1], state, line)
                move = moves[best]
                amount = line.units * move.good * (order.pack > 0)
                good += amount
                paid += amount * (move.price - terms.carrying[product.product, order.due])
        if good > 0:
            product.credit = paid / good
    return found


@step
def _end_period(product: Table, need: Table, after: Floats, before: Floats) -> None:
    for cell in range(need.start, len(before)):
        lacking = max(0.0, need.wanted - (cell + 1) * product.width)
        before[cell] = (
            after[cell] + product.shortage_cost * lacking if cell >= need.end else math.inf
        )


@large_step
def _list_moves(
    product: Table,
    need: Table,
    order: Table,
    options: Table,
    rates: Table,
    terms: Terms,
    setups: Floats,
    moves: Table,
) -> int:
    count, width, credit = 0, product.width, need.credit
    enough = (product.cells - need.start) * width
    for learnt in range(order.steps):
        rate, setup = rates[order.offer, learnt + 1], setups[order.first_slot + learnt]
        on_time, late, _ = yields(order, rate)
        good = on_time + late
        for index in range(order.first_option, order.end_option if setup < math.inf else 0):
            option = options[index]
            if option.high == 0:
                continue
            each, placing = costs_of(order, option, rate, terms)
            price, placing = each / good, placing + setup
            low = good * (option.high if price < 0 else max(option.low, order.pack))
            high, pack = good * option.high, good * order.pack
            sizes = (min(high, max(low, enough) + pack) - low) / pack + 1e-9 if high > low else 0.0
            is_listed = high <= low or (pack > 2 * width and sizes < product.sizes)
            for size in range(1 + int(sizes) if is_listed else 2):
                move, amount = moves[count], low + size * pack
                move.option, move.learnt, move.good, move.price = index, learnt, good, price
                move.first = move.last = int(amount / width)
                if not is_listed and size:
                    move.first, move.last = int(low / width) + 1, int(high / width)
                    amount = move.first * width
                part = amount - move.first * width
                if not is_listed and price < credit:
                    part = min(width, high - move.first * width)
                move.amount, move.in_full = amount, placing + price * amount
                move.base = placing + (price - credit) * part
                count += move.first <= move.last
    return count


@large_step
def _order(product: Table, need: Table, firm: int, moves: Table, values: Floats, row: int) -> None:
    top, start = product.cells, need.start
    after, before = values[row - 1, start : top + 1], values[row, start : top + 1]
    landing, last = values[-1, : len(after)], len(after) - 1
    for cell in range(len(after)):
        before[cell] = math.inf if firm else after[cell]
        landing[cell] = after[cell]
    _lower(landing[:last], after[1:], need.credit * product.width)
    for move in moves:
        within, slope = max(last - move.first, 0), move.price * product.width
        if within and move.first == move.last:
            _lower(before[:within], landing[move.first :], move.base + slope * move.first)
        elif within:
            _slide(before[:within], landing[move.first :], move, slope, values[-2])
        beyond, cost = before[within:], move.in_full + after[last]
        for cell in range(len(beyond)):
            beyond[cell] = min(beyond[cell], cost)


@step
def _lower(values: Floats, others: Floats, extra: float) -> None:
    for cell in range(len(values)):
        values[cell] = min(values[cell], others[cell] + extra)


@step
def _slide(values: Floats, landing: Floats, move: Table, slope: float, heads: Floats) -> None:
    """The best of a window of cells, which is the tail of one block and the head of the next."""
    window, end = move.last - move.first + 1, len(landing)
    base = move.base + slope * move.first
    while end > 0:
        start, best = max(end - window, 0), math.inf
        for cell in range(end - 1, start - 1, -1):
            best = min(best, landing[cell] + slope * cell)
            if cell < len(values):
                reach = cell + window - 1
                both = min(best, heads[reach]) if end <= reach < len(landing) > end else best
                values[cell] = min(values[cell], both - slope * cell + base)
        best = math.inf
        for cell in range(start, end if start else 0):
            best = heads[cell] = min(best, landing[cell] + slope * cell)
        end = start


@step
def _retrace(
    product: Table, need: Table, moves: Table, after: Floats, state: int, line: Table
) -> tuple[int, int]:
    """Note the best order from this state in the line; return the next state, and the move."""
    top, width, least, chosen, reached = product.cells, product.width, math.inf, 0, state
    for index, move in enumerate(moves):
        for jump in range(move.first, max(move.first, min(move.last, top - state)) + 1):
            cell, cost = min(state + jump, top), move.base + move.price * width * jump
            if state + move.first >= top:
                cost = move.in_full
            elif cell < top and after[cell + 1] + need.credit * width < after[cell]:
                cell, cost = cell + 1, cost + need.credit * width
            if cost + after[cell] < least:
                least, chosen, reached = cost + after[cell], index, cell
                line.units = (move.amount + (jump - move.first) * width) / move.good
    line.option, line.learnt = moves[chosen].option, moves[chosen].learnt
    return reached, chosen
