"""Whether a run fits in memory, before it starts."""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from island_lss.config.settings import Settings
from island_lss.errors import InputError
from island_lss.jobs.run.footprint import last_generation
from island_lss.model.instance import Instance
from island_lss.store.run.layout import LARGE_PLAN, front_capacity, plan_bytes
from island_lss.text import in_units

PROCESS_BYTES = 250 * 2**20  # a worker before its first task
ISLAND_BYTES = 20_000  # what the driver and the scheduler keep for each island


def check_memory(
    instance: Instance, settings: Settings, task_bytes: int, available: int, sharing: int
) -> None:
    """Refuse a run whose tasks, `sharing` of them at once, do not fit in `available` bytes."""
    plan = plan_bytes(len(instance.offers), len(instance.products), len(instance.period_names))
    last = last_generation(instance, settings)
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
