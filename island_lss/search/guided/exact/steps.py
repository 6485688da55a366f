"""An exact step: take the plan that is best at some aim, set a part of it free, and solve that."""

import logging
import math
from typing import NamedTuple

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement, draw_up
from island_lss.programme import highs
from island_lss.programme.part.whole import Goal, Part
from island_lss.programme.solver import Outcome
from island_lss.search.guided.draft.aims import CAUTION, MIX, MOST_CAUTION
from island_lss.search.guided.draft.tables import Draft
from island_lss.search.guided.exact import schedule
from island_lss.search.guided.exact.neighbourhoods import Neighbourhoods
from island_lss.search.guided.exact.schedule import Schedule
from island_lss.search.guided.territory import Territory
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, generator_from

NODES = 200  # they cost little beside the root
GAP = 2e-5  # of a part's costs
TOP_STEPS = 0.15  # of the steps on the island at the top of the front
AIM_REACH = 0.15  # in caution, about the aim of some plan of the island
MOST_MATES = 6
ROUNDED = 12  # aims at which one relaxation is solved
RELAXED_SIZE = 12  # times a part's size: so much more can be solved without integers
# Each of these cost more time than it saved, on parts of a few hundred variables.
_OPTIONS = {
    **highs.QUICK,
    "presolve": "on",
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
}


log = logging.getLogger("island_lss")


class Step(NamedTuple):
    way: int
    start: int  # the row of the plan that it began with
    found: int  # plans with other orders
    work: float


