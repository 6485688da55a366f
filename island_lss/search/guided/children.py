"""Refining a generation's children, each by the recipe that selection gave it."""

from island_lss.compiled import step
from island_lss.model.arrays import Table
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Parents
from island_lss.search.guided.constants import (
    FILLER_CONTENDS,
    KEEPS_MUTATION,
    SWEEP_STRIDE,
    TINY_PASS,
)
from island_lss.search.guided.counts import BY_ANNEALING, BY_REPLANNING, BY_SWEEP, count
from island_lss.search.guided.draft.aims import MADE_BY, learn_mix, shift_aim, take_aim
from island_lss.search.guided.draft.loading import copy
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.policy import Policy
from island_lss.search.guided.refining.mending import mark_novelties
from island_lss.search.guided.refining.refiner import Recipe, refine, refine_further
from island_lss.search.guided.territory import Landmarks, Territory, landmarks_of, place_of
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, bell, between, uniform


@step
def refine_children(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    tasks: Table,
    territory: Territory,
    policy: Policy,
) -> None:
    """A child that ends as its mother began is not born, nor one for which no work is left."""
    totals, marks = draft.totals[0], landmarks_of(parents.costs, parents.violation)
    for task in tasks:
        if totals.work > 2 * policy.budget:
            break
        row, mother, began = brood.rows[task.place], brood.mothers[task.place], totals.work
        take_aim(totals, territory.scale, plans.traits[row])
        totals.ratio_penalty = task.ratio_penalty
        totals.across_inconsistent = task.across_inconsistent
        totals.across_defective = task.across_defective
        changed = mark_novelties(problem, draft, plans, row, mother, task.father)
        as_bred = (
            changed and task.search == 0 and uniform(rng) < min(0.5, TINY_PASS[1] / policy.one_pass)
        )
        keeps = min(0.6, KEEPS_MUTATION * policy.smallness + TINY_PASS[0] / policy.one_pass)
        recipe = Recipe(
            replan_novel=not as_bred,
            replan=0 if as_bred else len(problem.products),
            revisit=not (as_bred or uniform(rng) < keeps),
            pricing=0,
            search=task.search,
            heat=task.heat,
            improve=policy.local_search,
        )
        refine(rng, problem, draft, plans, row, recipe)
        learn_mix(totals, territory.scale, plans.traits[row])
        made_by = BY_ANNEALING if task.search > 0 else BY_REPLANNING
        plans.traits[row, MADE_BY] = made_by
        count(draft.counts, made_by, totals.work - began)
        if _differ(plans, row, mother):
            brood.born[task.place] = True
            _sweep(rng, problem, draft, plans, brood, task, territory, marks, policy)


@step
def _sweep(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    brood: Brood,
    task: Table,
    territory: Territory,
    marks: Landmarks,
    policy: Policy,
) -> None:
    """Two-phase local search (Paquete and Stützle): move the child's weights in small steps,
    towards its goal and on. Each step replans a quarter of the products, and is one more child.
    """
    totals, some = draft.totals[0], max(5, len(problem.products) // 4)
    stride, place = (
        between(rng, *SWEEP_STRIDE),
        place_of(marks, plans.objectives[brood.rows[task.place]]),
    )
    onward, sideways = stride if place > task.goal else -stride, 1.5 * stride * bell(rng)
    for born in range(task.place + 1, task.place + 1 + task.steps):
        row, last, began = brood.rows[born], brood.rows[born - 1], totals.work
        copy(plans.traits[last], plans.traits[row])
        shift_aim(plans.traits[row], onward, sideways)
        take_aim(totals, territory.scale, plans.traits[row])
        refine_further(rng, problem, draft, plans, row, some, policy.local_search)
        plans.traits[row, MADE_BY] = BY_SWEEP
        count(draft.counts, BY_SWEEP, totals.work - began)
        if plans.violation[row] > 0 or not _differ(plans, row, last):
            break
        before, place = place, place_of(marks, plans.objectives[row])
        pace = min(max(stride / (2 * abs(place - before)), 0.5), 1.5)
        onward, sideways = onward * pace, sideways * pace
        brood.born[born], brood.contends[born] = True, uniform(rng) < FILLER_CONTENDS
        if totals.work > 2 * policy.budget:
            break


@step
def _differ(plans: Plans, one: int, other: int) -> bool:
    differ = plans.violation[one] != plans.violation[other]
    for objective in range(3):
        differ |= plans.objectives[one, objective] != plans.objectives[other, objective]
    return bool(differ)
