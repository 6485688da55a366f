"""Settings that never act, because of other settings or because the runs end too soon.

`campaign` asks with how far the runs are likely to get, and `compare` with how far they got.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from island_lss.config.options import PREFIX, unnamed
from island_lss.config.outside_references import split_rules
from island_lss.config.settings import BUDGETS, Settings, functions_of, refiner_of
from island_lss.config.spelling import flat
from island_lss.config.twins import idle_keys
from island_lss.search.topology import senders
from island_lss.statistics.records.caveat import Caveat
from island_lss.text import counted, listed, some_of

MIGRATION = ("migration.interval", "migration.size", "migration.topology")
BREEDING = ("algorithm", "archive_size", "blend_limit", "exact_steps")
VARIATION = ("crossover", "crossover_rate", "mutation", "mutation_rate")
NOT_BRED, NO_MIGRATION = "nothing is bred", "no migration happens"
NO_ISLAND = "an algorithm has no island"
SAME_NEIGHBOURS = "the topologies give the islands the same neighbours"


class Reach(NamedTuple):
    """How far the runs of one configuration get, at most."""

    generation: float
    endings: Collection[str] = BUDGETS  # the settings that may have ended one
    front: float = math.inf  # its plans
    exact: bool = True  # whether one may have taken an exact step


class Search:
    """What a configuration really does. Two with equal `acting` differ by chance alone."""

    def __init__(self, settings: Settings, reach: Reach) -> None:
        self.settings, self.reach = settings, reach
        self.given = flat(settings.model_dump())
        self.rules = split_rules(settings.algorithm)
        self.reasons = dict(self._idle())  # by key; of several the last, which is the deepest
        self.acting = {k: v for k, v in self._in_effect().items() if k not in self.reasons}

    def why_alike(self, other: "Search") -> str:
        """Why the settings in which the two differ make no difference."""
        reasons = {"algorithm": NO_ISLAND, "migration.topology": SAME_NEIGHBOURS}
        if not self.jobless and not other.jobless:
            del reasons["algorithm"]
        reasons |= other.reasons | self.reasons
        differing = (
            key for key in self.given | other.given if self.given.get(key) != other.given.get(key)
        )
        return next(filter(None, map(reasons.get, differing)), "their settings mean the same")

    @property
    def jobless(self) -> set[str]:
        """The algorithms that get no island."""
        return set(self.rules) - set(self.rules[: self.settings.islands])

    def migrates_late(self) -> bool:
        return _sends(self.settings) and self.reach.generation < self.settings.migration.interval

    def _idle(self) -> Iterator[tuple[str, str]]:
        settings, reach = self.settings, self.reach
        values = self._in_effect()
        employed = "+".join(self.rules[: settings.islands])
        for key in ("seed", "history.every", *idle_keys(_with(settings, algorithm=employed))):
            yield key, f"{key} does not change their search"
        for key in BUDGETS:
            if key not in reach.endings or values[key] is None:
                yield key, f"{key} ends no run"
        # Guided islands each keep a share of the front, and a full front may shrink a little.
        sharing = settings.islands if settings.operators == "guided" else 1
        if reach.front * sharing < 0.9 * settings.front_size:
            yield "front_size", "no front fills front_size"
        if not reach.exact:
            yield "exact_steps", "no exact step is taken"
        unused = []
        for step, *others in (("crossover", "blend_limit"), ("mutation",)):
            if self.given[f"{step}_rate"] == 0:
                unused.append(step)
                yield from ((key, f"{step}_rate is 0") for key in (step, *others))
        options = [PREFIX + name for name in settings.options]
        called = functions_of(_with(settings, algorithm=employed, **dict.fromkeys(unused)))
        for key in (".".join(map(str, fault.place)) for fault in unnamed(settings.options, called)):
            yield key, f"no function that is called takes {key}"
        if not _sends(settings) or self.migrates_late():
            # Patience is counted in epochs, so their length acts where patience does.
            counts = settings.patience and "patience" in reach.endings
            yield from ((key, NO_MIGRATION) for key in MIGRATION[bool(counts) :])
        if reach.generation < 1:
            bands = ["bands"] * (settings.operators == "paper")
            for key in (*BREEDING, *VARIATION, *bands, *options, *BUDGETS):
                yield key, NOT_BRED

    def _in_effect(self) -> dict[str, Any]:
        """One spelling for values that mean the same."""
        settings, few = self.settings, range(min(self.settings.islands, 64))
        drawn = settings.migration.topology == "random" and settings.islands > 2
        return self.given | {
            "algorithm": tuple(self.rules[island % len(self.rules)] for island in few),
            "archive_size": settings.archive_size or settings.population,
            "generations": settings.generation_limit,
            "refiner": refiner_of(settings),
            "seeding": settings.seeding or "greedy",
            "migration.size": settings.migrants,
            "migration.topology": drawn or tuple(tuple(senders(settings, at, 1)) for at in few),
        }


def _with(settings: Settings, **changes: Any) -> Settings:
    return settings.model_copy(update=changes)


def _sends(settings: Settings) -> bool:
    return settings.islands > 1 and bool(senders(settings, 0, 1))


def alike(searches: Mapping[str, Search]) -> list[list[str]]:
    """The labels of configurations that are one search, in groups of two or more."""
    groups = defaultdict(list)
    for label, search in searches.items():
        groups[repr(sorted(search.acting.items()))].append(label)
    return [group for group in groups.values() if len(group) > 1]


def idle_notes(searches: Mapping[str, Search], where: str = "") -> Iterator[Caveat]:
    """On the configurations of one instance, by label."""

    def whom(labels: Collection[str]) -> str:
        return ("any run" if len(labels) == len(searches) else some_of(labels, 2)) + where

    if unbred := [label for label, one in searches.items() if one.reach.generation < 1]:
        finding = f"Nothing is bred in {whom(unbred)}: the budget ends with the first population."
        yield Caveat(finding, "Raise the budget, or lower population.")
    late = {label: one for label, one in searches.items() if one.migrates_late()}
    if late and _studies_islands(searches.values()):
        last = max(one.reach.generation for one in late.values())
        first = min(one.settings.migration.interval for one in late.values())
        when = f"by generation {last:,.0f}, and the first is at {first:,}"
        yield Caveat(
            f"No migration happens in {whom(late)}: "
            f"the runs end {when if last < first else 'before the first'}.",
            "Lower migration.interval, or raise the budget.",
        )
    if short := {label: one for label, one in searches.items() if one.jobless}:
        names = sorted({name.partition("@")[0] for one in short.values() for name in one.jobless})
        yield Caveat(
            f"There is no island for {listed(names)} in {whom(short)}.",
            "Islands take the algorithms in turn, so raise islands.",
        )
    reasons = defaultdict(list)
    migrating = any("migration.topology" in one.acting for one in searches.values())
    for leader, *rest in alike(searches):
        groups = defaultdict(list)
        for label in rest:
            groups[searches[leader].why_alike(searches[label])].append(label)
        if migrating and all(
            searches[one].settings.migration.topology == "none" for one in (leader, *rest)
        ):
            groups.pop(NO_MIGRATION, None)  # the control of a grid, and meant so
        for reason, labels in groups.items():
            reasons[reason].append([leader, *labels])
    for reason, (group, *others) in reasons.items():
        more = f" So it is in {counted(len(others), 'more group')}." * bool(others)
        yield Caveat(
            f"{some_of(group, 3)} are one search{where}, since {reason}.{more}",
            "They differ by chance alone, and get no verdict against each other.",
        )


def _studies_islands(searches: Collection[Search]) -> bool:
    """Whether anything about islands is set or varied. Otherwise a short run misleads nobody."""
    usual = Settings().migration
    varied = len({(one.settings.islands, one.settings.bands) for one in searches}) > 1
    return varied or any(one.settings.migration != usual for one in searches)
