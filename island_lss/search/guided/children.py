"""A generation's children: some are for local search, and the rest fill the front."""

from typing import NamedTuple

from island_lss.compiled import step
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Parents, mate, tournament
from island_lss.search.guided.draft.aims import CAUTION, MIX, learn_mix, shift_aim, take_aim, tether
from island_lss.search.guided.draft.loading import copy
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.policy import Policy
from island_lss.search.guided.refining.refiner import Recipe, refine, refine_further
from island_lss.search.guided.steering import Spot, draw_spot, head_for, pair_across
from island_lss.search.guided.territory import (
    Landmarks,
    Territory,
    distance_from,
    landmarks_of,
    place_of,
)
from island_lss.search.guided.variation import cross, draw_mutations, drift, redraw
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, bell, between, uniform

_SEARCHES = 0.03, 0.6  # of the children that start from a parent: in the long run, and at first
_RIPE = 100  # passes for each possible shipment, after which that share is halfway down
_PASSES = 0.6, 14.0  # of one search
_LONG_PASSES = 30.0, 130.0  # where limits are contested: of a search for profit alone,
_LONG_SHARE = 0.15  # and of this share of the others
_HEAT = 0.025, 0.3
_TETHER = 1.0, 7.0
_SMOOTH = 8  # products; with more, the front has fewer dents, and a search needs less tether
_FOR_PROFIT = 0.04, 0.2  # on the islands at the top: of those children, and of searches
_SPOTTED = 0.92  # of new aims are drawn from the whole territory, the others near the mother's
_STRIDE = 0.017, 0.045  # of a walk: in caution at first, and then twice its steps in place
_WALK_ON = 0.65, 0.85  # the chance of each further step, on a small instance and a large one


class Upbringing(NamedTuple):
    searches: bool
    retarget: bool
    for_profit: bool  # alone
    kicks: int
    spot: Spot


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
    totals, marks, born = draft.totals[0], landmarks_of(parents.costs, parents.violation), 0
    is_point = territory.scale.per_inconsistent == 0 and territory.scale.per_defective == 0
    age = brood.generation * policy.budget / (policy.one_pass * draft.vehicles.size)
    share = 1.0 if is_point else _SEARCHES[0] + _SEARCHES[1] * _RIPE / (_RIPE + age)
    # Lower islands too look for the most profitable plan, as places are measured from it.
    top_share = _FOR_PROFIT[0] + _FOR_PROFIT[1] * share
    top_share *= 1.0 if territory.most_place == 1 else 0.1 * policy.smallness
    while born < len(brood.rows) and totals.work < policy.budget:
        kicks, retarget = draw_mutations(rng, draft.orders.size, policy, True)
        row, choice = brood.rows[born], uniform(rng)
        for_profit = retarget and choice < top_share
        searches = policy.local_search and (for_profit or choice < share)
        child = Upbringing(searches, retarget, for_profit, kicks, draw_spot(rng, territory, marks))
        bridges = (
            choice > share
            and not for_profit
            and uniform(rng) < 1.5 * policy.crossover_rate * policy.smallness
        )
        if bridges:
            mother = _bridge(
                rng, problem, draft, plans, row, parents, territory, marks, child.spot, policy
            )
        else:
            mother = _conceive(rng, draft, plans, parents, brood, born, territory, marks, child)
            crossed = uniform(rng) < policy.crossover_rate * (0.2 if searches else 0.6)
            if not (searches or crossed or retarget or kicks > 0):
                totals.work += policy.one_pass
                continue
            if crossed:
                cross(rng, problem, plans.orders[row], plans.orders[mate(rng, parents, mother)])
            _bring_up(rng, problem, draft, plans, row, policy, child, crossed)
            learn_mix(totals, territory.scale, plans.traits[row])
        if _differ(plans, row, mother):
            for sibling in range(born):
                mother = brood.mothers[sibling] if brood.rows[sibling] == mother else mother
            brood.mothers[born], born = mother, born + 1
            if retarget and not is_point and (not bridges or uniform(rng) < 0.15):
                born = _walk(
                    rng, problem, draft, plans, brood, born, territory, marks, child.spot, policy
                )
    for unborn in range(born, len(brood.rows)):
        brood.born[unborn] = False


