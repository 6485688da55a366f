"""What the settings ask of the operators, and how much work a generation may do.

Work is counted and never timed, so that a seed always gives the same plans.
"""

from typing import NamedTuple

from island_lss.config.settings import Settings
from island_lss.model.problem import Problem

DEFAULT_CROSSOVER_RATE = 0.4
_SMALL = 3000  # in work for a pass; above it, planning does better than chance
_PASSES_A_CHILD = 1.4
_MOST_FOR_A_CHILD = 3500  # so a large instance has fewer children, not slower generations
_LEAST_PASSES = 12  # in a generation, unless that is more than
_MOST_WORK = 2e6  # since time limits are checked between generations


class Policy(NamedTuple):
    crossover_rate: float
    mutation_rate: float
    greedy: bool  # first plans
    local_search: bool
    one_pass: float  # about the work of planning every product once
    budget: float  # the work of one generation
    smallness: float  # 1 for a small instance, and towards 0 for larger ones


def work_of(orders: int, prices: int, population: int) -> tuple[float, float]:
    """Of one pass and of one generation, where a plan has that many orders and prices."""
    one_pass = float(orders + 14 * prices)
    for_all = population * min(_PASSES_A_CHILD * one_pass, _MOST_FOR_A_CHILD)
    return one_pass, float(max(for_all, min(min(_LEAST_PASSES, population) * one_pass, _MOST_WORK)))


def policy_of(problem: Problem, settings: Settings) -> Policy:
    one_pass, budget = work_of(problem.quotes.size, problem.markets.size, settings.population)
    crossover, mutation = settings.crossover_rate, settings.mutation_rate
    return Policy(
        DEFAULT_CROSSOVER_RATE if crossover is None else crossover,
        1 / problem.quotes.size if mutation is None else mutation,
        settings.seeding != "random",
        settings.local_search,
        one_pass,
        budget,
        min(1.0, _SMALL / one_pass),
    )
