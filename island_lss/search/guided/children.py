"""A generation's children: some are for local search, and the rest fill the front."""

from typing import NamedTuple

from island_lss.compiled import step
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Parents, mate, tournament
from island_lss.search.guided.draft.aims import learn_mix, shift_aim, take_aim, tether
from island_lss.search.guided.draft.loading import copy
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.policy import Policy
from island_lss.search.guided.refining.refiner import Recipe, refine, refine_further
from island_lss.search.guided.steering import head_for_spot
from island_lss.search.guided.territory import (
    Landmarks,
    Territory,
    distance_from,
    landmarks_of,
    place_of,
)
from island_lss.search.guided.variation import cross, draw_mutations, drift, redraw
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, bell, below, between, uniform

_SEARCH_SHARE = 0.45  # of the work, in the long run
_EARLY = 6  # generations, after which the share is halfway there from 1
_PASSES = 0.6, 20.0  # of one search
_HEAT = 0.025, 0.3
_TETHER = 1.0, 7.0
_SMOOTH = 8  # products; with more, the front has fewer dents, and a search needs less tether
_FOR_PROFIT = 0.3, 0.02  # of searches and of other children, on the islands at the top
_SPOTTED = 0.92  # of new aims are drawn from the whole territory, the others near the mother's
_STRIDE = 0.017, 0.045  # of a walk, in caution
_WALK_ON = 0.85  # the chance of each further step


class Upbringing(NamedTuple):
    searches: bool
    retarget: bool
    kicks: int


@step
def breed(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    territory: Territory,
    policy: Policy,
) -> None:
    totals, marks = draft.totals[0], landmarks_of(parents.costs, parents.violation)
    is_point = territory.scale.per_inconsistent == 0 and territory.scale.per_defective == 0
    share = (
        1.0
        if is_point
        else _SEARCH_SHARE + (1 - _SEARCH_SHARE) * _EARLY / (_EARLY + brood.generation)
    )
    born, searched = 0, 0.0
    while born < len(brood.rows) and totals.work < policy.budget:
        row, start = brood.rows[born], totals.work
        kicks, retarget = draw_mutations(rng, draft.orders.size, policy, True)
        child = Upbringing(policy.local_search and searched <= share * start, retarget, kicks)
        mother = _conceive(rng, draft, plans, parents, brood, born, territory, marks, child)
        crossed = uniform(rng) < policy.crossover_rate * (0.2 if child.searches else 0.6)
        if crossed:
            cross(rng, problem, plans.orders[row], plans.orders[mate(rng, parents, mother)])
        if not (child.searches or crossed or retarget or kicks > 0):
            totals.work += policy.one_pass
            continue
        _bring_up(rng, problem, draft, plans, row, policy, child, crossed)
        learn_mix(totals, territory.scale, plans.traits[row])
        searched += totals.work - start if child.searches else 0.0
        if _differ(plans, row, mother):
            for sibling in range(born):
                mother = brood.mothers[sibling] if brood.rows[sibling] == mother else mother
            brood.mothers[born], born = mother, born + 1
            if retarget and not is_point:
                born = _walk(rng, problem, draft, plans, brood, born, territory, policy)
    for unborn in range(born, len(brood.rows)):
        brood.born[unborn] = False


@step
def _conceive(
    rng: Random,
    draft: Draft,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    born: int,
    territory: Territory,
    marks: Landmarks,
    child: Upbringing,
) -> int:
    """Give the next child its aim and a copy of its mother, whose row is returned."""
    totals, row, mother = draft.totals[0], brood.rows[born], tournament(rng, parents)
    strength = between(rng, *_TETHER) * (
        min(1.0, _SMOOTH / len(draft.products)) if child.searches else 1.0
    )
    at_the_top = child.retarget and territory.most_place == 1
    for_profit = at_the_top and uniform(rng) < _FOR_PROFIT[0 if child.searches else 1]
    astray = distance_from(territory, place_of(marks, plans.objectives[mother])) > 0
    if child.retarget and not for_profit and (astray or uniform(rng) < _SPOTTED):
        mother = head_for_spot(
            rng, totals, plans, row, parents.rows, brood.rows[:born], territory, marks, strength
        )
    else:
        if for_profit and uniform(rng) < 0.7:
            mother = parents.rows[marks.richest]
        copy(plans.traits[mother], plans.traits[row])
        if for_profit:
            shift_aim(plans.traits[row], -1.0, 0.0)
        elif child.retarget:
            drift(rng, plans.traits[row])
        take_aim(totals, territory.scale, plans.traits[row])
        tether(totals, plans.objectives[mother, 1], plans.objectives[mother, 2], strength)
    copy(plans.orders[mother], plans.orders[row])
    copy(plans.prices[mother], plans.prices[row])
    return mother


@step
def _bring_up(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    row: int,
    policy: Policy,
    child: Upbringing,
    crossed: bool,
) -> None:
    """On a tiny instance a kick redraws orders. Even a child that only fills gets a few moves."""
    redrawn = child.kicks > 0 and uniform(rng) < min(0.8, 100 / policy.one_pass)
    if redrawn:
        redraw(rng, problem, plans.orders[row])
    search, heat = policy.local_search * 0.15 * min(policy.one_pass, 3000.0), 0.0
    if child.searches:
        search = min(policy.budget, policy.one_pass * between(rng, *_PASSES))
        heat = between(rng, *_HEAT)
    replans = child.retarget or crossed or child.searches or (search > 0 and not redrawn)
    kicks = 0 if redrawn else child.kicks
    recipe = Recipe(
        crossed or redrawn,
        replans * len(problem.products),
        kicks,
        search,
        heat,
        policy.local_search,
    )
    refine(rng, problem, draft, plans, row, recipe)


@step
def _walk(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    brood: Brood,
    born: int,
    territory: Territory,
    policy: Policy,
) -> int:
    """Move the last child's aim in steps, each a child for the price of planning a few products.

    Most such children only add to the front. Returns how many are born by now.
    """
    totals, some = draft.totals[0], max(5, len(problem.products) // 4)
    stride = between(rng, *_STRIDE)
    onward, sideways = stride * (2 * below(rng, 2) - 1), 1.5 * stride * bell(rng)
    while born < len(brood.rows) and totals.work < policy.budget and uniform(rng) < _WALK_ON:
        row, last = brood.rows[born], brood.rows[born - 1]
        copy(plans.traits[last], plans.traits[row])
        shift_aim(plans.traits[row], onward, sideways)
        take_aim(totals, territory.scale, plans.traits[row])
        refine_further(rng, problem, draft, plans, row, some, policy.local_search)
        if plans.violation[row] > 0 or not _differ(plans, row, last):
            break
        brood.mothers[born], brood.contends[born] = brood.mothers[born - 1], uniform(rng) < 0.3
        born += 1
    return born


@step
def _differ(plans: Plans, one: int, other: int) -> bool:
    differ = plans.violation[one] != plans.violation[other]
    for objective in range(3):
        differ |= plans.objectives[one, objective] != plans.objectives[other, objective]
    return bool(differ)
