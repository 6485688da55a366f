"""The refiner: all that is done to a plan, at the draft's aim, from its birth to its score."""

from typing import NamedTuple

import numpy as np

from island_lss.compiled import large_step, step
from island_lss.model.problem import Problem
from island_lss.search.guided.draft.loading import finish, take_up
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.refining.balancing import (
    balance,
    close_market,
    open_market,
    reopen_market,
)
from island_lss.search.guided.refining.local_search import anneal, tune
from island_lss.search.guided.refining.mending import replan_all, reprice_all
from island_lss.search.guided.refining.moves import attempt
from island_lss.search.guided.refining.neighbourhood import pick_shipment, propose
from island_lss.search.guided.refining.pruning import prune
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, between, uniform

_LEEWAY = 0.03, 0.36
_STIFFNESS = 0.01, 0.2
_CONTESTED_STIFFNESS = 0.1, 0.6
_STAGES = 8  # of a search under contested limits, at most
_BLUR = 0.025  # of prices, so that near ties between lots fall either way
_TUNING = 0.2  # of a search's work
_MOST_TUNING = 3000.0


class Recipe(NamedTuple):
    reprice: bool  # first, as the plan's prices were made for other orders
    replan: int  # so many products, beside those that are infeasible
    kicks: int  # random moves that stand whatever they cost
    search: float  # the work for local search
    heat: float
    improve: bool  # fill the room that is left, and take out dead weight


@large_step
def refine(
    rng: Random, problem: Problem, draft: Draft, plans: Plans, row: int, recipe: Recipe
) -> None:
    alter(rng, problem, draft, plans, row, recipe)
    worth_staging = recipe.search > _STAGES * draft.orders.size  # each stage plans all products
    if draft.totals[0].contested and worth_staging:
        _anneal_in_stages(rng, problem, draft, recipe.search, recipe.heat)
    elif recipe.search > 0:
        anneal(rng, problem, draft, recipe.search, recipe.heat)
    _settle(
        rng, problem, draft, plans, row, recipe.improve, min(_TUNING * recipe.search, _MOST_TUNING)
    )


@step
def refine_further(
    rng: Random, problem: Problem, draft: Draft, plans: Plans, row: int, replan: int, improve: bool
) -> None:
    """Make another plan of the one just finished, by planning the draft's next products."""
    _open_market_at_random(rng, draft)
    replan_all(rng, problem, draft, replan, _BLUR * uniform(rng))
    _settle(rng, problem, draft, plans, row, improve, 0.0)


@large_step
def alter(
    rng: Random, problem: Problem, draft: Draft, plans: Plans, row: int, recipe: Recipe
) -> None:
    """Take up a plan and follow the recipe as far as its kicks. Limits may be left overused."""
    take_up(problem, draft, plans, row)
    draft.totals[0].next_product = below(rng, len(problem.products))
    _open_market_at_random(rng, draft)
    if recipe.reprice:
        reprice_all(problem, draft)
    replan_all(rng, problem, draft, recipe.replan, 0.0)
    for _ in range(recipe.kicks):
        supplier, period = pick_shipment(rng, draft, 0, draft.orders.shape[1])
        attempt(rng, problem, draft, propose(rng, problem, draft, supplier, period), -np.inf)
    if draft.totals[0].violation > 0.5:
        replan_all(rng, problem, draft, 0, 0.0)


@step
def _open_market_at_random(rng: Random, draft: Draft) -> None:
    stiffness = _CONTESTED_STIFFNESS if draft.totals[0].contested else _STIFFNESS
    open_market(draft, between(rng, *_LEEWAY), between(rng, *stiffness))


@step
def _anneal_in_stages(
    rng: Random, problem: Problem, draft: Draft, work: float, heat: float
) -> None:
    """Overuse gets dearer from stage to stage, while shipments can still be opened to end it."""
    totals, leeway = draft.totals[0], between(rng, *_LEEWAY)
    start, done = totals.work, 0.0
    while done < 1:
        reopen_market(draft, leeway, 0.1 + done * done)
        replan_all(rng, problem, draft, len(problem.products), 0.0)
        anneal(rng, problem, draft, work / _STAGES, heat * (1 - done))
        done = max(done + 1 / _STAGES, (totals.work - start) / work)


@large_step
def _settle(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    row: int,
    improve: bool,
    tuning: float,
) -> None:
    totals = draft.totals[0]
    # Contested limits only get dearer here: a falling price draws in more than can leave again.
    balance(rng, problem, draft, 0 if totals.contested else 1 + below(rng, 4))
    close_market(rng, problem, draft, improve)
    if improve and totals.violation < 0.5 and totals.fines < totals.toll / 2:
        tune(rng, problem, draft, tuning)
        prune(rng, problem, draft)
    finish(problem, draft, plans, row)
