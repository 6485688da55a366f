"""Selection by decomposition, as in MOEA/D: each child gets weights, and parents that suit them.

It is also told how it will be refined. Children are drawn until that is a generation's work.
"""

from island_lss.compiled import step
from island_lss.model.arrays import Table, table
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Parents, mate, tournament
from island_lss.search.guided.constants import (
    ANNEALED,
    ANNEALING_PASSES,
    FOR_PROFIT,
    FROM_THE_BEST,
    HEAT,
    LONG_PASSES,
    LONG_SHARE,
    MOST_WORK,
    RATIO_PENALTY,
    RIPE_PASSES,
    SMOOTH_PRODUCTS,
    SWEEP_ON,
)
from island_lss.search.guided.draft.aims import shift_aim, take_aim
from island_lss.search.guided.draft.loading import copy
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.policy import Policy
from island_lss.search.guided.steering import across, draw_target, head_for
from island_lss.search.guided.territory import Territory, landmarks_of
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, between, uniform


def new_tasks(size: int) -> Table:
    """For each child: its `place` in the brood, its father, and how it is to be refined."""
    return table(
        size,
        "search heat goal ratio_penalty across_inconsistent across_defective",
        "place father steps",
    )


@step
def select(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    tasks: Table,
    territory: Territory,
    policy: Policy,
) -> int:
    """Returns the number of tasks. The steps of a child's sweep get the places after its own."""
    totals, marks = draft.totals[0], landmarks_of(parents.costs, parents.violation)
    is_point = territory.scale.per_inconsistent == 0 and territory.scale.per_defective == 0
    age = brood.generation * policy.budget / (policy.one_pass * draft.vehicles.size)
    annealed = 1.0 if is_point else ANNEALED[0] + ANNEALED[1] * RIPE_PASSES / (RIPE_PASSES + age)
    # Lower islands too look for the most profitable plan, as places are measured from it.
    for_profit = FOR_PROFIT[0] + FOR_PROFIT[1] * annealed
    for_profit *= 1.0 if territory.most_place == 1 else 0.1 * policy.smallness
    count, place, work = 0, 0, 0.0
    while place < len(brood.rows) and work < policy.budget:
        task, row, is_for_profit = tasks[count], brood.rows[place], uniform(rng) < for_profit
        anneals = policy.local_search and (is_for_profit or uniform(rng) < annealed - for_profit)
        anneals |= policy.local_search and is_point
        _draw_effort(rng, totals, task, policy, anneals, is_for_profit)
        if is_for_profit or is_point:
            best = uniform(rng) < (FROM_THE_BEST[1] if is_point else FROM_THE_BEST[0])
            mother = parents.rows[marks.richest] if best else tournament(rng, parents)
            copy(plans.traits[mother], plans.traits[row])
            shift_aim(plans.traits[row], -1.0, 0.0)
            take_aim(totals, territory.scale, plans.traits[row])
            task.father, task.goal = mate(rng, parents, mother), 1.0
        else:
            target, strength = draw_target(rng, territory, marks), between(rng, *RATIO_PENALTY)
            strength *= min(1.0, SMOOTH_PRODUCTS / len(draft.products)) if anneals else 1.0
            rows, scale = parents.rows, territory.scale
            mother = head_for(rng, totals, plans, row, rows, scale, marks, target, strength)
            task.father, task.goal = across(rng, plans, rows, marks, target, mother), target.place
        task.place, task.ratio_penalty = place, totals.ratio_penalty
        task.across_inconsistent = totals.across_inconsistent
        task.across_defective = totals.across_defective
        task.steps = 0 if is_point else min(task.steps, len(brood.rows) - place - 1)
        copy(plans.orders[mother], plans.orders[row])
        copy(plans.prices[mother], plans.prices[row])
        for own in range(place, place + 1 + task.steps):
            brood.mothers[own] = mother
        # In passes: taking a plan up, replanning and scoring it, and each step of a sweep.
        work += task.search + policy.one_pass * (1.8 + 0.6 * task.steps)
        count, place = count + 1, place + 1 + task.steps
    return count


@step
def _draw_effort(
    rng: Random, totals: Table, task: Table, policy: Policy, anneals: bool, for_profit: bool
) -> None:
    task.search = task.heat = 0.0
    task.steps = 0
    if anneals:
        task.search, task.heat = (
            policy.one_pass * between(rng, *ANNEALING_PASSES),
            between(rng, *HEAT),
        )
        if totals.contested and (for_profit or uniform(rng) < LONG_SHARE):
            task.search = min(policy.one_pass * between(rng, *LONG_PASSES), 3 * policy.budget)
        task.search = min(task.search, MOST_WORK)
    while uniform(rng) < SWEEP_ON[1] + policy.smallness * (SWEEP_ON[0] - SWEEP_ON[1]):
        task.steps += 1
