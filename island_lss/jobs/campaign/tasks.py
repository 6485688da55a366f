"""Making a campaign's runs: a few in one task on a worker, or one from a thread of the driver.

A run's own claim decides who writes its store. So a task may run twice at once or outlive its
driver: the one that comes second finds the store busy, and is asked again later.
"""

import time
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from island_lss.config.sweep import Trial
from island_lss.errors import InputError, IslandLssError, RunError
from island_lss.jobs.campaign.shared_pool import SharedPool
from island_lss.jobs.run import task_context
from island_lss.jobs.run.lifecycle import run_on, unheard
from island_lss.jobs.run.memory import check_memory
from island_lss.jobs.run.progress import OnProgress
from island_lss.model.instance import Instance
from island_lss.store.backends import backend_at
from island_lss.store.campaign import is_campaign, place_of, read_instance
from island_lss.store.campaign_ledger import Spent
from island_lss.store.claim import HEARTBEAT, BusyError
from island_lss.store.memory_backend import Memory
from island_lss.store.run.packing import run_backend
from island_lss.store.run.placing import can_place, place
from island_lss.workers.pool import ClusterError, InProcess, Pool

Ending = Spent | str | None  # what a run took, why it failed, or None if it is to be asked again

_instance = lru_cache(maxsize=8)(read_instance)


class Site(NamedTuple):
    """Instances are read from the store, not sent: a scheduler's logs keep many tasks alive."""

    campaign: str  # its store
    pack: bool
    sharing: int  # how many tasks share a worker's memory


class Assignment(NamedTuple):
    trial: Trial
    quick: bool = False  # so short that it is made in memory, and stored only when it is done


class Batch(NamedTuple):
    """What became of a task's runs. It may have stopped before the last."""

    endings: list[Ending]
    seconds: float


def whole_runs(site: Site, assignments: Sequence[Assignment], seconds: float) -> Batch:
    """Make runs in this task. None begins after `seconds`, as other workers may be free by then."""
    if not is_campaign(site.campaign):
        raise RunError(
            f"a worker does not find the campaign at {site.campaign}; "
            "use a store that every worker can reach, and leave it in place during the campaign"
        )
    began, endings = time.monotonic(), []
    for assignment in assignments:
        endings.append(_attempt(InProcess(), site, assignment, None))
        if time.monotonic() > began + seconds:
            break
    return Batch(endings, time.monotonic() - began)


def drive(pool: SharedPool, site: Site, trial: Trial) -> Ending:
    """Make one run on the cluster."""
    return _attempt(pool, site._replace(sharing=1), Assignment(trial), pool.note_progress)


def pack_run(location: str) -> None:
    if not (backend := run_backend(location)).is_packed():
        backend.pack()


def reason_of(error: Exception) -> str:
    return str(error) if isinstance(error, IslandLssError) else repr(error)


def _attempt(pool: Pool, site: Site, assignment: Assignment, progress: OnProgress | None) -> Ending:
    trial = assignment.trial
    try:
        with unheard():
            instance = _instance(site.campaign, trial.cell.subject)
            spent = _in_memory(site, trial, instance) if assignment.quick else None
            return spent or _in_place(pool, site, trial, instance, progress)
    except BusyError:
        time.sleep(HEARTBEAT)
        return None
    except ClusterError:
        raise
    except Exception as error:
        return reason_of(error)


def _in_memory(site: Site, trial: Trial, instance: Instance) -> Spent | None:
    """None if the run has a store already, or cannot be given one in this way."""
    backend = backend_at(place_of(site.campaign, trial))
    if not can_place(backend, packed=site.pack):
        return None
    memory = Memory(backend.name)
    spent = Spent.on(run_on(InProcess(), instance, trial.settings, memory.location))
    return spent if place(backend, memory.files, packed=site.pack) else None


def _in_place(
    pool: Pool, site: Site, trial: Trial, instance: Instance, progress: OnProgress | None
) -> Spent:
    location, settings = place_of(site.campaign, trial), trial.settings
    if site.sharing > 1:
        needs = task_context.get_ready(instance, settings)
        try:
            check_memory(
                instance, settings, needs.task_bytes, needs.available_bytes // site.sharing, 1
            )
        except InputError as error:
            raise InputError(f"with {site.sharing} workers on this machine, {error}") from None
    run_backend(location).drop_corrupt_pack()
    spent = Spent.on(run_on(pool, instance, settings, location, progress))
    if site.pack:
        pool.results([pool.submit(pack_run, location)])
    return spent
