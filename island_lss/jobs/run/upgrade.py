"""Taking over a run that another version of the package has worked on.

What is stored stays as it is, and this version goes on from the very next generation.
"""

import logging
from dataclasses import replace

import numpy as np

from island_lss.errors import StoreError
from island_lss.search.plan_sets.batch import Plans
from island_lss.store.backends import Backend
from island_lss.store.run.checkpoints import FOLDER, Checkpoints, Summary, generation_of
from island_lss.store.run.damage import Damage
from island_lss.store.run.layout import Layout
from island_lss.store.run.manifest import FORMAT_VERSION, Manifest
from island_lss.versions import VERSION, versions
from island_lss.workers.remote.worker_check import library_versions

log = logging.getLogger("island_lss")


def repairable(
    backend: Backend, manifest: Manifest, damage: list[Damage], *, goes_on: bool
) -> list[Damage]:
    """Without what only another version can make again. Lost history need not stop a search."""
    layout, state = Layout(manifest), manifest.state
    # The published front can be made again from a checkpoint's, if there is one.
    beyond = layout.inherited + (layout.last_checkpoint(state.generation) < layout.inherited)
    lost = [each for each in damage if each.redo_from is not None and each.redo_from <= beyond]
    if not lost:
        return damage
    first = min(max(0, each.redo_from or 0) for each in lost)
    version = next(version for version, since in reversed(manifest.releases) if since <= first)
    problem = f"{backend.name} is damaged: {lost[0]}. Only island-lss {version} can make that again"
    if not goes_on or not all(each.key.startswith("history/") for each in lost):
        raise StoreError(f"{problem}; restore it from a copy, or choose another store")
    log.warning(f"Warning: {problem}. The search goes on without it.")
    return [each for each in damage if each not in lost]


def taken_over(backend: Backend, manifest: Manifest) -> Manifest:
    """The manifest to search on with. The caller holds the claim, and commits it."""
    version, state = manifest.releases[-1][0], manifest.state
    if version == VERSION:
        _warn_of_other_arithmetic(backend, manifest)
        return manifest
    same = manifest.inherited < 0 <= state.generation
    log.warning(
        f"Warning: {backend.name} comes from island-lss {version}. What it holds is kept, and "
        f"{VERSION} goes on from generation {state.generation + 1:,}. "
        + (
            "The default search has changed, but the paper's operators give the same plans."
            if same
            else "The search has changed, so neither version alone would repeat this run."
        ),
        extra={"is_news": False},  # a campaign warns of it once for all
    )
    for name in backend.names(FOLDER):
        if (generation_of(name) or 0) > state.generation:  # never committed
            backend.delete(f"{FOLDER}/{name}")
    if state.published and not Layout(manifest).ends_epoch(state.generation):
        _write_summary(backend, manifest)
    return replace(
        manifest,
        instance_data=manifest.instance.model_dump(mode="json"),  # with any fields that are new
        settings_data=manifest.settings.model_dump(mode="json"),
        state=replace(state, published=False),
        upgrades=[*manifest.upgrades, {"after": state.generation, "versions": versions()}],
        format_version=FORMAT_VERSION,
    )


def _warn_of_other_arithmetic(backend: Backend, manifest: Manifest) -> None:
    then = manifest.upgrades[-1]["versions"] if manifest.upgrades else manifest.versions
    for name, now in library_versions().items():
        if then.get(name, now) != now:
            log.warning(
                f"Warning: {backend.name} was begun with {name} {then[name]}, and this is {now}. "
                "It goes on, but may not be the run that either alone would have made."
            )


def _write_summary(backend: Backend, manifest: Manifest) -> None:
    """A run that ended within an epoch has its front only as published."""
    layout, generation, size = (
        Layout(manifest),
        manifest.state.generation,
        manifest.state.front_size,
    )
    front = {name: array.read(backend) for name, array in layout.front(size).items()}
    origin = np.column_stack([front["island"], front["generation"]])
    orders, prices, objectives = (front[name] for name in Plans._fields[:3])
    plans = Plans(orders, prices, objectives, np.zeros(size), np.zeros((size, 0)), origin)
    progress, early = layout.progress(generation).read(backend), np.reshape(manifest.early, (-1, 3))
    checkpoints = Checkpoints(backend, layout)
    crates = checkpoints.summary_keys(layout.whole_epochs(generation))[1:]
    checkpoints.write_summary(generation, Summary(plans, progress, early, {}), crates)
