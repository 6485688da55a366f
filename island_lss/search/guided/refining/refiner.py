"""The refiner: all that is done to a plan, at the draft's aim, from its birth to its score."""

from typing import NamedTuple

from island_lss.compiled import large_step, step
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import (
    CONTESTED_STIFFNESS,
    LEEWAY,
    STAGE_WORK,
    STAGES,
    STIFFNESS,
)
from island_lss.search.guided.draft.booking import is_feasible
from island_lss.search.guided.draft.loading import finish, take_up
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.refining.balancing import (
    balance,
    find_prices,
    harden_limits,
    move_prices,
    soften_limits,
)
from island_lss.search.guided.refining.local_search import anneal
from island_lss.search.guided.refining.mending import mend_novelties, replan_all, revisit
from island_lss.search.guided.refining.pruning import prune
from island_lss.search.guided.refining.shedding import shed
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, between


class Recipe(NamedTuple):
    replan_novel: bool  # products that are marked so; else they only get new prices
    replan: int  # so many products, beside those that are infeasible
    revisit: bool
    pricing: int  # rounds of bidding before the search
    search: float  # the work for local search
    heat: float
    improve: bool  # fill the room that is left, and take out dead weight


@large_step
def refine(
    rng: Random, problem: Problem, draft: Draft, plans: Plans, row: int, recipe: Recipe
) -> None:
    take_up(problem, draft, plans, row)
    draft.totals[0].next_product = below(rng, len(problem.products))
    _soften_at_random(rng, draft)
    mend_novelties(rng, problem, draft, recipe.replan_novel and recipe.replan == 0)
    replan_all(rng, problem, draft, recipe.replan)
    revisit(rng, problem, draft, recipe.revisit)
    if draft.totals[0].violation > 0.5:
        replan_all(rng, problem, draft, 0)
    shed(rng, problem, draft)
    find_prices(rng, problem, draft, recipe.pricing, recipe.search / 2)
    stages = min(STAGES, int(recipe.search / (STAGE_WORK * draft.orders.size)))
    if draft.totals[0].contested and stages > 1:
        _anneal_in_stages(rng, problem, draft, recipe.search, recipe.heat, stages)
    elif recipe.search > 0:
        anneal(rng, problem, draft, recipe.search, recipe.heat)
    _settle(rng, problem, draft, plans, row, recipe.improve)


@step
def refine_further(
    rng: Random, problem: Problem, draft: Draft, plans: Plans, row: int, replan: int, improve: bool
) -> None:
    """Make another plan of the one just finished, by planning the draft's next products."""
    _soften_at_random(rng, draft)
    replan_all(rng, problem, draft, replan)
    _settle(rng, problem, draft, plans, row, improve)


@large_step
def polish(rng: Random, problem: Problem, draft: Draft, plans: Plans, row: int) -> None:
    """For a plan that is nearly right: price it, and change its orders only where that gains."""
    totals = draft.totals[0]
    take_up(problem, draft, plans, row)
    totals.next_product, totals.stiffness = 0, 0.0
    harden_limits(rng, problem, draft, False)
    mend_novelties(rng, problem, draft, False)
    if not is_feasible(totals):
        replan_all(rng, problem, draft, 0)
        harden_limits(rng, problem, draft, True)
    if is_feasible(totals):
        prune(rng, problem, draft)
    finish(problem, draft, plans, row)


@step
def _soften_at_random(rng: Random, draft: Draft) -> None:
    stiffness = between(rng, *STIFFNESS), between(rng, *CONTESTED_STIFFNESS)
    soften_limits(draft, between(rng, *LEEWAY), *stiffness)


@step
def _anneal_in_stages(
    rng: Random, problem: Problem, draft: Draft, work: float, heat: float, stages: int
) -> None:
    """Overuse gets dearer from stage to stage, while shipments can still be opened to end it."""
    totals, leeway = draft.totals[0], between(rng, *LEEWAY)
    start, done = totals.work, 0.0
    while done < 1:
        move_prices(draft, leeway, 0.1 + done * done)
        replan_all(rng, problem, draft, len(problem.products))
        anneal(rng, problem, draft, work / stages, heat * (1 - done))
        done = max(done + 1 / stages, (totals.work - start) / work)


@large_step
def _settle(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    row: int,
    improve: bool,
) -> None:
    totals = draft.totals[0]
    shed(rng, problem, draft)
    balance(rng, problem, draft, 1 + below(rng, 4))
    harden_limits(rng, problem, draft, improve)
    if improve and is_feasible(totals):
        prune(rng, problem, draft)
    finish(problem, draft, plans, row)
