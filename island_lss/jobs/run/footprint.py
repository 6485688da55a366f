"""What a run will take of disk, before it starts."""

import logging
import math
from typing import NamedTuple

from island_lss.config.settings import Settings
from island_lss.model.instance import Instance
from island_lss.search.guided.policy import evaluations_a_generation, turnover
from island_lss.store.backends import Backend
from island_lss.store.run.layout import Layout
from island_lss.store.run.manifest import Manifest, State
from island_lss.text import in_units

COMPRESSION = 4  # on the low side of what the benchmark instances show
FILE_BYTES = 4096
TIMED_GENERATIONS = 1000  # are assumed where only time limits a run

log = logging.getLogger("island_lss")


class Footprint(NamedTuple):
    size: int  # in bytes
    files: int  # and folders


def last_generation(instance: Instance, settings: Settings) -> int | None:
    """About the furthest that the budgets allow; None if only time limits the run."""
    limits = [] if settings.generation_limit is None else [settings.generation_limit]
    if settings.evaluations is not None:
        cost = settings.islands * evaluations_a_generation(instance, settings)
        limits.append(max(0, settings.evaluations // cost - 1))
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
    if layout.shards_history:
        shards = math.ceil(populations / layout.rows)  # each holds a plan only once
        populations = shards + (populations - shards) * min(
            1, turnover(manifest.settings) * layout.every
        )
    return int(populations * _members(manifest) * layout.plan_bytes / COMPRESSION)


def _members(manifest: Manifest) -> int:
    return manifest.settings.islands * (manifest.settings.population + (manifest.archive_size or 0))


def announce_size(backend: Backend, instance: Instance, manifest: Manifest) -> None:
    """Say how large the store will be, and warn if the disk is too small for it."""
    done, last = manifest.state.generation, last_generation(instance, manifest.settings)
    end = TIMED_GENERATIONS + done if last is None else last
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
