"""The guided steps of a generation, as the loop calls them."""

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Indices, Table
from island_lss.model.problem import Problem
from island_lss.search.breeding import Brood, Pairs, Parents, Refiner
from island_lss.search.guided import kernel, variation
from island_lss.search.guided.constants import REMEMBERED
from island_lss.search.guided.counts import MERGED, PLANS, RESOLVED, WORK
from island_lss.search.guided.draft.aims import MADE_BY, WORTH
from island_lss.search.guided.draft.tables import new_draft
from island_lss.search.guided.exact import schedule
from island_lss.search.guided.exact.steps import ExactSteps
from island_lss.search.guided.policy import policy_of
from island_lss.search.guided.selection import new_tasks
from island_lss.search.guided.territory import territory_of
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random

DEFAULT_CROSSOVER_RATE = 0.4
_NO_PARENTS = Parents(np.zeros(0, np.int64), np.zeros((0, 3)), np.zeros(0), np.zeros(0))


class GuidedVariation:
    def __init__(self, problem: Problem, settings: Settings) -> None:
        self._problem, mutation = problem, settings.mutation_rate
        self._crossover_rate = crossover_rate(settings)
        self._mutation_rate = 1 / problem.quotes.size if mutation is None else mutation

    def recombine(self, rng: Random, plans: Plans, pairs: Pairs) -> None:
        variation.recombine(rng, self._problem, plans, pairs, self._crossover_rate)

    def mutate(self, rng: Random, plans: Plans, pairs: Pairs) -> None:
        variation.mutate(rng, self._problem, plans, pairs, self._mutation_rate)


class GuidedRefiner(Refiner):
    def __init__(self, problem: Problem, settings: Settings, island: int) -> None:
        self.problem, draft = problem, new_draft(problem)
        self.territory = territory_of(problem, settings, island)
        self.policy, self._tasks = policy_of(problem, settings), new_tasks(settings.population)
        self.traits = WORTH + len(draft.limits.inherited)
        self._exchanges = settings.local_search and any(self.territory.scale)
        lately = 3 * REMEMBERED * settings.population * self._exchanges
        self.memory = np.zeros(draft.counts.size + schedule.MEMORY + lately)
        counts, learnt, found = np.split(
            self.memory, np.cumsum([draft.counts.size, schedule.MEMORY])
        )
        self.draft = draft._replace(counts=counts.reshape(-1, 3), lately=found.reshape(-1, 3))
        self._exact, self._exact_places = None, 0
        if settings.local_search and settings.exact_steps:
            merges = 0.0 if settings.crossover else crossover_rate(settings)
            self._exact = ExactSteps(problem, self.draft, self.territory, merges, learnt)
            self._exact_places = 1 + settings.population // (
                5 if draft.totals[0]["contested"] else 20
            )

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int:
        self._do(kernel.SAMPLE, rng, plans, _NO_PARENTS, brood, self._tasks)
        return self._evaluations()

    def select(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> Pairs:
        """The last places are kept for exact steps and exchanges."""
        kept = max(self._exact_places, self._exchanges * len(brood.rows) // 3)
        ours = brood._replace(rows=brood.rows[: len(brood.rows) - kept])
        tasks = self._tasks[: self._do(kernel.SELECT, rng, plans, parents, ours, self._tasks)]
        places = tasks["place"]
        fathers = tasks["father"].copy()
        return Pairs(brood.rows[places], brood.mothers[places], fathers, brood.generation)

    def refine_children(
        self, rng: Random, plans: Plans, parents: Parents, brood: Brood, pairs: Pairs
    ) -> int:
        brood.born[:] = False
        tasks = self._tasks[: len(pairs.children)]
        self._do(kernel.REFINE_CHILDREN, rng, plans, parents, brood, tasks)
        evaluations = self._evaluations() + self._step_exactly(rng, plans, parents, brood)
        if self._exchanges:
            self._do(kernel.EXCHANGE, rng, plans, parents, brood, tasks)
            evaluations += self._evaluations()
        return evaluations

    def refine(self, rng: Random, plans: Plans, rows: Indices) -> int:
        self._do(kernel.REFINE, rng, plans, _NO_PARENTS, _brood_in(rows), self._tasks)
        return self._evaluations()

    def _step_exactly(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        exact, evaluations = self._exact, 0
        if not exact:
            return 0
        work = float(self.draft.totals[0]["work"])
        exact.save_up(plans, parents.rows, brood.rows[brood.born], work)
        place, end = len(brood.rows) - self._exact_places, len(brood.rows)
        while place < end and exact.is_due():
            known = np.concatenate((parents.rows, brood.rows[brood.born]))
            step = exact.take(rng, plans, known, brood.rows[place:])
            way, places = (
                MERGED if step.way == schedule.MERGE else RESOLVED,
                slice(place, place + step.found),
            )
            rows, place = brood.rows[places], place + step.found
            self._do(kernel.POLISH, rng, plans, _NO_PARENTS, _brood_in(rows), self._tasks)
            line = brood.mothers[brood.rows == step.start]  # if it began with another child
            brood.born[places], brood.mothers[places] = True, line[0] if len(line) else step.start
            plans.traits[rows, MADE_BY] = way
            exact.learn(step, plans, known, rows)
            self.draft.counts[way, [PLANS, WORK]] += max(1, step.found), step.work
            evaluations += self._evaluations() + round(step.work / self.policy.one_pass)
        return evaluations

    def _do(
        self, job: int, rng: Random, plans: Plans, parents: Parents, brood: Brood, tasks: Table
    ) -> int:
        ours = self.problem, self.draft, plans, parents, brood, tasks, self.territory, self.policy
        return kernel.work(job, rng, *ours)

    def _evaluations(self) -> int:
        """Each plan scored is one, and so is each pass's worth of work beside that."""
        totals = self.draft.totals[0]
        return int(totals["scored"]) + round(float(totals["work"]) / self.policy.one_pass)


def crossover_rate(settings: Settings) -> float:
    return DEFAULT_CROSSOVER_RATE if settings.crossover_rate is None else settings.crossover_rate


def _brood_in(rows: Indices) -> Brood:
    everyone = np.full(len(rows), True)
    return Brood(rows.copy(), rows.copy(), everyone, everyone, 0)
