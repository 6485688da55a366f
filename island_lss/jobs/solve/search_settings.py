"""The settings that suit a search for one plan."""

from typing import Any

from island_lss.model.instance import Instance
from island_lss.search.guided.policy import work_of

POPULATION = 20
EPOCH_WORK = 5e6


def settings_for_solve(instance: Instance, workers: int) -> dict[str, Any]:
    """By dotted key. `solve` hears of the islands once an epoch, so epochs are short."""
    periods = len(instance.period_names)
    _, work = work_of(periods * len(instance.offers), periods * len(instance.products), POPULATION)
    return {
        "aim": "profit",
        "islands": workers,
        "population": POPULATION,
        "front_size": 10,
        "migration.interval": max(1, min(100, round(EPOCH_WORK / work))),
        "migration.size": 4,
        "history.every": 0,
    }
