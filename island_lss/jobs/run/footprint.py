"""What a run will take of memory and disk, before it starts."""

import logging
import math
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil

from island_lss.config.settings import Settings
from island_lss.errors import InputError
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend
from island_lss.store.run.layout import LARGE_PLAN, Layout, front_capacity
from island_lss.store.run.manifest import Manifest, State

PROCESS_BYTES = 250 * 2**20  # a worker before its first task
ISLAND_BYTES = 20_000  # what the driver and the scheduler keep for each island
COMPRESSION = 4  # on the low side of what the benchmark instances show
FILE_BYTES = 4096
TURNOVER = 0.2  # of a guided population of large plans, in a generation

log = logging.getLogger("island_lss")


class Footprint(NamedTuple):
    size: int  # in bytes
    files: int  # and folders


def last_generation(settings: Settings) -> int | None:
    """About the furthest that the budgets allow; None if only time limits the run.

    A guided generation costs about its population on large instances, where size matters, and up
    to three times that on small ones, which therefore end sooner.
    """
    limits = [] if settings.generation_limit is None else [settings.generation_limit]
    if settings.evaluations is not None:
        limits.append(max(0, settings.evaluations // (settings.islands * settings.population) - 1))
    return min(limits, default=None)


def footprint(manifest: Manifest, generation: int) -> Footprint:
    """About what a store holds once it is finished at this generation."""
    layout, settings = Layout(manifest), manifest.settings
    born = (generation + 1) * settings.islands * settings.population
    state = State(generation, front_size=min(born, layout.front_capacity), published=True)
    nodes = 1 + len(layout.nodes(state))  # each a folder and its zarr.json
    chunks = sum(math.prod(array.grid) for array in layout.arrays(state))
    files = 2 * nodes + chunks + 2 + settings.islands * (4 if layout.compresses else 1)
    plans = _members(manifest) + (3 if layout.compresses else 2) * state.front_size
    size = plans * layout.plan_bytes // COMPRESSION + history_bytes(manifest, generation)
    return Footprint(size + files * FILE_BYTES, files)


def history_bytes(manifest: Manifest, generation: int) -> int:
    layout = Layout(manifest)
    populations: float = layout.stored(generation)
    if layout.shards_history and manifest.settings.operators == "guided":
        shards = math.ceil(populations / layout.rows)  # each holds a plan only once
        populations = shards + (populations - shards) * min(1, TURNOVER * layout.every)
    return int(populations * _members(manifest) * layout.plan_bytes / COMPRESSION)


def _members(manifest: Manifest) -> int:
    return manifest.settings.islands * (manifest.settings.population + (manifest.archive_size or 0))


def announce_size(backend: Backend, manifest: Manifest) -> None:
    """Say how large the store will be, and warn if the disk is too small for it."""
    done, last = manifest.state.generation, last_generation(manifest.settings)
    end = 1000 + done if last is None else last
    size, files = footprint(manifest, end)
    when = f"after {end + 1:,} generations" if last is None else "in the end"
    text = f"The store will hold about {in_units(size)} in {files:,} files {when}."
    if history := history_bytes(manifest, end):
        text += f" {in_units(history)} of that is history, which history.every = 0 leaves out."
    log.info(text)
    layout = Layout(manifest)
    if layout.front_capacity < manifest.settings.front_size:
        log.info(
            f"The front keeps up to {layout.front_capacity:,} plans, as each takes "
            f"{in_units(layout.plan_bytes)} of memory. A larger front_size raises that."
        )
    to_come = size - (footprint(manifest, done).size if done >= 0 else 0)
    if (free := backend.free_bytes()) is not None and free < to_come:
        log.warning(
            f"Warning: the run needs about {in_units(to_come)} more, but the disk of "
            f"{backend.name} has {in_units(free)} free. Make room, or store fewer generations "
            "with history.every. If the disk fills, the run stops and can be resumed."
        )


def check_memory(
    instance: Instance, settings: Settings, task_bytes: int, available: int, sharing: int
) -> None:
    """Refuse a run whose tasks, `sharing` of them at once, do not fit in `available` bytes."""
    plan = len(instance.period_names) * (4 * len(instance.offers) + 8 * len(instance.products))
    last = last_generation(settings)
    born = math.inf if last is None else (last + 1) * settings.islands * settings.population
    copies = 1 if plan >= LARGE_PLAN else 3  # large plans are held compressed
    merge_bytes = copies * plan * int(min(born, front_capacity(settings, plan), 100_000))
    tasks = min(sharing, settings.islands)
    needed = tasks * (PROCESS_BYTES + task_bytes) + max(0, merge_bytes - task_bytes)
    if needed > available:
        fewer = ", or use fewer --workers" if tasks > 1 else ""
        raise InputError(
            f"this run needs about {in_units(needed)} of memory, but there is only "
            f"{in_units(available)}; lower population, migration.interval, archive_size or "
            f"front_size{fewer}"
        )
    if (needed := settings.islands * ISLAND_BYTES) > memory_limit():
        raise InputError(
            f"{settings.islands:,} islands need about {in_units(needed)} of memory to manage, "
            f"but there is only {in_units(memory_limit())}; lower islands"
        )


@cache  # asked for by every run of a campaign
def memory_limit() -> int:
    """The machine's memory, or less where a container or a batch job limits this process."""
    limits = [psutil.virtual_memory().total]
    root, group = Path("/sys/fs/cgroup"), Path()
    with suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().partition("0::/")[2].strip())
    files = [root / folder / "memory.max" for folder in (group, *group.parents)]
    for file in (*files, root / "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return int(min(limits))


def in_units(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 999.5:
            return f"{size:.{1 if size < 9.95 else 0}f} {unit}"
    return f"{size:,.0f} TB"
