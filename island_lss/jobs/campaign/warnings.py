"""What a user should know of a campaign before the work starts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from island_lss.config.campaign import Campaign, crossed
from island_lss.config.settings import BUDGETS, Settings
from island_lss.config.spelling import spelled
from island_lss.config.sweep import Cell, Trial
from island_lss.config.twins import twins
from island_lss.jobs.campaign.agenda import CampaignPlan
from island_lss.model.problem import tabulate
from island_lss.plans.diagnosis.obstacles import obstacles
from island_lss.statistics.fairness.idle_settings import Reach, Search, idle_notes
from island_lss.statistics.fairness.notes import goal_notes
from island_lss.statistics.fairness.sample_size import instances_needed, replications_needed
from island_lss.text import counted, in_units, listed
from island_lss.versions import VERSION

LABELS_SHOWN = 10
# Evaluations for each member of a population, repairs included: of generation 0, and of the others.
GENERATION_COSTS = {"guided": (9, 4), "paper": (3, 2)}


def warnings(plan: CampaignPlan, due: Sequence[Trial]) -> Iterator[str]:
    store = plan.store
    config, cells = store.config, list(store.cells())
    labels = {cell.configuration for cell in cells}
    yield from _too_small(config, len(labels))
    yield from _unequal_budgets(cells)
    yield from _never_acting(cells)
    yield from _left_out(config, labels)
    yield from _hopeless(plan, due)
    for key in config.grid.keys() & config.shared.keys():
        yield f"{key} is swept, so {key} = {spelled(config.shared[key])} is not used."
    if "seed" in config.grid:
        yield "Each swept seed counts as a configuration. For more runs, raise replications."
    if due and (older := sorted(plan.versions - {VERSION})):
        yield (
            f"{store.backend.name} has runs by island-lss {listed(older)}, and this is {VERSION}, "
            "whose search has changed. What is stored stays as it is, and `status` shows which "
            "version made each run. For samples of one version alone, use a new store."
        )
    if others := store.others():
        yield f"{others:,} earlier runs are not in this config. They are kept, not compared."
    size = sum(plan.footprint(trial.cell).size for trial in due)
    if (free := store.backend.free_bytes()) is not None and free < size:
        yield (
            f"The runs need about {in_units(size)}, but the disk of {store.backend.name} "
            f"has {in_units(free)} free. Make room, or set history.every = 0."
        )


def _too_small(config: Campaign, rivals: int) -> Iterator[str]:
    if rivals < 2:
        if config.race:
            yield "There is only one configuration, so race = true has nothing to drop."
        return
    if config.replications >= (needed := replications_needed(rivals)):
        return
    fewer = replications_needed(rivals, baseline=True)
    if config.replications >= fewer:
        yield (
            f"With {config.replications} replications of {rivals:,} configurations, only `compare "
            f"--baseline` can find a difference. Testing every pair needs at least {needed}."
        )
        return
    across = len(config.sources) >= instances_needed(rivals)
    yield (
        f"This design is too small to find anything{' on any one instance' * across}: with "
        f"{counted(config.replications, 'replication')} of {rivals:,} configurations, not even a "
        f"clean sweep is significant. It needs at least {needed} replications"
        + f", or {fewer} for `compare --baseline`" * (fewer < needed)
        + ", and more for small differences."
    )


def _unequal_budgets(cells: Sequence[Cell]) -> Iterator[str]:
    sizes = defaultdict(set)
    for settings in (cell.settings for cell in cells):
        if settings.evaluations is None and settings.generation_limit is not None:
            budgets = tuple(getattr(settings, budget) for budget in BUDGETS)
            sizes[budgets].add(settings.islands * settings.population)
    if unequal := [group for group in sizes.values() if len(group) > 1]:
        yield (
            "The budgets are unequal: at fixed generations, a larger population or more islands "
            f"get more evaluations (here {min(unequal[0]):,} to {max(unequal[0]):,} plans in all "
            "islands). For a fair comparison set `evaluations` instead of `generations`."
        )


def _never_acting(cells: Sequence[Cell]) -> Iterator[str]:
    settings = {cell.configuration: cell.settings for cell in cells}
    yield from goal_notes(settings)
    searches = {label: Search(one, Reach(_likely_end(one))) for label, one in settings.items()}
    roomy = {
        label: Search(
            one, Reach(one.generation_limit if one.generation_limit is not None else math.inf)
        )
        for label, one in settings.items()
    }
    certain = set(idle_notes(roomy))
    for note in idle_notes(searches):
        yield note if note in certain else f"By an estimate of what `evaluations` buys: {note}"


def _likely_end(settings: Settings) -> float:
    """The last generation, if each costs about the most that it can."""
    first, later = GENERATION_COSTS[settings.operators]
    places = (settings.evaluations or math.inf) / (settings.islands * settings.population)
    limit = math.inf if settings.generation_limit is None else settings.generation_limit
    return min(limit, max(0, places - first) // later if settings.evaluations else math.inf)


def _hopeless(plan: CampaignPlan, due: Sequence[Trial]) -> Iterator[str]:
    for subject in dict.fromkeys(trial.cell.subject for trial in due):
        instance = plan.instances[subject.digest]
        if reasons := obstacles(instance, tabulate(instance)):
            yield f"No plan of {subject.label} is feasible, so its runs find none: {reasons[0]}"


def _left_out(config: Campaign, kept: set[str]) -> Iterator[str]:
    valid, invalid = crossed(config)
    for fault, labels in invalid.items():
        yield f"Left out as invalid: {_some(labels)}. {fault}"
    for group in twins(valid):
        names = list(dict.fromkeys(each.name for each in group))
        if len(group) > 1 and all(each.label in kept for each in group):
            yield (
                f"{_some([each.label for each in group])} search alike, "
                "but have runs already, so each is kept."
            )
        elif len(names) > 1:
            alike = _some([each.label for each in group])
            yield f"{alike} search alike, so they are run once, as {names[0]}."


def _some(labels: Sequence[str]) -> str:
    more = f"; and {len(labels) - LABELS_SHOWN:,} more" * (len(labels) > LABELS_SHOWN)
    return "; ".join(labels[:LABELS_SHOWN]) + more
