"""Putting together, from the settings, an island's survival rule and its operators."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from island_lss.config.outside_references import split_rules
from island_lss.config.settings import Settings, is_mixed, refiner_of
from island_lss.model.arrays import Floats, Indices
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.search.algorithms import Algorithm, Survive, algorithm_named, keeping_the_best
from island_lss.search.bands import WHOLE_FRONT, band_of, confine
from island_lss.search.breeding import NO_MATES, Brood, Operators, Refiner
from island_lss.search.guided.operators import GuidedRefiner, GuidedVariation
from island_lss.search.guided.territory import handicap, territory_of
from island_lss.search.loop import Loop, Sampling
from island_lss.search.own.operators import OwnOperator
from island_lss.search.own.rules import OwnRule
from island_lss.search.own.starts import StartingFrom, sample_at_random
from island_lss.search.own.unrefined import NoRefiner
from island_lss.search.paper.operators import PaperOperators
from island_lss.search.plan_sets.batch import Plans
from island_lss.search.random_numbers import Random

Handicap = Callable[[Floats, Indices, Floats, Floats], None]  # traits, rows, costs, violation
_TRIAL_CELLS = 10**6  # orders in the batch that a user's operator is tried on


class Given(NamedTuple):
    """What only some runs need beside their settings."""

    instance: Instance | None = None  # for a user's operators
    starts: Plans | None = None  # for this island's first population; fewer than it holds


class Survival(NamedTuple):
    """Of one island."""

    at: Callable[[int, Random], Survive]  # the rule in some generation
    size: int
    archived: bool  # whether the survivors are an archive, and the population their children
    mates: Callable[[Floats], Indices]  # from the survivors' costs to `Parents.mates`


def survival_of(settings: Settings, island: int) -> Survival:
    rules = split_rules(settings.algorithm)
    rule = _rule(rules[island % len(rules)], settings)
    protects = settings.operators == "guided" and getattr(rule, "MAY_DROP_THE_BEST", False)
    survive = keeping_the_best(rule.survive) if protects else rule.survive
    return Survival(
        rule.at if isinstance(rule, OwnRule) else lambda generation, rng: survive,
        (settings.archive_size if rule.KEEPS_ARCHIVE else None) or settings.population,
        rule.KEEPS_ARCHIVE,
        getattr(rule, "mates", lambda costs: NO_MATES),
    )


def handicap_of(problem: Problem, settings: Settings, island: int, places: int) -> Handicap | None:
    """What keeps an island to its part of the front: its plans' aims, or else their scores."""
    if refiner_of(settings) == "guided":
        return partial(handicap, territory_of(problem, settings, island), places)
    band = band_of(settings, island)
    if band is WHOLE_FRONT:
        return None
    return lambda traits, pool, costs, violation: confine(costs, violation, band)


def archive_size(settings: Settings) -> int | None:
    """How many plans an archive holds, if any island keeps one."""
    rules = split_rules(settings.algorithm)[: settings.islands]
    if not any(_rule(rule, settings).KEEPS_ARCHIVE for rule in rules):
        return None
    return settings.archive_size or settings.population


def operators_for(
    problem: Problem, settings: Settings, island: int, given: Given | None = None
) -> Operators:
    instance, starts = given or Given()
    refiner = refiner_for(problem, settings, island)
    operators: Operators
    if isinstance(refiner, PaperOperators) and not is_mixed(settings):
        operators = refiner
    else:
        built_in = (GuidedVariation if settings.operators == "guided" else PaperOperators)(
            problem, settings
        )
        own = _own(problem, settings, instance)
        operators = Loop(
            _sampling(problem, settings, island, refiner),
            own.get("crossover", built_in.recombine),
            own.get("mutation", built_in.mutate),
            refiner,
        )
    return operators if starts is None else StartingFrom(starts, operators, refiner)


def refiner_for(problem: Problem, settings: Settings, island: int) -> Refiner:
    if (name := refiner_of(settings)) == "guided":
        return GuidedRefiner(problem, settings, island)
    return PaperOperators(problem, settings) if name == "paper" else NoRefiner(problem)


def try_out(problem: Problem, settings: Settings, instance: Instance) -> None:
    """Call a user's functions on made-up plans, so that most slips show before a store exists."""
    for island, rule in enumerate(split_rules(settings.algorithm)):
        if ":" in rule:
            OwnRule(rule, settings.options).try_out(survival_of(settings, island).size)
    size = min(settings.population, max(2, _TRIAL_CELLS // problem.quotes.size))
    for operator in _own(problem, settings, instance).values():
        operator.try_out(size)


def _rule(name: str, settings: Settings) -> Algorithm:
    return OwnRule(name, settings.options) if ":" in name else algorithm_named(name)


def _sampling(problem: Problem, settings: Settings, island: int, refiner: Refiner) -> Sampling:
    if settings.operators == "guided" and isinstance(refiner, GuidedRefiner):
        return refiner.sample
    if settings.operators == "paper" and isinstance(refiner, PaperOperators):
        return refiner.sample
    if settings.operators == "paper" or settings.seeding == "random":
        return partial(sample_at_random, problem, refiner)
    greedy = GuidedRefiner(problem, settings.model_copy(update={"local_search": False}), island)

    def sample(rng: Random, plans: Plans, brood: Brood) -> int:
        return greedy.sample(
            rng, plans._replace(traits=np.zeros((plans.size, greedy.traits))), brood
        )

    return sample


def _own(problem: Problem, settings: Settings, instance: Instance | None) -> dict[str, OwnOperator]:
    keys = [key for key in ("crossover", "mutation") if getattr(settings, key)]
    return {key: OwnOperator(key, settings, problem, cast(Instance, instance)) for key in keys}