class ExactSteps:
    def __init__(
        self,
        problem: Problem,
        draft: Draft,
        territory: Territory,
        crossover_rate: float,
        memory: Floats,
    ) -> None:
        self._problem, self._draft, self._territory = problem, draft, territory
        aim, contested = (
            "front" if any(territory.scale) else "point",
            bool(draft.totals[0]["contested"]),
        )
        self._schedule = Schedule(memory, crossover_rate, aim, contested)
        self._work = 0.0

    def save_up(self, plans: Plans, parents: Indices, children: Indices, work: float) -> None:
        """After a generation's other work."""
        feasible = (plans.violation[np.concatenate((parents, children))] == 0).any()
        self._schedule.save_up(
            self._gain(plans, parents, children, np.zeros((0, 3))), work, bool(feasible)
        )

    def is_due(self) -> bool:
        return self._schedule.is_due()

    def take(self, rng: Random, plans: Plans, known: Indices, rows: Indices) -> Step:
        """What is found is left in the first of the rows, not yet scored."""
        generator = generator_from(rng)
        aim = self._aim_near(plans.traits[generator.choice(known), : MIX + 1], generator)
        weights = self._weights(aim[None])
        ranked = known[
            np.lexsort((-_merits(plans.objectives[known], weights)[0], plans.violation[known]))
        ]
        start, mates = int(ranked[0]), generator.permutation(ranked[1 : 4 + len(ranked) // 2])
        plan = draw_up(self._problem, plans.orders[start], plans.prices[start])
        goal, (way, size) = self._goal(plan, *weights[0]), self._schedule.choose(generator)
        around = Neighbourhoods(self._problem, plan, generator)
        self._work, finished = 3.0 * plan.orders.size, True
        if way == schedule.ROUNDING:
            free, aims = around.of_products(RELAXED_SIZE * size), rows[:ROUNDED]
            found = self._round(plan, free, goal, [self._aim_near(aim, generator) for _ in aims])
        else:
            if way == schedule.MERGE:
                free = around.between(
                    plans.orders[mates[: 1 + generator.integers(MOST_MATES)]], size
                )
            elif way == schedule.RELAXATION:
                free = self._most_promising(plan, goal, around, size)
            else:
                free = (around.of_products if way == schedule.PRODUCTS else around.of_suppliers)(
                    size
                )
            orders, prices, finished = self._resolve(plan, free, goal)
            found = [(orders, prices, aim)]
        found = [each for each in found if (each[0] != plan.orders).any()]
        for row, (orders, prices, aim) in zip(rows, found, strict=False):
            plans.orders[row], plans.prices[row], plans.traits[row] = (
                orders,
                prices,
                plans.traits[start],
            )
            plans.traits[row, : MIX + 1] = aim
        self._schedule.resize(way, int(free.sum()), self._work, finished)
        return Step(way, start, len(found), self._work)

    def learn(self, step: Step, plans: Plans, known: Indices, rows: Indices) -> None:
        """Once what it found has been scored."""
        lately = self._draft.lately[self._draft.lately[:, 0] != 0]
        self._schedule.spend(step.way, self._gain(plans, known, rows, lately), step.work)

    def _aim_near(self, aim: Floats, generator: np.random.Generator) -> Floats:
        """Near in caution, and of any mix: the population seldom holds the extreme ones."""
        is_top = self._territory.most_place == 1 and generator.random() < TOP_STEPS
        caution = aim[CAUTION] + generator.uniform(-AIM_REACH, AIM_REACH)
        mix = generator.uniform(-0.1, 1.1)
        caution *= any(self._territory.scale) and not is_top
        return np.array([min(max(caution, 0), MOST_CAUTION), min(max(mix, 0), 1)], float)

    def _round(
        self, plan: Statement, free: Mask, goal: Goal, aims: list[Floats]
    ) -> list[tuple[Floats, Floats, Floats]]:
        """The relaxation at each aim, to the nearest packs. That costs far less than branching."""
        part, found = Part(self._problem, plan, free, goal), {}
        pack = self._problem.offers["pack_size"][:, None]
        for aim in aims:
            part.weigh(*self._weights(aim[None])[0])
            if (
                values := self._solve(part, None).values
            ) is not None and self._work < 2 * schedule.STEP_WORK:
                orders = pack * (part.orders(values) / pack).round()
                found[orders.tobytes()] = orders, part.prices(values), aim
            else:
                break
        return list(found.values())

    def _most_promising(
        self, plan: Statement, goal: Goal, around: Neighbourhoods, size: float
    ) -> Mask:
        part = Part(self._problem, plan, around.of_products(RELAXED_SIZE * size), goal)
        relaxed = self._solve(part, None)
        if relaxed.values is None or relaxed.reduced_costs is None:
            return around.of_products(size)
        return around.most_promising(
            part.orders(relaxed.values), part.losses(relaxed.reduced_costs), size
        )

    def _resolve(self, plan: Statement, free: Mask, goal: Goal) -> tuple[Floats, Floats, bool]:
        """Returns whole orders, their prices, and whether the solver finished.

        Large orders are real numbers at first, and are then rounded by a second, easier programme.
        """
        problem, pack = self._problem, self._problem.offers["pack_size"][:, None]
        part = Part(problem, plan, free, goal)
        outcome = self._solve(part, NODES)
        finished = outcome.status != "stopped"
        if outcome.values is None:
            return plan.orders, plan.prices, finished
        packs, prices = part.orders(outcome.values) / pack, part.prices(outcome.values)
        orders = pack * np.ceil(packs - TOLERANCE)
        if abs(packs - packs.round()).max() > TOLERANCE and (orders != plan.orders).any():
            rounded = draw_up(problem, orders, prices)
            goal = self._goal(rounded, goal.per_inconsistent, goal.per_defective)
            part = Part(problem, rounded, part.free & (orders > 0), goal, rounding=True)
            if (values := self._solve(part, NODES // 2).values) is not None:
                orders, prices = part.orders(values).round(), part.prices(values)
        return orders, prices, finished

    def _solve(self, part: Part, nodes: int | None) -> Outcome:
        """Its work is in the search's units, fitted to the time that HiGHS takes."""
        outcome = part.solve(nodes, GAP, _OPTIONS)
        if outcome.status == "failed":
            log.warning("Warning: HiGHS failed on a part of a plan, which stays as it is.")
        work = 1e5 + 450 * part.size + outcome.iterations * (1400 + 2 * part.size)
        self._work += work if nodes else work / 8
        return outcome

    def _goal(self, plan: Statement, per_inconsistent: float, per_defective: float) -> Goal:
        """Mending anything that is broken, however little, is worth more than all else."""
        if not plan.broken:
            return Goal(per_inconsistent, per_defective)
        limits = self._draft.limits
        penalty = self._draft.totals[0]["big_m"] + 6 * (per_inconsistent + per_defective)

        def per_unit(excess: Floats, least_use: Floats | float) -> Floats:
            return np.asarray(
                penalty / np.where(excess > 0, excess, least_use).clip(least_use / 100, least_use)
            )

        amiss = np.maximum(plan.excess["shortage"].max(), plan.excess["final_stock"].max())
        cash = per_unit(plan.excess["budget"].max(), limits.cash["least_use"][0])
        rows = per_unit(plan.limits.excess, limits.rows["least_use"])
        return Goal(per_inconsistent, per_defective, float(per_unit(amiss, 1)), float(cash), rows)

    def _weights(self, aims: Floats) -> Floats:
        scale, (caution, mix) = np.array(self._territory.scale), aims.T
        mixes = np.c_[mix, 1 - mix] if scale.all() else np.ones((len(aims), 2))
        return np.asarray((caution / (1 - caution))[:, None] * mixes * scale)

    def _gain(self, plans: Plans, old: Indices, new: Indices, others: Floats) -> float:
        """By how much new plans beat all old ones at their own aims. Profit alone counts once."""
        old, new = (rows[plans.violation[rows] == 0] for rows in (old, new))
        if not (len(old) and len(new)):
            return 0.0
        aims = plans.traits[new, : MIX + 1]
        weights = self._weights(aims)
        before = _merits(np.concatenate((plans.objectives[old], others)), weights).max(axis=1)
        leads = _merits(plans.objectives[new], weights).diagonal() - before
        leads = (leads * (1 - aims[:, CAUTION]) - TOLERANCE).clip(min=0)
        return math.fsum(
            [leads.max(initial=0, where=aims[:, CAUTION] == 0), *leads[aims[:, CAUTION] > 0]]
        )


def _merits(objectives: Floats, weights: Floats) -> Floats:
    """[weights, plan]"""
    profit, inconsistency, deficiency = objectives.T
    return np.asarray(profit - weights[:, :1] * inconsistency - weights[:, 1:] * deficiency)
