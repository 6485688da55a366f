"""The nodes of the tree that merges the islands' candidates into the front.

Large plans stay in their islands' crates: only scores and tickets go up the tree.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from island_lss.jobs.run.task_context import Context, Site, check_store, context_of
from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import Problem
from island_lss.search.plan_sets.batch import Plans
from island_lss.store.run.arrays.compressed_plans import crates_to_empty
from island_lss.store.run.checkpoints import NO_POINTS, Summary, key_of
from island_lss.store.run.layout import MEASURES, measures_of

OLD_CRATES = 50  # that the front may draw on, beside a few for each island


class Merged(NamedTuple):
    measures: dict[str, float]  # of the whole run
    early: list[list[float]]


def merge_candidates(site: Site, last: int, sources: Sequence[str], target: str) -> None:
    """An inner node."""
    from island_lss.search.plan_sets import archive

    context = context_of(site)
    files, size = context.checkpoints, context.layout.front_capacity
    bundles = [files.open(last, f"candidates-{source}") for source in sources]
    merged: dict[str, Any] = {"plans": archive.merge([each["plans"] for each in bundles], size)}
    for name, points in _early_fronts(bundles).items():
        merged[name] = points[archive.best_of([points], size)]
    check_store(site, context.backend)
    files.write(last, f"candidates-{target}", merged, durable=False)


def merge_front(
    site: Site,
    last: int,
    sources: Sequence[str],
    islands: Sequence[dict[str, float]],
    evaluations: Indices,
    effort: dict[str, list[float]],
) -> Merged:
    """The root: write the new front and progress. `evaluations` is [generation of the epoch]."""
    from island_lss.search.plan_sets import archive

    context = context_of(site)
    problem, layout, files = context.problem, context.layout, context.checkpoints
    start = layout.last_checkpoint(last - 1)
    before = files.summary(start) if start >= 0 else None
    bundles = [files.open(last, f"candidates-{source}") for source in sources]
    batches = ([before.front] if before else []) + [bundle["plans"] for bundle in bundles]
    front = archive.merge(batches, layout.front_capacity)

    totals = {name: sum(island[name] for island in islands) for name in islands[0]}
    scopes = [totals | quality(problem, front), *islands]
    progress = _extended(before.progress if before else None, last, scopes, layout.interval)
    early = before.early if before else NO_POINTS
    for name, points in _early_fronts(bundles).items():
        if (generation := int(name.removeprefix("early-"))) < last:
            # No more than at the end, where the front has been thinned.
            volume = min(archive.hypervolume(problem, points), scopes[0]["hypervolume"])
            early = np.vstack([early, [generation, evaluations[: generation + 1].sum(), volume]])

    check_store(site, context.backend)
    crates = []
    if files.crates and layout.ends_epoch(last):
        front = _restowed(context, last, front)
        crates = [key_of(last, f"plans-{island}") for island in range(layout.islands)]
    files.write_summary(last, Summary(front, progress, early, effort), crates)
    return Merged(measures_of(progress[-1:])[0], early.tolist())


def quality(problem: Problem, front: Plans) -> dict[str, float]:
    from island_lss.search.plan_sets import archive

    return {
        "front_size": front.size,
        "best_profit": float(front.objectives[0, 0]) if front.size else 0.0,
        "hypervolume": archive.hypervolume(problem, front.objectives),
    }


def _early_fronts(bundles: Sequence[Mapping[str, Any]]) -> dict[str, Floats]:
    names = [name for name in bundles[0] if name.startswith("early-")]
    return {name: np.concatenate([bundle[name] for bundle in bundles]) for name in names}


def _restowed(context: Context, last: int, front: Plans) -> Plans:
    """Move the few plans that keep a crate from being removed into a new one."""
    files = context.checkpoints
    assert files.crates
    doomed = crates_to_empty(front, OLD_CRATES + 3 * context.layout.islands)
    front = files.crates.fetched(front, doomed)
    return files.stowed(last, "front", front)[0] if any(front.prices) else front


def _extended(
    progress: Floats | None, last: int, scopes: Sequence[dict[str, float]], interval: int
) -> Floats:
    """With this epoch's row, in place of the one where another version stopped within it."""
    rows = [[(scope | {"generation": last})[name] for name in MEASURES] for scope in scopes]
    epoch = np.array([rows], float)
    if progress is None:
        return epoch
    evaluations = MEASURES.index("evaluations")
    epoch[0, :, evaluations] += progress[-1, :, evaluations]
    return np.concatenate([progress[: last // interval], epoch])
