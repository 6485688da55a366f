"""Pareto dominance among `costs` [plan, 3], in which less is better throughout."""

import numpy as np

from island_lss.compiled import kernel, large_step, step
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.search.row_sorting import FIRST, SORTING_ROOM, sort_by, sort_rows

_END = -1  # of a linked list


@step
def dominates(costs: Floats, violation: Floats, one: int, other: int) -> bool:
    """Constrained domination: the smaller violation wins, and between feasible plans, Pareto's."""
    if violation[one] > 0 or violation[other] > 0:
        return bool(violation[one] < violation[other])
    no_worse, better = True, False
    for objective in range(3):
        no_worse &= costs[one, objective] <= costs[other, objective]
        better |= costs[one, objective] < costs[other, objective]
    return no_worse and better


def ranks(costs: Floats, violation: Floats) -> Indices:
    """Each plan's front under constrained domination, from 0."""
    costs, violation = np.ascontiguousarray(costs, float), np.ascontiguousarray(violation, float)
    return leading_fronts(costs, violation, len(costs))[1]


@kernel
def leading_fronts(costs: Floats, violation: Floats, size: int) -> tuple[Indices, Indices]:
    """The members of the fewest fronts that hold `size` plans, in order of their costs; and the
    ranks, of which only the members' are exact.
    """
    count = len(costs)
    order: Indices = np.empty(count, np.int64)
    rank: Indices = np.empty(count, np.int64)
    room = np.empty(2 * count + SORTING_ROOM, np.int64)
    for place in range(count):
        order[place] = place
    sort_by(costs, FIRST, order, room)
    last = 0
    # Mostly the first front is enough, and that is much quicker to find.
    if _rank_feasible(costs, violation, order, FIRST + 1, rank, room) < size:
        _rank_feasible(costs, violation, order, count, rank, room)
        _rank_infeasible(violation, rank, np.empty(count, np.int64), room)
        for place in range(count):
            room[place] = 0
        for front in rank:
            room[front] += 1
        held = room[0]
        while held < min(size, count):
            last += 1
            held += room[last]
    members = 0
    for plan in order:
        order[members] = plan
        members += rank[plan] <= last
    return order[:members], rank


def undominated(costs: Floats, lead: int = 0, tolerance: float = 0.0) -> Indices:
    """The rows that no other dominates, one of each set of twins, by rising `lead` cost.

    In the other two costs, values within a relative `tolerance` count as equal. O(n log n).
    """
    costs = np.roll(costs, -lead, axis=1) if lead else costs
    order = sort_rows(costs)
    second, third = costs[order, 1], costs[order, 2]
    return order[_sweep(second, third, second.argsort(), tolerance)]


@kernel
def _sweep(second: Floats, third: Floats, by_second: Indices, tolerance: float) -> Mask:
    """A Fenwick tree holds the least third cost so far, by place in the second cost."""
    place, reach = np.full(len(third), 0), np.full(len(third), 0)
    within = 0  # how many plans are no worse in the second cost
    for position, plan in enumerate(by_second):
        limit = second[plan] + tolerance * abs(second[plan])
        while within < len(third) and second[by_second[within]] <= limit:
            within += 1
        place[plan], reach[plan] = position + 1, within
    least = np.full(len(third) + 1, np.inf)
    kept = np.empty(len(third), np.bool_)
    for plan in range(len(third)):
        best, node = np.inf, reach[plan]
        while node > 0:
            best, node = min(best, least[node]), node - (node & -node)
        kept[plan] = best > third[plan] + tolerance * abs(third[plan])
        node = place[plan]
        while kept[plan] and node < len(least):
            least[node] = min(least[node], third[plan])
            node += node & -node
    return kept


@large_step
def _rank_feasible(
    costs: Floats, violation: Floats, order: Indices, most: int, rank: Indices, room: Indices
) -> int:
    """Tell apart the first `most` fronts, and return the size of the very first.

    In lexicographic order no plan dominates an earlier one, so each can be placed for good. Its
    front is found by bisection. A front need only remember its staircase: the members that are
    undominated in the last two costs, linked by rising second cost.
    """
    first_stair, next_stair = room[: len(order)], room[len(order) :]
    fronts, previous, leaders = 0, _END, 0
    for plan in order:
        if violation[plan] > 0:
            rank[plan] = most
            continue
        if previous != _END and _twins(costs, previous, plan):
            rank[plan] = rank[previous]
            leaders += rank[plan] == 0
            continue
        low, high, before = 0, fronts, _END
        while low < high:
            middle = (low + high) // 2
            stair = _stair_before(costs, first_stair[middle], next_stair, plan)
            if stair != _END and costs[stair, 2] <= costs[plan, 2]:
                low = middle + 1
            else:
                high, before = middle, stair
        rank[plan], previous = low, plan
        leaders += low == 0
        if low == most:
            continue
        if low == fronts:
            first_stair[low], fronts = _END, fronts + 1
        after = first_stair[low] if before == _END else next_stair[before]
        while after != _END and costs[after, 2] >= costs[plan, 2]:
            after = next_stair[after]
        next_stair[plan] = after
        if before == _END:
            first_stair[low] = plan
        else:
            next_stair[before] = plan
    return leaders


@step
def _rank_infeasible(violation: Floats, rank: Indices, rows: Indices, room: Indices) -> None:
    """Behind all the feasible, one front for each violation."""
    front, infeasible, worst = -1, 0, 0.0
    for plan in range(len(rank)):
        if violation[plan] > 0:
            rows[infeasible], infeasible = plan, infeasible + 1
        else:
            front = max(front, rank[plan])
    sort_by(violation.reshape(-1, 1), FIRST, rows[:infeasible], room)
    for plan in rows[:infeasible]:
        front += violation[plan] > worst
        rank[plan], worst = front, violation[plan]


@step
def _twins(costs: Floats, one: int, other: int) -> bool:
    same = True
    for objective in range(3):
        same &= costs[one, objective] == costs[other, objective]
    return same


@step
def _stair_before(costs: Floats, stair: int, next_stair: Indices, plan: int) -> int:
    """The last stair whose second cost is at most the plan's."""
    before = _END
    while stair != _END and costs[stair, 1] <= costs[plan, 1]:
        before, stair = stair, next_stair[stair]
    return before
