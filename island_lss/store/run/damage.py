"""Reading every file of a store, to find what is missing or corrupt."""

import json
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

from island_lss.config.settings import Settings
from island_lss.errors import StoreError
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError
from island_lss.store.run.arrays.zarr_array import Array, Index
from island_lss.store.run.checkpoints import Checkpoints
from island_lss.store.run.layout import MEASURES, Layout
from island_lss.store.run.manifest import ROOT, Manifest, State
from island_lss.store.run.saved_bounds import read_bounds
from island_lss.versions import VERSION

READERS = 4


class Damage(NamedTuple):
    key: str
    fault: str
    redo_from: int | None  # the generation from which a repair must search again, if it must

    def __str__(self) -> str:
        return f"{self.key} {self.fault}"


class _Check(NamedTuple):
    read: Callable[[], object]
    redo_from: int | None = None
    place: str = ""


def find_damage(backend: Backend, manifest: Manifest) -> list[Damage]:
    checks, damage = _checks(backend, manifest), []
    with ThreadPoolExecutor(READERS) as readers:
        # In batches, so that an interrupt does not wait for the whole store to be read.
        while batch := list(islice(checks, 8 * READERS)):
            damage += [found for found in readers.map(_run, batch) if found]
    return damage


def sound_checkpoint(backend: Backend, manifest: Manifest, latest: int) -> int:
    """The generation of the last whole, sound checkpoint up to `latest`, or else the start.

    That is -1, or the last generation that another version made.
    """
    layout = Layout(manifest)
    checkpoints, inherited = Checkpoints(backend, layout), layout.inherited
    for generation in checkpoints.generations():
        if inherited < generation <= latest and layout.ends_epoch(generation):
            keys = checkpoints.keys(generation)
            if not any(_run(_Check(partial(checkpoints.read, key))) for key in keys):
                return generation
    return inherited


def salvage_manifest(backend: Backend, instance: Instance, settings: Settings) -> Manifest:
    """Rebuild a lost root from the last sound checkpoint, if the store holds this very run."""
    try:
        group = json.loads(backend.read(f"progress/{ROOT}") or b"")["attributes"]
        manifest = Manifest.new(instance, settings, group["archive_size"] or None)
        unrecorded = () if group["begun_by"] == VERSION else ("highspy", "processor")
        versions = {name: at for name, at in manifest.versions.items() if name not in unrecorded}
        manifest = replace(
            manifest,
            versions=versions | {"island_lss": group["begun_by"]},
            upgrades=group.get("upgrades", []),
            sharded=group.get("sharded", False),
            format_version=manifest.format_version if "sharded" in group else 1,
        )
        known = group["fingerprint"] == manifest.fingerprint
    except (ValueError, KeyError, TypeError):
        known = False
    if not known:
        raise StoreError(
            f"{backend.name} is damaged: {ROOT} is missing or corrupt, and the rest does not seem "
            "to be this run; repeat the very command that made it, or choose another store"
        )
    generation = sound_checkpoint(backend, manifest, sys.maxsize)
    if generation < 0:
        return manifest
    front, progress, early, effort = Checkpoints(backend, Layout(manifest)).summary(generation)
    evaluations = int(progress[-1, 0, MEASURES.index("evaluations")])
    state = State(generation, evaluations, front.size)
    return replace(manifest, state=state, early=early.tolist(), effort=effort)


def chunk_place(layout: Layout, array: Array, index: Index) -> str:
    """Which island's generations a chunk of the history holds."""
    first = index[1] * layout.rows
    last = min(first + layout.rows, array.shape[1]) - 1
    return f" (island {index[0]}, generations {first * layout.every} to {last * layout.every})"


def _run(check: _Check) -> Damage | None:
    try:
        check.read()
    except DamageError as error:
        return Damage(error.key, error.fault + check.place, check.redo_from)
    return None


def _checks(backend: Backend, manifest: Manifest) -> Iterator[_Check]:
    layout, state = Layout(manifest), manifest.state
    yield _Check(partial(read_bounds, backend))
    yield _Check(partial(_read_metadata, backend, ROOT, layout.root_file(manifest)))
    if state.generation < 0:
        return
    if state.published:
        for key, expected in layout.metadata_files(state).items():
            yield _Check(partial(_read_metadata, backend, key, expected))
    yield from _chunk_checks(backend, layout, manifest)

    checkpoints, checkpoint = Checkpoints(backend, layout), layout.last_checkpoint(state.generation)
    for key in checkpoints.keys(checkpoint):
        yield _Check(partial(checkpoints.read, key), checkpoint)
    if not state.published and checkpoint != state.generation:
        for key in checkpoints.summary_keys(state.generation):
            yield _Check(partial(checkpoints.read, key), state.generation)


def _chunk_checks(backend: Backend, layout: Layout, manifest: Manifest) -> Iterator[_Check]:
    state = manifest.state
    history = {array.path for array in layout.history(state.generation).values()}
    results = [*layout.front(state.front_size).values(), layout.progress(state.generation)]
    for array in layout.arrays(state):
        for index in array.indices():
            read = partial(array.read_chunk, backend, index)
            if array.path in history:
                first = index[1] * layout.rows * layout.every
                yield _Check(read, first, chunk_place(layout, array, index))
            else:
                yield _Check(read, state.generation + 1 if array in results else None)


def _read_metadata(backend: Backend, key: str, expected: bytes) -> None:
    data = backend.read(key)
    if data is None:
        raise DamageError(backend.name, key, "is missing")
    try:
        same = data == expected or json.loads(data) == json.loads(expected)
    except ValueError:
        same = False
    if not same:
        raise DamageError(backend.name, key, "is corrupt")