@step
def _bridge(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    row: int,
    parents: Parents,
    territory: Territory,
    marks: Landmarks,
    spot: Spot,
    policy: Policy,
) -> int:
    """Cross two parents and plan nothing anew, so that the child may lie in a dent between them."""
    mother, father = pair_across(rng, plans, parents.rows, marks, spot)
    copy(plans.orders[mother], plans.orders[row])
    copy(plans.prices[mother], plans.prices[row])
    copy(plans.traits[mother], plans.traits[row])
    cross(rng, problem, plans.orders[row], plans.orders[father])
    one, other = plans.traits[mother], plans.traits[father]
    shift_aim(plans.traits[row], (other[CAUTION] - one[CAUTION]) / 3, (other[MIX] - one[MIX]) / 3)
    take_aim(draft.totals[0], territory.scale, plans.traits[row])
    refine(rng, problem, draft, plans, row, Recipe(True, 0, 0, 0.0, 0.0, policy.local_search))
    return mother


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
    astray = distance_from(territory, place_of(marks, plans.objectives[mother])) > 0
    if child.retarget and not child.for_profit and (astray or uniform(rng) < _SPOTTED):
        mother = head_for(
            rng,
            totals,
            plans,
            row,
            parents.rows,
            brood.rows[:born],
            territory.scale,
            marks,
            child.spot,
            strength,
        )
    else:
        if child.for_profit and uniform(rng) < 0.7:
            mother = parents.rows[marks.richest]
        copy(plans.traits[mother], plans.traits[row])
        if child.for_profit:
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
    search, heat = policy.local_search * 0.15 * policy.one_pass * policy.smallness, 0.0
    if child.searches:
        search = policy.one_pass * between(rng, *_PASSES)
        if draft.totals[0].contested and (child.for_profit or uniform(rng) < _LONG_SHARE):
            search = min(policy.one_pass * between(rng, *_LONG_PASSES), 3 * policy.budget)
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
    marks: Landmarks,
    spot: Spot,
    policy: Policy,
) -> int:
    """Move the last child's aim towards the spot and on, each step a child of few plannings.

    Most such children only add to the front. Returns how many are born by now.
    """
    totals, some = draft.totals[0], max(5, len(problem.products) // 4)
    stride, place = between(rng, *_STRIDE), place_of(marks, plans.objectives[brood.rows[born - 1]])
    onward, sideways = stride if place > spot.place else -stride, 1.5 * stride * bell(rng)
    walk_on = _WALK_ON[1] + policy.smallness * (_WALK_ON[0] - _WALK_ON[1])
    while born < len(brood.rows) and totals.work < 2 * policy.budget and uniform(rng) < walk_on:
        row, last = brood.rows[born], brood.rows[born - 1]
        copy(plans.traits[last], plans.traits[row])
        shift_aim(plans.traits[row], onward, sideways)
        take_aim(totals, territory.scale, plans.traits[row])
        refine_further(rng, problem, draft, plans, row, some, policy.local_search)
        if plans.violation[row] > 0 or not _differ(plans, row, last):
            break
        before, place = place, place_of(marks, plans.objectives[row])
        pace = min(max(stride / (2 * abs(place - before)), 0.5), 1.5)
        onward, sideways = onward * pace, sideways * pace
        brood.mothers[born], brood.contends[born] = brood.mothers[born - 1], uniform(rng) < 0.3
        born += 1
    return born


@step
def _differ(plans: Plans, one: int, other: int) -> bool:
    differ = plans.violation[one] != plans.violation[other]
    for objective in range(3):
        differ |= plans.objectives[one, objective] != plans.objectives[other, objective]
    return bool(differ)
