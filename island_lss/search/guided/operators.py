"""First plans and children of the guided operators."""

from typing import NamedTuple

from island_lss.compiled import kernel, step
from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats, Indices, Orders
from island_lss.model.problem import Problem
from island_lss.search.bands import band_of, richest
from island_lss.search.breeding import Brood, Parents, tournament
from island_lss.search.guided.moves import move
from island_lss.search.guided.refiner import refine
from island_lss.search.guided.shipments import carry_out, lay_out, set_open
from island_lss.search.guided.workbench import (
    CAUTION,
    MIX,
    REPLAN,
    Workbench,
    new_workbench,
    penalties,
    trait_count,
)
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random, below, next_gene, uniform

DEFAULT_CROSSOVER_RATE = 0.4
PIONEERS = 0.05  # of all children, bred from the most profitable plan for profit alone
LENIENCE = 0.05  # the chance that a child may compete although it is no better than its mother


class Policy(NamedTuple):
    crossover_rate: float
    mutation_rate: float
    greedy: bool  # first plans
    pioneers: float


class GuidedOperators:
    def __init__(self, problem: Problem, settings: Settings, island: int) -> None:
        crossover, mutation = settings.crossover_rate, settings.mutation_rate
        genes = len(problem.offers) * problem.markets.shape[1]
        at_the_top = [band_of(settings, each).high >= 1 for each in range(settings.islands)]
        self.problem, self.bench, self.traits = (
            problem,
            new_workbench(problem),
            trait_count(problem),
        )
        self.policy = Policy(
            DEFAULT_CROSSOVER_RATE if crossover is None else crossover,
            1 / genes if mutation is None else mutation,
            settings.seeding != "random",
            at_the_top[island] * min(0.2, PIONEERS * settings.islands / sum(at_the_top)),
        )

    def sample(self, rng: Random, plans: Plans, brood: Brood) -> int:
        return _sample(rng, self.problem, plans, brood.rows, self.policy, self.bench)

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        return _breed(rng, self.problem, plans, parents, brood, self.policy, self.bench)


@kernel
def _sample(
    rng: Random, problem: Problem, plans: Plans, rows: Indices, policy: Policy, bench: Workbench
) -> int:
    """Plans for the whole front: every other one with all suppliers, the rest with some."""
    evaluations = 0
    for number, row in enumerate(rows):
        orders, traits = plans.orders[row], plans.traits[row]
        for trait in range(len(traits)):
            traits[trait] = 0.0
        traits[CAUTION], traits[MIX] = 0.9 * number / len(rows), uniform(rng)
        share = 1.0 if number % 2 == 0 else uniform(rng)
        if number == len(rows) - 1 and policy.greedy:
            share = 0.0  # ordering nothing is nearly always feasible
        for supplier in problem.suppliers:
            chosen = uniform(rng) < share
            for offer in problem.by_supplier[supplier.first_offer : supplier.end_offer]:
                for period in range(orders.shape[1]):
                    orders[offer, period] = chosen * below(rng, problem.offers[offer].max_order + 1)
        # Later rounds gain from the shadow prices that the refiner has learnt.
        for _ in range(3 if policy.greedy else 1):
            if policy.greedy:
                lay_out(problem, orders, bench)
                for product in range(len(bench.fates)):
                    bench.fates[product] = REPLAN
                carry_out(rng, problem, orders, traits, bench)
            plans.violation[row], count = refine(
                rng, problem, orders, plans.prices[row], plans.objectives[row], traits, bench
            )
            evaluations += count
    return evaluations


@kernel
def _breed(
    rng: Random,
    problem: Problem,
    plans: Plans,
    parents: Parents,
    brood: Brood,
    policy: Policy,
    bench: Workbench,
) -> int:
    top, evaluations = parents.rows[richest(parents.costs, parents.violation)], 0
    for child, row in enumerate(brood.rows):
        pioneer = uniform(rng) < policy.pioneers
        mother = brood.mothers[child] = top if pioneer else tournament(rng, parents)
        orders, prices, traits = plans.orders[row], plans.prices[row], plans.traits[row]
        _copy(plans.orders[mother], orders)
        _copy(plans.traits[mother], traits)

        crossed = uniform(rng) < policy.crossover_rate
        if crossed:
            _cross(rng, problem, orders, plans.orders[tournament(rng, parents)], bench)
        else:
            lay_out(problem, orders, bench)
        gene = next_gene(rng, -1, policy.mutation_rate)
        forced = gene >= orders.size and not crossed and policy.mutation_rate > 0  # not a mere copy
        gene = below(rng, orders.size) if forced else gene
        while gene < orders.size:
            move(rng, problem, orders, traits, bench, gene)
            gene = orders.size if forced else next_gene(rng, gene, policy.mutation_rate)
        if pioneer:
            traits[CAUTION] = 0.0
        carry_out(rng, problem, orders, traits, bench)

        if plans.violation[mother] == 0 and _same(orders, plans.orders[mother]):
            _copy(plans.prices[mother], prices)
            _copy(plans.objectives[mother], plans.objectives[row])
            plans.violation[row], brood.contends[child], count = 0.0, False, 1
        else:
            plans.violation[row], count = refine(
                rng, problem, orders, prices, plans.objectives[row], traits, bench
            )
            brood.contends[child] = _improves(plans, row, mother, bench) or uniform(rng) < LENIENCE
        evaluations += count
    return evaluations


@step
def _cross(rng: Random, problem: Problem, orders: Orders, his: Orders, bench: Workbench) -> None:
    """Take from the father a span of products, a span of periods, or some suppliers' schedules."""
    kind, periods = int(uniform(rng) * 3), orders.shape[1]
    count = (len(problem.products), periods, len(problem.suppliers))[kind]
    start, length = below(rng, count), 1 + below(rng, max(1, count // 2))
    for offer in range(len(orders) if kind < 2 else 0):
        for period in range(periods):
            place = problem.offers[offer].product if kind == 0 else period
            if start <= place < start + length or place < start + length - count:
                orders[offer, period] = his[offer, period]
    lay_out(problem, orders, bench)
    for turn in range(length if kind == 2 else 0):
        index = (start + turn) % count
        supplier = problem.suppliers[index]
        for period in range(periods):
            used = False
            for offer in problem.by_supplier[supplier.first_offer : supplier.end_offer]:
                used |= his[offer, period] > 0
            set_open(problem, bench, index, period, int(used))


@step
def _improves(plans: Plans, child: int, mother: int, bench: Workbench) -> bool:
    """Whether the child beats its mother at its own penalties.

    Among three objectives most children are neither better nor worse by dominance. If all of them
    competed, the population would drift away from the front.
    """
    if plans.violation[child] > 0 or plans.violation[mother] > 0:
        return bool(plans.violation[child] <= plans.violation[mother])
    per_inconsistent, per_defective = penalties(bench, plans.traits[child])
    mine, hers = plans.objectives[child], plans.objectives[mother]
    harm = per_inconsistent * (mine[1] - hers[1]) + per_defective * (mine[2] - hers[2])
    return bool(mine[0] - hers[0] > harm)


@step
def _same(orders: Orders, others: Orders) -> bool:
    different = False
    for gene in range(orders.size):
        different |= orders.flat[gene] != others.flat[gene]
    return not different


@step
def _copy(source: Floats, target: Floats) -> None:
    """numba's own slice assignment is slow, both to compile and to run."""
    for index in range(source.size):
        target.flat[index] = source.flat[index]
