"""Pareto dominance among `costs` [plan, 3], in which less is better throughout."""

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.search.sorting import settle_ties, sort_rows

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
    return _ranks(costs, violation, costs[:, 0].argsort(), violation.argsort())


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


@kernel
def _ranks(costs: Floats, violation: Floats, order: Indices, by_violation: Indices) -> Indices:
    """In lexicographic order no plan dominates an earlier one, so each can be placed for good.

    Its front is found by bisection. A front need only remember its staircase: the members that
    are undominated in the last two costs, linked by rising second cost.
    """
    settle_ties(costs, 0, order)
    rank = np.full(len(order), 0)
    first_stair, next_stair = np.full(len(order), _END), np.full(len(order), _END)
    fronts, previous = 0, _END
    for plan in order:
        if violation[plan] > 0:
            continue
        if previous != _END and _twins(costs, previous, plan):
            rank[plan] = rank[previous]
            continue
        low, high = 0, fronts
        while low < high:
            middle = (low + high) // 2
            stair = _stair_before(costs, first_stair[middle], next_stair, plan)
            if stair != _END and costs[stair, 2] <= costs[plan, 2]:
                low = middle + 1
            else:
                high = middle
        rank[plan], fronts, previous = low, max(fronts, low + 1), plan

        before = _stair_before(costs, first_stair[low], next_stair, plan)
        after = first_stair[low] if before == _END else next_stair[before]
        while after != _END and costs[after, 2] >= costs[plan, 2]:
            after = next_stair[after]
        next_stair[plan] = after
        if before == _END:
            first_stair[low] = plan
        else:
            next_stair[before] = plan
    worst = 0.0
    for plan in by_violation:
        if violation[plan] > 0:
            fronts += violation[plan] > worst
            rank[plan], worst = fronts - 1, violation[plan]
    return rank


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
