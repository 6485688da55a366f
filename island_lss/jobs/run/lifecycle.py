"""One run, from its input to a finished store."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from island_lss.compiled import is_cached
from island_lss.config.settings import Settings, check_options, kernels_of
from island_lss.errors import InputError, IslandLssError, RunError
from island_lss.files.instance_files import load_instance
from island_lss.jobs.preload import SEARCH
from island_lss.jobs.run import attachments, footprint, repair, resume, task_context, upgrade
from island_lss.jobs.run.driver import Driver
from island_lss.jobs.run.escort import Escort, head_front
from island_lss.jobs.run.memory import check_memory
from island_lss.jobs.run.progress import OnProgress
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend, Location
from island_lss.store.claim import Claim, is_transient
from island_lss.store.run.damage import Damage, find_damage, sound_checkpoint
from island_lss.store.run.manifest import Manifest, fingerprint
from island_lss.store.run.packing import run_backend
from island_lss.store.run.reader import Run
from island_lss.store.run.writer import Writer, strays
from island_lss.workers.opening import open_pool
from island_lss.workers.pool import Pool

if TYPE_CHECKING:
    from distributed import Client

COMPILING = "Compiling the kernels. This takes a minute or two, once on each machine."

log = logging.getLogger("island_lss")
_unheard = ContextVar("unheard", default=False)


def _is_heard(record: logging.LogRecord) -> bool:
    return not _unheard.get() or getattr(record, "is_news", record.levelno > logging.INFO)


log.addFilter(_is_heard)


@contextmanager
def unheard() -> Iterator[None]:
    """For runs that are part of a larger job, whose remarks their own would drown."""
    token = _unheard.set(True)
    try:
        yield
    finally:
        _unheard.reset(token)


def run(
    instance: Instance | str | os.PathLike[str] | None = None,
    settings: Settings | None = None,
    *,
    out: Location,
    workers: int | None = None,
    client: "Client | None" = None,
    progress: OnProgress | None = None,
) -> Run:
    """Search for the Pareto front of an instance (by default the paper's example).

    The run is stored at `out`, a directory or an `s3://` URL. If that holds the same run already,
    it is resumed, extended to larger budgets, repaired, or just returned.

    The islands run on your own Dask `client`, or on a local cluster of `workers` processes (by
    default one a core), or in this process if `workers` is 0. The result is the same in each case.
    `progress` is called after each epoch. Remarks go to the logger `island_lss`.
    """
    if settings is not None and type(settings) is not Settings:  # a Campaign is one by descent
        raise InputError("settings should be a Settings, such as Settings(generations=100)")
    check_options(settings := settings or Settings())
    with open_pool(workers, client, preload=SEARCH) as pool:
        if not isinstance(instance, Instance):
            instance = load_instance(None if instance is None else Path(instance))
        return run_on(pool, instance, settings, out, progress)


def default_store(instance: Instance, settings: Settings) -> Path:
    """The same for the same run under any budgets, and different for any other."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", instance.name)[:40].strip("-").lower() or "run"
    return Path("results", f"{name}-{fingerprint(instance, settings)[:8]}.zarr")


def run_on(
    pool: Pool,
    instance: Instance,
    settings: Settings,
    out: Location,
    progress: OnProgress | None = None,
    escort: Escort | None = None,
) -> Run:
    """`run`, on a pool that is open already. Raises `BusyError` if the store has a driver."""
    backend = run_backend(out)
    stored = resume.stored_run(backend, instance, settings)
    if stored and _needs_nothing(backend, stored, settings):
        _say_done(backend, stored)
        return Run(backend, stored)
    try:
        with backend.prepared(), Claim(backend.loose) as claim:
            backend.unpack()
            pool.require_store(backend.loose)
            return _run_claimed(backend.loose, claim, pool, instance, settings, progress, escort)
    except MemoryError:
        raise RunError(
            "ran out of memory; use fewer workers or a larger machine and run the same command "
            "again, or start anew with a lower population or migration.interval"
        ) from None


