"""First plans and children of the guided operators."""

from typing import NamedTuple

from island_lss.compiled import kernel, step
from island_lss.model.arrays import Indices, Orders
from island_lss.model.problem import Problem
from island_lss.search.bands import band_of, richest
from island_lss.search.breeding import Brood, Parents, copy_table, tournament
from island_lss.search.chance import Random, below, next_gene, uniform
from island_lss.search.guided.moves import carry_out, lay_out, move, set_open
from island_lss.search.guided.refiner import refine
from island_lss.search.guided.workbench import (
    CAUTION,
    KNOBS,
    MIX,
    REPLAN,
    SPACE_PRICE,
    Workbench,
    estimate_unit_costs,
    new_workbench,
    penalties,
)
from island_lss.search.plans import Plans
from island_lss.settings import Settings

DEFAULT_CROSSOVER_RATE = 0.4
KNOBS[:21] = [
    0.3,
    5,
    1.5,
    1,
    0.5,
    2,
    0.85,
    0.1,
    0.1,
    0.3,
    1.5,
    0.6,
    0.5,
    0.35,
    0.4,
    0.4,
    0.7,
    0.4,
    0.05,
    0.05,
    0.75,
]


class Policy(NamedTuple):
    crossover_rate: float
    mutation_rate: float
    greedy: bool
    pioneers: float  # the share of children bred from the most profitable plan, for profit alone


class GuidedOperators:
    def __init__(self, problem: Problem, settings: Settings, island: int) -> None:
        periods = problem.markets.shape[1]
        crossover, mutation = settings.crossover_rate, settings.mutation_rate
        self.traits = SPACE_PRICE + 2 * periods
        self.problem, self.bench = problem, new_workbench(problem)
        self.policy = Policy(
            DEFAULT_CROSSOVER_RATE if crossover is None else crossover,
            1 / (len(problem.offers) * periods) if mutation is None else mutation,
            settings.seeding != "random",
            KNOBS[19] if band_of(settings, island).high >= 1 else 0.0,
        )

    def sample(self, rng: Random, plans: Plans, rows: Indices) -> int:
        return _sample(rng, self.problem, plans, rows, self.policy, self.bench)

    def breed(self, rng: Random, plans: Plans, parents: Parents, brood: Brood) -> int:
        return _breed(rng, self.problem, plans, parents, brood, self.policy, self.bench)


@kernel
def _sample(
    rng: Random, problem: Problem, plans: Plans, rows: Indices, policy: Policy, bench: Workbench
) -> int:
    """Plans along the whole front, each from a random choice of suppliers."""
    estimate_unit_costs(problem, bench)
    evaluations = 0
    for number in range(len(rows)):
        row = rows[number]
        orders, traits = plans.orders[row], plans.traits[row]
        for trait in range(len(traits)):
            traits[trait] = 0.0
        traits[CAUTION], traits[MIX] = 0.9 * number / len(rows), uniform(rng)
        share = 1.0 if number % 2 == 0 else uniform(rng)
        if number == len(rows) - 1 and policy.greedy:
            share = 0.0  # ordering nothing is nearly always feasible
        for index in range(len(problem.suppliers)):
            supplier, chosen = problem.suppliers[index], uniform(rng) < share
            for offer in problem.by_supplier[supplier.first_offer : supplier.end_offer]:
                for period in range(orders.shape[1]):
                    units = 1 if policy.greedy else below(rng, problem.offers[offer].max_order + 1)
                    orders[offer, period] = (
                        min(units, problem.offers[offer].max_order) if chosen else 0
                    )
        # Later rounds profit from the shadow prices that the refiner has learnt.
        for _ in range(3 if policy.greedy else 1):
            lay_out(problem, orders, bench)
            for product in range(len(bench.fates) if policy.greedy else 0):
                bench.fates[product] = REPLAN
            carry_out(rng, problem, orders, traits, bench)
            evaluations += _finish(rng, problem, plans, row, bench)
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
    estimate_unit_costs(problem, bench)
    top, evaluations = parents.rows[richest(parents.costs, parents.violation)], 0
    for child in range(len(brood.rows)):
        row, mother = brood.rows[child], tournament(rng, parents)
        orders, traits = plans.orders[row], plans.traits[row]
        pioneer = uniform(rng) < policy.pioneers
        if pioneer:
            mother = top
        copy_table(plans.orders[mother], orders)
        copy_table(plans.traits[mother], traits)

        crossed = uniform(rng) < policy.crossover_rate
        if crossed:
            _cross(rng, problem, plans, row, tournament(rng, parents), bench)
        else:
            lay_out(problem, orders, bench)
        gene = next_gene(rng, -1, policy.mutation_rate)
        if gene >= orders.size and not crossed and policy.mutation_rate > 0:
            move(rng, problem, orders, traits, bench, below(rng, orders.size))  # not a mere copy
        while gene < orders.size:
            move(rng, problem, orders, traits, bench, gene)
            gene = next_gene(rng, gene, policy.mutation_rate)
        if pioneer:
            traits[CAUTION] = 0.0
        carry_out(rng, problem, orders, traits, bench)
        brood.mothers[child] = mother
        if plans.violation[mother] == 0 and _same(orders, plans.orders[mother]):
            copy_table(plans.prices[mother], plans.prices[row])
            copy_table(plans.objectives[mother], plans.objectives[row])
            plans.violation[row], brood.contends[child] = 0.0, False
            evaluations += 1
            continue
        evaluations += _finish(rng, problem, plans, row, bench)
        brood.contends[child] = (
            _improves(plans, row, mother, bench) or uniform(rng) < bench.knobs[18]
        )
    return evaluations


@step
def _cross(
    rng: Random, problem: Problem, plans: Plans, child: int, father: int, bench: Workbench
) -> None:
    """Take from the father a span of products, a span of periods, or some suppliers' schedules."""
    orders, his = plans.orders[child], plans.orders[father]
    kind, periods = below(rng, 3), orders.shape[1]
    count = (len(problem.products), periods, len(problem.suppliers))[kind]
    start, length = below(rng, count), 1 + below(rng, max(1, count // 2))
    if kind < 2:
        for offer in range(len(orders)):
            for period in range(periods):
                place = problem.offers[offer].product if kind == 0 else period
                if (place - start) % count < length:
                    orders[offer, period] = his[offer, period]
    lay_out(problem, orders, bench)
    for turn in range(length if kind == 2 else 0):
        index = (start + turn) % count
        supplier = problem.suppliers[index]
        for period in range(periods):
            used = 0
            for offer in problem.by_supplier[supplier.first_offer : supplier.end_offer]:
                used |= his[offer, period] > 0
            set_open(problem, bench, index, period, used)


@step
def _finish(rng: Random, problem: Problem, plans: Plans, row: int, bench: Workbench) -> int:
    orders, traits = plans.orders[row], plans.traits[row]
    plans.violation[row], evaluations = refine(
        rng, problem, orders, plans.prices[row], plans.objectives[row], traits, bench
    )
    return evaluations


@step
def _same(orders: Orders, others: Orders) -> bool:
    different = False
    for gene in range(orders.size):
        different |= orders.flat[gene] != others.flat[gene]
    return not different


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
