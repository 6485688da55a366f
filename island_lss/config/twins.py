"""Configurations that search alike, because they differ only in settings that do not apply."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from island_lss.config.options import PREFIX
from island_lss.config.outside_references import split_rules
from island_lss.config.settings import Settings, functions_of, refiner_of
from island_lss.config.spelling import flat, nested
from island_lss.config.sweep import Configuration

WITHOUT_ARCHIVE = {"nsga2", "nsga3", "moead"}


def idle_keys(settings: Settings) -> Iterator[str]:
    """The settings that cannot change a result, given the others."""
    if WITHOUT_ARCHIVE.issuperset(split_rules(settings.algorithm)):
        yield "archive_size"
    if settings.operators != "paper" or settings.crossover:
        yield "blend_limit"
    if settings.operators == "paper":
        yield "seeding"
    if refiner_of(settings) != "guided":
        yield from ("local_search", "aim")
    if refiner_of(settings) != "guided" or not settings.local_search:
        yield "exact_steps"
    if not functions_of(settings):
        yield from (PREFIX + name for name in settings.options)
    if settings.islands == 1:
        yield from ("bands", "migration.size", "migration.topology")
    elif settings.migration.topology == "none":
        yield "migration.size"
    elif settings.migrants == 0:
        yield "migration.topology"


def twins(configurations: Iterable[Configuration]) -> list[list[Configuration]]:
    """Groups that search alike, most of them of one."""
    groups = defaultdict(list)
    for each in configurations:
        values, idle = flat(each.settings.model_dump()), set(idle_keys(each.settings))
        groups[tuple(item for item in values.items() if item[0] not in idle)].append(each)
    return list(groups.values())


def merged(
    group: list[Configuration], is_begun: Callable[[Configuration], bool]
) -> list[Configuration]:
    """One configuration for a group of twins, as if what they differ in were not set.

    Those that have runs already stay as they are, so that no stored run is lost to a merge.
    """
    if len(group) == 1:
        return group
    distinct = {each.content: each for each in reversed(group)}  # the first of those that are equal
    begun = [each for each in group if distinct[each.content] is each and is_begun(each)]
    if len(begun) > 1:
        return begun
    tables = [flat(each.settings.model_dump()) for each in group]
    idle = {key for table in tables for key in table if table[key] != tables[0].get(key)}
    idle |= {key for key in tables[0] if any(key not in table for table in tables)}
    one = group[0]
    if begun:
        one = one._replace(settings=begun[0].settings, own=begun[0].own)
    else:
        kept = {key: value for key, value in tables[0].items() if key not in idle}
        one = one._replace(settings=Settings(**nested(kept)))
    return [
        one._replace(
            swept={key: value for key, value in one.swept.items() if key not in idle},
            words={key: word for key, word in one.words.items() if key not in idle},
        )
    ]
