"""The guided operators as an island calls them: a whole generation, or one step beside others'."""

import numpy as np

from island_lss.compiled import kernel, step
from island_lss.compiled.references import refer
from island_lss.config.settings import Settings
from island_lss.model.arrays import Indices
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Parents
from island_lss.search.guided.children import breed
from island_lss.search.guided.draft.aims import CAUTION, MIX, WORTH, take_aim
from island_lss.search.guided.draft.loading import finish
from island_lss.search.guided.draft.tables import Draft, new_draft
from island_lss.search.guided.first_plans import sample
from island_lss.search.guided.policy import Policy, policy_of
from island_lss.search.guided.refining.refiner import Recipe, alter, refine
from island_lss.search.guided.territory import Territory, territory_of
from island_lss.search.guided.variation import cross, draw_mutations, drift
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, uniform

_SAMPLE, _BREED, _MUTATE, _REFINE = range(4)
_NO_PARENTS = Parents(np.zeros(0, np.int64), np.zeros((0, 3)), np.zeros(0), np.zeros(0))


class GuidedOperators:
    def __init__(self, problem: Problem, settings: Settings, island: int) -> None:
        self.problem, self.draft = problem, new_draft(problem)
        self.territory, self.policy = (
            territory_of(problem, settings, island),
            policy_of(problem, settings),
        )
        self.traits = WORTH + len(self.draft.limits.inherited)

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int:
        return self._do(_SAMPLE, rng, plans, _NO_PARENTS, brood)

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        return self._do(_BREED, rng, plans, parents, brood)

    def cross(
        self, rng: Random, plans: Plans, rows: Indices, mothers: Indices, fathers: Indices
    ) -> None:
        _cross_some(rng, self.problem, plans, rows, fathers, self.policy.crossover_rate)

    def mutate(self, rng: Random, plans: Plans, rows: Indices) -> int:
        return self._do(_MUTATE, rng, plans, _NO_PARENTS, _brood_in(rows))

    def refine(self, rng: Random, plans: Plans, rows: Indices) -> int:
        return self._do(_REFINE, rng, plans, _NO_PARENTS, _brood_in(rows))

    def _do(self, task: int, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        """Each plan scored is an evaluation, and so is each pass's worth of work beside that."""
        _work(
            task, rng, self.problem, self.draft, plans, parents, brood, self.territory, self.policy
        )
        totals = self.draft.totals[0]
        return int(totals["scored"]) + round(float(totals["work"]) / self.policy.one_pass)


def _brood_in(rows: Indices) -> Brood:
    everyone = np.full(len(rows), True)
    return Brood(rows.copy(), rows.copy(), everyone, everyone, 0)


@kernel
def _work(
    task: int,
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    territory: Territory,
    policy: Policy,
) -> None:
    """One kernel for all tasks, as each kernel compiles its own copy of every step."""
    draft.totals[0].work = draft.totals[0].scored = 0
    tables = refer(problem), refer(draft), refer(plans)
    if task == _SAMPLE:
        sample(rng, *tables, brood, territory, policy)
    elif task == _BREED:
        breed(rng, *tables, parents, brood, territory, policy)
    elif task == _MUTATE:
        _mutate(rng, *tables, brood.rows, territory, policy)
    else:
        _refine(rng, *tables, brood.rows, territory, policy)


@step
def _mutate(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    rows: Indices,
    territory: Territory,
    policy: Policy,
) -> None:
    for row in rows:
        kicks, retarget = draw_mutations(rng, draft.orders.size, policy, False)
        if retarget:
            drift(rng, plans.traits[row])
        if retarget or kicks > 0:
            take_aim(draft.totals[0], territory.scale, plans.traits[row])
            alter(
                rng,
                problem,
                draft,
                plans,
                row,
                Recipe(True, retarget * len(problem.products), kicks, 0.0, 0.0, False),
            )
            finish(problem, draft, plans, row)


@step
def _refine(
    rng: Random,
    problem: Problem,
    draft: Draft,
    plans: Plans,
    rows: Indices,
    territory: Territory,
    policy: Policy,
) -> None:
    """Other operators know nothing of aims, so for local search each plan's is varied here."""
    for row in rows:
        traits, improve = plans.traits[row], policy.local_search
        if improve and uniform(rng) < (0.5 if traits[CAUTION] == 0 else 0.1):
            traits[CAUTION], traits[MIX] = 0.9 * uniform(rng), uniform(rng)
        elif improve:
            drift(rng, traits)
        take_aim(draft.totals[0], territory.scale, traits)
        recipe = Recipe(
            True, improve * len(problem.products), 0, improve * policy.one_pass, 0.0, improve
        )
        refine(rng, problem, draft, plans, row, recipe)


@kernel
def _cross_some(
    rng: Random, problem: Problem, plans: Plans, rows: Indices, fathers: Indices, rate: float
) -> None:
    for child, row in enumerate(rows):
        if uniform(rng) < rate:
            cross(rng, problem, plans.orders[row], plans.orders[fathers[child]])
