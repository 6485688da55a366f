"""An island's first plans: the most profitable, the cleanest, and some for its own territory."""

from island_lss.compiled import step
from island_lss.model.arrays import Orders
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood
from island_lss.search.guided.constants import (
    CAUTION_FOR_A_PLACE,
    FIRST_BIDS,
    FIRST_GENERATIONS,
    FIRST_PASSES,
    MOST_WORK,
)
from island_lss.search.guided.counts import SAMPLED, count
from island_lss.search.guided.draft.aims import shift_aim, take_aim
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.policy import Policy
from island_lss.search.guided.refining.mending import mark_all
from island_lss.search.guided.refining.refiner import Recipe, refine
from island_lss.search.guided.territory import Territory
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, bell, below, uniform

_RICHEST, _CLEANEST, _FIRST_OWN = range(3)


@step
def sample(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    brood: Brood,
    territory: Territory,
    policy: Policy,
) -> None:
    """Every other one starts with all suppliers, the rest with some. One in eight is searched."""
    totals, budget = draft.totals[0], min(FIRST_GENERATIONS * policy.budget, 2 * MOST_WORK)
    any_bad = territory.scale.per_inconsistent > 0 or territory.scale.per_defective > 0
    for child, row in enumerate(brood.rows):
        brood.born[child] = child == _RICHEST or totals.work < budget
        if not brood.born[child]:
            continue
        traits, began = plans.traits[row], totals.work
        for trait in range(len(traits)):
            traits[trait] = 0.0
        place = territory.least_place + uniform(rng) * (
            territory.most_place - territory.least_place
        )
        caution, share = CAUTION_FOR_A_PLACE * (1 - place), uniform(rng) if child % 2 else 1.0
        if child < _FIRST_OWN and (child == _RICHEST or any_bad):
            caution, share = (0.0, 1.0) if child == _RICHEST else (1.0, 0.0)
        shift_aim(traits, caution, (1 + bell(rng)) / 2)
        take_aim(totals, territory.scale, traits)
        _order_from_some(rng, problem, plans.orders[row], share, policy.greedy)
        for gene in range(plans.prices[row].size):
            plans.prices[row].flat[gene] = 0.0
        effort = 1.0 if child % 8 == _FIRST_OWN else 0.0
        if child == _RICHEST:
            effort = 1.0 if territory.most_place == 1 else policy.smallness
        effort *= 1.0 if policy.local_search and policy.greedy else 0.0
        recipe = Recipe(
            replan_novel=policy.greedy,
            replan=0,
            revisit=False,
            pricing=FIRST_BIDS if effort > 0 else 0,
            search=effort * min(budget, FIRST_PASSES * policy.one_pass, MOST_WORK),
            heat=0.0,
            improve=policy.local_search,
        )
        mark_all(draft)
        refine(rng, problem, draft, plans, row, recipe)
        count(draft.counts, SAMPLED, totals.work - began)


@step
def _order_from_some(
    rng: Random, problem: Problem, orders: Orders, share: float, least: bool
) -> None:
    """From that share of the suppliers, in every period: the least there is, or a random amount."""
    for supplier in problem.suppliers:
        chosen = uniform(rng) < share
        for offer in problem.by_supplier[supplier.first_offer : supplier.end_offer]:
            row = problem.offers[offer]
            for period in range(orders.shape[1]):
                orders[offer, period] = chosen * (
                    row.least_order if least else below(rng, row.max_order + 1)
                )
