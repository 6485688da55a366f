"""What a run tells its caller after each epoch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from island_lss.config.settings import Settings
from island_lss.config.stopping import Measures, Standing, share_spent
from island_lss.store.run.manifest import Manifest
from island_lss.text import counted
from island_lss.workers.usage import Usage


@dataclass(frozen=True)
class Progress:
    """Where a run stands after an epoch has been stored."""

    generation: int
    evaluations: int
    seconds: float  # of search, over all resumes
    front_size: int
    best_profit: float | None  # None while no plan is feasible
    hypervolume: float
    share_done: float  # of the budget that will end the run, from 0 to 1
    seconds_left: float
    busy: float | None = None  # the share of their time that workers spend in tasks
    advice: str | None = None  # what would keep them busier, if that share is low


OnProgress = Callable[[Progress], object]


def progress_of(
    settings: Settings,
    manifest: Manifest,
    standing: Standing,
    measures: Measures,
    *,
    finished: bool,
) -> Progress:
    seconds, busy = manifest.seconds, manifest.busy or {}
    share = 1.0 if finished else min(1.0, share_spent(settings, standing))
    return Progress(
        generation=standing.generation,
        evaluations=standing.evaluations,
        seconds=seconds,
        front_size=int(measures["front_size"]),
        best_profit=measures["best_profit"] if measures["front_size"] else None,
        hypervolume=measures["hypervolume"],
        share_done=share,
        seconds_left=seconds * (1 - share) / share if share else 0.0,
        busy=busy.get("share"),
        advice=busy.get("advice"),
    )


def busy_record(usage: Usage, settings: Settings) -> dict[str, Any] | None:
    """For the manifest; None without workers."""
    if usage.share is None:
        return None
    advice = None
    if usage.hindrance and settings.islands < usage.workers:
        advice = (
            f"{counted(settings.islands, 'island')} cannot occupy {usage.workers:,} workers; "
            f"set islands = {usage.workers} in the next run, or use fewer workers"
        )
    elif usage.hindrance:
        interval = settings.migration.interval
        advice = (
            "workers wait between short tasks; "
            f"raise migration.interval from {interval:,} in the next run"
        )
    return {"share": round(usage.share, 3), "workers": usage.workers, "advice": advice}
