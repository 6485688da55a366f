"""What workers do. A task reads its input from the store and writes its output there, so only a
few numbers pass through the scheduler, and it can run anywhere, again, or twice at once.

The search is imported inside the tasks, so that a driver can name them without loading kernels.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from island_lss.config.references import Source, remember
from island_lss.config.settings import Settings, kernels_of
from island_lss.errors import RunError
from island_lss.jobs.run.attachments import unpacked
from island_lss.jobs.run.footprint import memory_limit
from island_lss.model.arrays import Floats, Indices
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem, tabulate
from island_lss.model.statement import draw_up
from island_lss.plans.violations import in_brief
from island_lss.search.batch import Plans
from island_lss.store.backends import Backend, backend_at, write_all
from island_lss.store.run.checkpoints import Checkpoints, Island, Summary
from island_lss.store.run.history import history_files
from island_lss.store.run.layout import MEASURES, Layout
from island_lss.store.run.manifest import ROOT, read_manifest


class Site(NamedTuple):
    """Which store, and which run in it."""

    location: str
    fingerprint: str
    code: tuple[Source, ...] = ()  # the user's own, which the store only names


class Needs(NamedTuple):
    archive_size: int | None
    task_bytes: int
    available_bytes: int


class Report(NamedTuple):
    """Of one island's epoch."""

    evaluations: Indices  # [generation]
    measures: dict[str, float]
    violation: float  # of its nearest plan to feasible
    broken: list[str]  # by that plan


class _Context(NamedTuple):
    backend: Backend
    instance: Instance
    settings: Settings
    problem: Problem
    layout: Layout
    checkpoints: Checkpoints


@cache
def load_kernels(kernels: str) -> None:
    from island_lss.search import warming

    warming.warm_up(kernels)


def get_ready(instance: Instance, settings: Settings) -> Needs:
    """The first task, before the clock starts."""
    from island_lss.search import assembly, epoch

    load_kernels(kernels_of(settings))
    problem = tabulate(instance)
    assembly.try_out(problem, settings, instance)
    task_bytes = epoch.memory_needed(problem, settings)
    return Needs(assembly.archive_size(settings), task_bytes, memory_limit())


def evolve_island(site: Site, island: int, last: int, starts: bytes = b"") -> Report:
    """Take an island from the last checkpoint before generation `last` up to that generation."""
    from island_lss.search import archive, assembly, epoch, topology

    backend, instance, settings, problem, layout, checkpoints = _context(site)
    number = last // layout.interval
    start = number * layout.interval - 1
    before = checkpoints.island(start, island) if number else None
    senders = topology.senders(settings, island, number)
    immigrants = [checkpoints.emigrants(start, sender) for sender in senders]
    residents = before.residents if before else None
    given = assembly.Given(instance, unpacked(starts))
    result = epoch.evolve(problem, settings, island, number, last, residents, immigrants, given)

    scores = _scores_only(result.candidates)
    found = archive.merge([before.found, scores] if before else [scores], settings.front_size)
    _check_store(site, backend)
    history = result.plans, result.population, result.archive
    write_all(backend, history_files(layout, island, last, *history))
    checkpoints.write_candidates(last, str(island), result.candidates)
    if last == start + layout.interval:
        checkpoints.write_island(last, island, Island(result.residents, result.emigrants, found))

    measures = _quality(problem, found) | {
        "evaluations": int(result.evaluations.sum()),
        "immigrants": result.immigrants,
        "settled": result.settled,
        "descendants": result.descendants,
    }
    return Report(result.evaluations, measures, *_nearest(instance, problem, result.residents))


def merge_candidates(site: Site, last: int, sources: Sequence[str], target: str) -> None:
    """One inner node of the tree that merges the islands' candidates."""
    from island_lss.search import archive

    backend, _, settings, _, _, checkpoints = _context(site)
    batches = [checkpoints.candidates(last, source) for source in sources]
    merged = archive.merge(batches, settings.front_size)
    _check_store(site, backend)
    checkpoints.write_candidates(last, target, merged)


def merge_front(
    site: Site, last: int, sources: Sequence[str], islands: Sequence[dict[str, float]]
) -> dict[str, float]:
    """The tree's root: write the new front and progress, and return the whole run's measures."""
    from island_lss.search import archive

    backend, _, settings, problem, layout, checkpoints = _context(site)
    start = last - last % layout.interval - 1
    before = checkpoints.summary(start) if start >= 0 else None
    batches = [before.front] if before else []
    batches += [checkpoints.candidates(last, source) for source in sources]
    front = archive.merge(batches, settings.front_size)

    totals = {name: sum(island[name] for island in islands) for name in islands[0]}
    scopes = [totals | _quality(problem, front), *islands]
    progress = _extended(before.progress if before else None, last, scopes)
    _check_store(site, backend)
    checkpoints.write_summary(last, Summary(front, progress))
    return dict(zip(MEASURES, progress[-1, 0].tolist(), strict=True))


def _extended(progress: Floats | None, last: int, scopes: Sequence[dict[str, float]]) -> Floats:
    rows = [[(scope | {"generation": last})[name] for name in MEASURES] for scope in scopes]
    epoch = np.array([rows], float)
    if progress is None:
        return epoch
    evaluations = MEASURES.index("evaluations")
    epoch[0, :, evaluations] += progress[-1, :, evaluations]
    return np.concatenate([progress, epoch])


def _quality(problem: Problem, front: Plans) -> dict[str, float]:
    from island_lss.search import archive

    return {
        "front_size": front.size,
        "best_profit": float(front.objectives[0, 0]) if front.size else 0.0,
        "hypervolume": archive.hypervolume(problem, front.objectives),
    }


def _scores_only(plans: Plans) -> Plans:
    return plans._replace(orders=plans.orders[:, :0], prices=plans.prices[:, :0])


def _nearest(instance: Instance, problem: Problem, residents: Plans) -> tuple[float, list[str]]:
    row = residents.violation.argmin()
    if residents.violation[row] == 0:
        return 0.0, []
    statement = draw_up(problem, residents.orders[row], residents.prices[row])
    return float(residents.violation[row]), in_brief(instance, statement)


@lru_cache(maxsize=2)
def _context(site: Site) -> _Context:
    backend = backend_at(site.location)
    _check_store(site, backend)
    manifest = read_manifest(backend)
    remember(site.code)
    load_kernels(kernels_of(manifest.settings))
    problem, checkpoints = tabulate(manifest.instance), Checkpoints(backend, site.fingerprint)
    return _Context(
        backend, manifest.instance, manifest.settings, problem, Layout(manifest), checkpoints
    )


def _check_store(site: Site, backend: Backend) -> None:
    """A task can outlive its driver, and even its store."""
    if site.fingerprint.encode() not in (backend.read(ROOT) or b""):
        raise RunError(
            f"a worker does not find this run at {site.location}; "
            "use a store that every worker can reach, and leave it in place during the run"
        )
