"""What the settings ask of the operators, and how much work a generation may do.

Work is counted and never timed, so that a seed always gives the same plans.
"""

from typing import NamedTuple

from island_lss.config.settings import Settings, refiner_of
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.search.guided.constants import (
    LEAST_PASSES,
    MOST_FOR_A_CHILD,
    MOST_WORK,
    PASSES_A_CHILD,
    SMALL_PASS,
)


class Policy(NamedTuple):
    greedy: bool  # first plans
    local_search: bool
    one_pass: float  # about the work of planning every product once
    budget: float  # the work of one generation
    smallness: float  # 1 for a small instance, and towards 0 for larger ones


def work_of(orders: int, prices: int, population: int) -> tuple[float, float]:
    """Of one pass and of one generation, where a plan has that many orders and prices."""
    one_pass = float(orders + 14 * prices)
    for_all = population * min(PASSES_A_CHILD * one_pass, MOST_FOR_A_CHILD)
    return one_pass, float(max(for_all, min(min(LEAST_PASSES, population) * one_pass, MOST_WORK)))


def policy_of(problem: Problem, settings: Settings) -> Policy:
    one_pass, budget = work_of(problem.quotes.size, problem.markets.size, settings.population)
    return Policy(
        settings.seeding != "random",
        settings.local_search,
        one_pass,
        budget,
        min(1.0, SMALL_PASS / one_pass),
    )


def evaluations_a_generation(instance: Instance, settings: Settings) -> int:
    """About, for one island. Under the guided refiner a pass comes with about two plans scored."""
    if refiner_of(settings) != "guided":
        return settings.population
    periods = len(instance.period_names)
    one_pass, generation = work_of(
        periods * len(instance.offers), periods * len(instance.products), settings.population
    )
    return 3 * min(settings.population, 1 + int(generation / one_pass))


def turnover(settings: Settings) -> float:
    """About the share of a population of large plans that a generation replaces."""
    return 0.2 if refiner_of(settings) == "guided" else 1.0
