"""What all of a run's tasks share. A task reads its input from the store and writes its output
there, so only a few numbers pass through the scheduler, and it can run anywhere, again, or twice
at once.

The search is imported inside the tasks, so that a driver can name them without loading kernels.
"""

from functools import lru_cache
from typing import NamedTuple

from island_lss.config.outside_references import Source, remember
from island_lss.config.settings import Settings, caps_of, kernels_of
from island_lss.errors import RunError
from island_lss.jobs.run.memory import memory_limit
from island_lss.model.instance import Instance
from island_lss.model.problem import Problem, tabulate
from island_lss.store.backends import Backend, backend_at
from island_lss.store.run.checkpoints import Checkpoints
from island_lss.store.run.layout import Layout
from island_lss.store.run.manifest import ROOT, Manifest, read_manifest


class Site(NamedTuple):
    """Which store, and which run in it."""

    location: str
    fingerprint: str
    code: tuple[Source, ...] = ()  # the user's own, which the store only names
    form: tuple[object, ...] = ()  # what else a worker's memory of the run must agree with

    @classmethod
    def of(cls, backend: Backend, manifest: Manifest, code: tuple[Source, ...] = ()) -> "Site":
        return cls(backend.location, manifest.fingerprint, code, tuple(manifest.releases))


class Needs(NamedTuple):
    archive_size: int | None
    task_bytes: int
    available_bytes: int


class Context(NamedTuple):
    backend: Backend
    instance: Instance
    settings: Settings
    problem: Problem
    archive_size: int | None
    layout: Layout
    checkpoints: Checkpoints


_loaded: set[str] = set()
_problem_of = lru_cache(maxsize=2)(tabulate)


def load_kernels(*kernels: str) -> None:
    from island_lss.search import warming

    for name in sorted(set(kernels) - _loaded):
        warming.warm_up(name)
        _loaded.add(name)


def get_ready(instance: Instance, settings: Settings) -> Needs:
    """The first task, before the clock starts."""
    from island_lss.search import assembly, evolution

    load_kernels(kernels_of(settings))
    problem = _problem_of(instance, caps_of(settings))
    assembly.try_out(problem, settings, instance)
    task_bytes = evolution.memory_needed(problem, settings)
    return Needs(assembly.archive_size(settings), task_bytes, memory_limit())


@lru_cache(maxsize=2)
def context_of(site: Site) -> Context:
    backend = backend_at(site.location)
    check_store(site, backend)
    manifest = read_manifest(backend)
    remember(site.code)
    load_kernels(kernels_of(manifest.settings))
    instance, layout = manifest.instance, Layout(manifest)
    problem = _problem_of(instance, caps_of(manifest.settings))
    rest = problem, manifest.archive_size, layout, Checkpoints(backend, layout)
    return Context(backend, instance, manifest.settings, *rest)


def settle_in(site: Site) -> None:
    """Read the instance before the clock starts."""
    context_of(site)


def check_store(site: Site, backend: Backend) -> None:
    """A task can outlive its driver, and even its store. The root is too large to read often."""
    if site.fingerprint.encode() not in (backend.read(f"progress/{ROOT}") or b""):
        raise RunError(
            f"a worker does not find this run at {site.location}; "
            "use a store that every worker can reach, and leave it in place during the run"
        )
