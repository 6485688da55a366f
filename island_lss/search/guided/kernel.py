"""The one kernel that works on a draft, as each kernel would compile its own copy of every step."""

from island_lss.compiled import kernel, step
from island_lss.compiled.references import refer
from island_lss.model.arrays import Indices, Table
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Parents
from island_lss.search.guided.children import refine_children
from island_lss.search.guided.draft.aims import take_aim
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.exchange import exchange
from island_lss.search.guided.first_plans import sample
from island_lss.search.guided.policy import Policy
from island_lss.search.guided.refining.mending import mark_all
from island_lss.search.guided.refining.refiner import Recipe, polish, refine
from island_lss.search.guided.selection import select
from island_lss.search.guided.territory import Territory
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random

SAMPLE, SELECT, REFINE_CHILDREN, REFINE, POLISH, EXCHANGE = range(6)


@kernel
def work(
    job: int,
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
    """Returns the number of tasks that selection made."""
    draft.totals[0].work = draft.totals[0].scored = 0
    tables = refer(problem), refer(draft), refer(plans)
    if job == SELECT:
        return select(rng, *tables, parents, brood, tasks, territory, policy)
    if job == SAMPLE:
        sample(rng, *tables, brood, territory, policy)
    elif job == REFINE_CHILDREN:
        refine_children(rng, *tables, parents, brood, tasks, territory, policy)
    elif job == EXCHANGE:
        exchange(rng, *tables, parents, brood, territory.scale, policy)
    else:
        _refine_rows(rng, *tables, brood.rows, territory, policy, job == POLISH)
    return 0


@step
def _refine_rows(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    rows: Indices,
    territory: Territory,
    policy: Policy,
    gently: bool,
) -> None:
    """Plans from elsewhere, at the aims in their traits."""
    improve = policy.local_search
    for row in rows:
        take_aim(draft.totals[0], territory.scale, plans.traits[row])
        mark_all(draft)
        if gently:
            polish(rng, problem, draft, plans, row)
        else:
            replan, search = improve * len(problem.products), improve * policy.one_pass
            refine(
                rng,
                problem,
                draft,
                plans,
                row,
                Recipe(False, replan, False, 0, search, 0.0, improve),
            )
