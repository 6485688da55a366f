"""Pareto local search (Paquete, Chiarandini and Stützle), for the plans that no weights can reach.

A plan's neighbours take one product's orders from a plan near it on the front. Those that nothing
known dominates become children. It goes on only while it finds some.
"""

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.search.breeding import Brood, Parents
from island_lss.search.guided.constants import EXCHANGE_WORK, FILLER_CONTENDS, NEAREST_OF
from island_lss.search.guided.counts import BY_EXCHANGE, MERGED, count
from island_lss.search.guided.draft.aims import MADE_BY, Scale, take_aim
from island_lss.search.guided.draft.loading import copy, score
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.policy import Policy
from island_lss.search.guided.refining.mending import mark_all
from island_lss.search.guided.refining.refiner import polish
from island_lss.search.guided.territory import Landmarks, landmarks_of
from island_lss.search.guided.variation import relink
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, uniform


@step
def exchange(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    scale: Scale,
    policy: Policy,
) -> None:
    """Fill the places of the brood that are still empty."""
    totals, marks = draft.totals[0], landmarks_of(parents.costs, parents.violation)
    budget = policy.budget * policy.smallness  # one product of many makes little difference
    shipments_matter = False
    for index, supplier in enumerate(problem.suppliers):
        cost = supplier.fixed_order_cost + supplier.vehicle_cost
        shipments_matter |= cost > 0 or draft.suppliers[index].learns != 0
    end, last_found = totals.work + EXCHANGE_WORK[1] * budget, totals.work
    for place, row in enumerate(brood.rows):
        if brood.born[place] and plans.traits[row, MADE_BY] >= MERGED:
            _admit(rng, plans, parents.rows, draft.lately, row)
    for place, row in enumerate(brood.rows):
        while not brood.born[place]:
            if totals.work > min(end, last_found + EXCHANGE_WORK[0] * budget):
                return
            sibling, began = below(rng, len(brood.rows)), totals.work
            mother = line = parents.rows[below(rng, len(parents.rows))]
            if brood.born[sibling]:
                mother, line = brood.rows[sibling], brood.mothers[sibling]
            copy(plans.orders[mother], plans.orders[row])
            copy(plans.prices[mother], plans.prices[row])
            donor = _near(rng, plans, parents.rows, marks, mother)
            relink(rng, problem, plans, row, donor, 1, draft.ledger.tallies, draft.taken)
            score(problem, draft, plans, row)
            if _admit(rng, plans, parents.rows, draft.lately, row):
                copy(plans.traits[mother], plans.traits[row])
                if shipments_matter:  # one may no longer pay for itself
                    take_aim(totals, scale, plans.traits[row])
                    mark_all(draft)
                    polish(rng, problem, draft, plans, row)
                plans.traits[row, MADE_BY], brood.mothers[place] = BY_EXCHANGE, line
                brood.born[place], brood.contends[place] = True, uniform(rng) < FILLER_CONTENDS
                last_found = totals.work
            count(draft.counts, BY_EXCHANGE, totals.work - began)


@step
def _near(rng: Random, plans: Plans, rows: Indices, marks: Landmarks, mother: int) -> int:
    """The nearest other plan of a few."""
    nearest, least = mother, np.inf
    for _ in range(NEAREST_OF):
        row = rows[below(rng, len(rows))]
        apart = abs(plans.objectives[row, 1] - plans.objectives[mother, 1]) / marks.inconsistency
        apart += abs(plans.objectives[row, 2] - plans.objectives[mother, 2]) / marks.deficiency
        if 0 < apart < least:
            nearest, least = row, apart
    return nearest


@large_step
def _admit(rng: Random, plans: Plans, parents: Indices, lately: Floats, row: int) -> bool:
    """Remember a plan if it is new: where there is room or it beats another, else anywhere."""
    own, place, beats = plans.objectives[row], below(rng, len(lately)), False
    if plans.violation[row] > 0 or own[0] == 0:  # no profit marks an empty place
        return False
    for parent in parents:
        if plans.violation[parent] == 0 and _covers(plans.objectives[parent], own):
            return False
    for other in range(len(lately)):
        if lately[other, 0] == 0:  # and all that follow are empty too
            place = place if beats else other
            break
        if _covers(lately[other], own):
            return False
        if _covers(own, lately[other]):
            place, beats = other, True
    copy(own, lately[place])
    return True


@step
def _covers(one: Floats, other: Floats) -> bool:
    cleaner = one[1] <= other[1] * (1 + 1e-12) and one[2] <= other[2] * (1 + 1e-12)
    return bool(cleaner and one[0] >= other[0] - TOLERANCE)
