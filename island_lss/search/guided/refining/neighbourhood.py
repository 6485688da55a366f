"""Ways to change which supplier ships when. Each writes its edits into the draft."""

from island_lss.compiled import large_step, step
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import OPEN_SHARE
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.random_numbers import Random, below, uniform


@step
def pick_shipment(rng: Random, draft: Draft, start: int, width: int) -> tuple[int, int]:
    """A supplier and one of some periods. Mostly, an open shipment is sought."""
    supplier = period = 0
    for _ in range(30 if uniform(rng) < OPEN_SHARE else 1):
        supplier, period = below(rng, len(draft.vehicles)), start + below(rng, width)
        if draft.vehicles[supplier, period] > 0:
            break
    return supplier, period


@large_step
def propose(rng: Random, problem: Problem, draft: Draft, supplier: int, period: int) -> int:
    """Propose a change about this shipment, open or not. Returns the number of edits."""
    hired, periods, choice = draft.vehicles[supplier], draft.orders.shape[1], uniform(rng)
    if choice < 0.12 and periods > 1:
        return _change_span(rng, problem, draft, supplier, period)
    if hired[period] == 0:
        count = _add_edit(draft, 0, supplier, period, 1.0)
        if choice < 0.3 and periods > 2:  # make way for it
            count = _shift_away(
                draft, count, supplier, _nearest(rng, draft, supplier, period), period
            )
        return count
    if uniform(rng) < 0.45 and problem.suppliers[supplier].vehicle_cost > 0:
        return _move_vehicle(rng, problem, draft, supplier, period)
    count = _add_edit(draft, 0, supplier, period, 0.0)
    if choice < 0.25:
        return count
    if choice < 0.62 or periods == 1:  # hand it to a rival
        rival, when = _rival(rng, problem, draft, supplier, period), period
        when += _either_way(rng) if uniform(rng) < 0.25 else 0
        return _open(draft, count, rival, when, hired[period])
    way = _either_way(rng)
    count = _open(draft, count, supplier, period + way * (1 + (choice > 0.95)), hired[period])
    if choice < 0.7:  # and merge with its neighbour
        neighbour = _next_open(draft, supplier, period, way)
        merges = neighbour >= 0 and count == 2  # it was closed here and opened there
        return _add_edit(draft, count, supplier, neighbour, 0.0) if merges else count
    if choice < 0.8:  # or take the next one along
        follower = _next_open(draft, supplier, period, _either_way(rng))
        if follower >= 0 and follower != period + way:
            count = _add_edit(draft, count, supplier, follower, 0.0)
            count = _open(draft, count, supplier, follower + way, hired[follower])
    return count


@step
def _change_span(rng: Random, problem: Problem, draft: Draft, supplier: int, period: int) -> int:
    """Over several periods: shift a supplier's shipments, swap them with a rival's, or set them
    to a regular beat, which may be none at all."""
    hired, periods, choice = draft.vehicles, draft.orders.shape[1], uniform(rng)
    reach = 1 + below(rng, min(periods, 12))
    start, end = max(0, period - below(rng, reach + 1)), min(periods, period + 1 + reach)
    rival, way = _rival(rng, problem, draft, supplier, period), _either_way(rng)
    beat = 1 if uniform(rng) < (0.2 if problem.arms_length else 0.7) else 1 + below(rng, reach + 1)
    count = 0
    for when in range(start, end):
        mine = hired[supplier, when]
        if choice < 0.25:
            wanted = hired[supplier, when + way] if start <= when + way < end else 0.0
        elif choice < 0.6:
            wanted = hired[rival, when]
            if (wanted > 0) != (mine > 0):
                count = _add_edit(draft, count, rival, when, mine)
        else:
            wanted = 1.0 if choice < 0.85 and (when - start) % beat == 0 else 0.0
        if (wanted > 0) != (mine > 0):
            count = _add_edit(draft, count, supplier, when, wanted)
    return count


@step
def _move_vehicle(rng: Random, problem: Problem, draft: Draft, supplier: int, period: int) -> int:
    """Hire one more or one fewer, and perhaps make up for it in another shipment."""
    change = _either_way(rng)
    count = _add_edit(
        draft, 0, supplier, period, max(0.0, draft.vehicles[supplier, period] // 1 + change)
    )
    other, when = supplier, period
    if uniform(rng) < 0.5:
        other = _rival(rng, problem, draft, supplier, period)
    else:
        when = _next_open(draft, supplier, period, _either_way(rng))
    if uniform(rng) < 0.55 and when >= 0 and (other != supplier or when != period):
        count = _add_edit(
            draft, count, other, when, max(0.0, draft.vehicles[other, when] // 1 - change)
        )
    return count


@step
def _rival(rng: Random, problem: Problem, draft: Draft, supplier: int, period: int) -> int:
    """Another supplier of a product that this one ships, the cheaper the likelier."""
    row = problem.suppliers[supplier]
    if row.end_offer == row.first_offer:
        return supplier
    for _ in range(12):
        own = problem.by_supplier[row.first_offer + below(rng, row.end_offer - row.first_offer)]
        if draft.orders[own, period] > 0:
            break
    product, best = problem.products[problem.offers[own].product], own
    for _ in range(2):
        turn = below(rng, product.end_offer - product.first_offer)
        other = problem.by_product[product.first_offer + turn]
        cheaper = problem.quotes[other, period].unit_price < problem.quotes[best, period].unit_price
        if other != own and (best == own or (cheaper and uniform(rng) < 0.5)):
            best = other
    return int(problem.offers[best].supplier)


@step
def _shift_away(draft: Draft, count: int, supplier: int, period: int, mark: int) -> int:
    """Move an open shipment by one period, away from a mark."""
    when = period - (1 if mark > period else -1)
    if period < 0 or not 0 <= when < draft.orders.shape[1]:
        return count
    count = _add_edit(draft, count, supplier, period, 0.0)
    return _open(draft, count, supplier, when, draft.vehicles[supplier, period])


@step
def _nearest(rng: Random, draft: Draft, supplier: int, period: int) -> int:
    return _next_open(draft, supplier, period, _either_way(rng))


@step
def _next_open(draft: Draft, supplier: int, period: int, way: int) -> int:
    """The period of the supplier's next shipment in that direction, or -1."""
    period += way
    while 0 <= period < draft.orders.shape[1]:
        if draft.vehicles[supplier, period] > 0:
            return period
        period += way
    return -1


@step
def _open(draft: Draft, count: int, supplier: int, period: int, vehicles: float) -> int:
    closed = 0 <= period < draft.orders.shape[1] and draft.vehicles[supplier, period] == 0
    return _add_edit(draft, count, supplier, period, vehicles) if closed else count


@step
def _add_edit(draft: Draft, count: int, supplier: int, period: int, vehicles: float) -> int:
    edit = draft.edits[count]
    edit.supplier, edit.period, edit.vehicles = supplier, period, vehicles
    return count + 1


@step
def _either_way(rng: Random) -> int:
    return 1 if uniform(rng) < 0.5 else -1
