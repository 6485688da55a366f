"""Putting together, from the settings, an island's survival rule and its operators."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

from island_lss.config.outside_references import split_rules
from island_lss.config.settings import Settings, is_mixed, refiner_of
from island_lss.model.arrays import Floats, Indices
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem
from island_lss.search.algorithms import Algorithm, Survive, algorithm_named, keeping_the_best
from island_lss.search.bands import WHOLE_FRONT, band_of, confine
from island_lss.search.breeding import NO_MATES, Operators
from island_lss.search.guided.operators import GuidedOperators
from island_lss.search.guided.territory import handicap, territory_of
from island_lss.search.own.operators import MixedOperators, OperatorSet, OwnOperator, Refiner
from island_lss.search.own.rules import OwnRule
from island_lss.search.own.starts import StartingFrom
from island_lss.search.own.unrefined import NoRefiner
from island_lss.search.paper.operators import PaperOperators
from island_lss.search.plan_sets.batch import Plans

OPERATORS: dict[str, Callable[[Problem, Settings, int], Operators]] = {
    "guided": GuidedOperators,
    "paper": PaperOperators,
}
Handicap = Callable[[Floats, Indices, Floats, Floats], None]  # traits, rows, costs, violation
_TRIAL_CELLS = 10**6  # orders in the batch that a user's operator is tried on


class Given(NamedTuple):
    """What only some runs need beside their settings."""

    instance: Instance | None = None  # for a user's operators
    starts: Plans | None = None  # for this island's first population; fewer than it holds


class Survival(NamedTuple):
    """Of one island."""

    survive: Survive
    size: int
    archived: bool  # whether the survivors are an archive, and the population their children
    mates: Callable[[Floats], Indices]  # from the survivors' costs to `Parents.mates`


def survival_of(settings: Settings, island: int) -> Survival:
    rules = split_rules(settings.algorithm)
    rule = _rule(rules[island % len(rules)])
    protects = settings.operators == "guided" and getattr(rule, "MAY_DROP_THE_BEST", False)
    return Survival(
        keeping_the_best(rule.survive) if protects else rule.survive,
        (settings.archive_size if rule.KEEPS_ARCHIVE else None) or settings.population,
        rule.KEEPS_ARCHIVE,
        getattr(rule, "mates", lambda costs: NO_MATES),
    )


def handicap_of(problem: Problem, settings: Settings, island: int, places: int) -> Handicap | None:
    """What keeps an island to its part of the front: its plans' aims, or else their scores."""
    if settings.operators == refiner_of(settings) == "guided":
        return partial(handicap, territory_of(problem, settings, island), places)
    band = band_of(settings, island)
    if band is WHOLE_FRONT:
        return None
    return lambda traits, pool, costs, violation: confine(costs, violation, band)


def archive_size(settings: Settings) -> int | None:
    """How many plans an archive holds, if any island keeps one."""
    rules = split_rules(settings.algorithm)[: settings.islands]
    if not any(_rule(rule).KEEPS_ARCHIVE for rule in rules):
        return None
    return settings.archive_size or settings.population


def operators_for(
    problem: Problem, settings: Settings, island: int, given: Given | None = None
) -> Operators:
    instance, starts = given or Given()
    if refiner_of(settings) != "guided":
        settings = settings.model_copy(update={"local_search": False})
    built_in = cast(OperatorSet, OPERATORS[settings.operators](problem, settings, island))
    operators: OperatorSet | MixedOperators = built_in
    if is_mixed(settings):
        refiner, own = _refiner(problem, settings, island), _own(problem, settings, instance)
        operators = MixedOperators(problem, settings, built_in, refiner or built_in, own)
    return operators if starts is None else StartingFrom(starts, operators, operators)


def try_out(problem: Problem, settings: Settings, instance: Instance) -> None:
    """Call a user's functions on made-up plans, so that most slips show before a store exists."""
    for island, rule in enumerate(split_rules(settings.algorithm)):
        if ":" in rule:
            OwnRule(rule).try_out(survival_of(settings, island).size)
    size = min(settings.population, max(2, _TRIAL_CELLS // problem.quotes.size))
    for operator in _own(problem, settings, instance).values():
        operator.try_out(size)


def _rule(name: str) -> Algorithm:
    return OwnRule(name) if ":" in name else algorithm_named(name)


def _refiner(problem: Problem, settings: Settings, island: int) -> Refiner | None:
    """None if it is the operators' own."""
    if (name := refiner_of(settings)) == settings.operators:
        return None
    if name == "none":
        return NoRefiner(problem)
    return cast(Refiner, OPERATORS[name](problem, settings, island))


def _own(problem: Problem, settings: Settings, instance: Instance | None) -> dict[str, OwnOperator]:
    keys = [key for key in ("crossover", "mutation") if getattr(settings, key)]
    return {key: OwnOperator(key, settings, problem, cast(Instance, instance)) for key in keys}