def _needs_nothing(backend: Backend, stored: Manifest, settings: Settings) -> bool:
    """Such a store is not even claimed, so it may be read-only."""
    return (
        stored.state.finished
        and stored.state.published
        and resume.is_spent(settings, stored)
        and not any(map(is_transient, backend.names()))
        and not any(strays(backend, stored))
        and not find_damage(backend, stored)
    )


def _run_claimed(
    backend: Backend,
    claim: Claim,
    pool: Pool,
    instance: Instance,
    settings: Settings,
    progress: OnProgress | None,
    escort: Escort | None,
) -> Run:
    stored = resume.stored_run(backend, instance, settings)  # it may have changed before the claim
    damage = find_damage(backend, stored) if stored else []
    spent = stored is not None and resume.is_spent(settings, stored)
    if stored and damage:
        damage = upgrade.repairable(backend, stored, damage, goes_on=not spent)
    repair.report_damage(backend, damage)
    repairs = any(found.redo_from is not None for found in damage)
    searches = repairs or not spent
    if stored is None:
        attachments.starts_of(instance, settings)  # so that a slip shows before the store exists
        manifest = Manifest.new(instance, settings, _get_ready(pool, instance, settings))
    else:
        manifest = resume.with_budgets(stored, settings)
        if searches:
            _get_ready(pool, instance, settings)
            manifest = upgrade.taken_over(backend, manifest)
    if spent:
        _say_done(backend, manifest)
    else:
        footprint.announce_size(backend, instance, manifest)

    writer, finishes = Writer(backend, claim, manifest), manifest.state.finished or not spent
    writer.open()
    if searches:
        goal = repair.up_to(settings, manifest.state.generation) if spent else settings
        _search(writer, pool, goal, damage, progress, escort, finishes)
        head_front(writer, escort.last_word() if escort else None)
    writer.publish(finished=finishes, again=repairs)
    if finishes:
        writer.tidy()
    return Run(backend, writer.manifest)


def prepare_workers(pool: Pool, most: int, *kernels: str) -> None:
    """Start up to so many, and wait for one that has these kernels."""
    if not all(map(is_cached, kernels)):
        log.info(COMPILING)
    pool.start(most, partial(task_context.load_kernels, *kernels))
    pool.results([pool.submit(task_context.load_kernels, *kernels)])


def _get_ready(pool: Pool, instance: Instance, settings: Settings) -> int | None:
    """Wait for a worker with its kernels, check the memory, and return the archive's size."""
    attachments.code_of(settings)
    prepare_workers(pool, settings.islands + 1, kernels_of(settings))
    (needs,) = pool.results([pool.submit(task_context.get_ready, instance, settings)])
    memory = needs.task_bytes, needs.available_bytes, pool.sharing_memory()
    check_memory(instance, settings, *memory)
    return needs.archive_size


def _search(
    writer: Writer,
    pool: Pool,
    goal: Settings,
    damage: list[Damage],
    progress: OnProgress | None,
    escort: Escort | None,
    finishes: bool,
) -> None:
    reached = writer.manifest.state.generation
    checkpoint = sound_checkpoint(writer.backend, writer.manifest, reached)
    try:
        repair.redo_history(writer, pool, damage, checkpoint, progress)
        if reached >= 0:
            start = f"the checkpoint at {checkpoint:,}" if checkpoint >= 0 else "the start"
            log.info(f"Resuming {writer.backend.name}, at generation {reached:,}, from {start}.")
        if escort:
            goal = goal.model_copy(update={"time_limit": writer.manifest.seconds + escort.begin()})
        Driver(writer, pool, goal, checkpoint, max(0, reached)).search(
            progress, escort, finishes=finishes
        )
    except (KeyboardInterrupt, RunError, InputError):
        with suppress(IslandLssError):  # the store resumes without it; the first error matters
            head_front(writer, escort.last_word() if escort else None)
            writer.publish(finished=writer.manifest.state.finished)
        raise


def _say_done(backend: Backend, manifest: Manifest) -> None:
    state = manifest.state
    where = "is already finished" if state.finished else "is already past this budget"
    log.info(
        f"{backend.name} {where}, at generation {state.generation:,}. Raise a budget to go on."
    )
