"""What the driver writes. The root `zarr.json` goes last, and makes all before it count."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.store.backends import UNFINISHED, WRITERS, Backend, write_all
from island_lss.store.claim import Claim
from island_lss.store.memory_backend import Memory
from island_lss.store.run.arrays.compressed_plans import Blocks
from island_lss.store.run.arrays.shards import ShardedArray
from island_lss.store.run.arrays.zarr_array import Array
from island_lss.store.run.checkpoints import FOLDER, Checkpoints, generation_of
from island_lss.store.run.history_writer import staged_chunks
from island_lss.store.run.layout import GROUPS, Layout
from island_lss.store.run.manifest import ROOT, Manifest, State


class Writer:
    def __init__(self, backend: Backend, claim: Claim, manifest: Manifest) -> None:
        self.backend, self._claim, self.manifest = backend, claim, manifest
        self.layout = Layout(manifest)
        self.checkpoints = Checkpoints(backend, self.layout)

    def open(self) -> None:
        """Write the manifest and all that follows from it alone, which also repairs that."""
        state = self.manifest.state
        self._commit(self.manifest)
        self._write_derived(self.layout.metadata_files(state).items())
        self._write_derived(self.layout.generation_label_files(-1, state.generation))
        for array, values in self.layout.labels:
            self._write_derived(array.chunks(values))

    def advance(self, state: State, **news: Any) -> None:
        """Commit an epoch whose tasks are all done. A repair never takes the store backwards."""
        before, last = self.manifest.state, state.generation
        if last >= before.generation:
            self._claim.check()
            _each(lambda keys: self.backend.move(*keys), list(staged_chunks(self.layout, last)))
            self._write_derived(self.layout.generation_label_files(before.generation, last))
            self._commit(replace(self.manifest, state=state, **news))
        self._drop_checkpoints_before(last)

    def note(self, **news: Any) -> None:
        """Commit what describes no file, such as the seconds."""
        self._commit(replace(self.manifest, **news))

    def publish(self, *, finished: bool, again: bool = False) -> None:
        """Write the front and the progress as zarr groups, for readers other than ours."""
        state = replace(self.manifest.state, finished=finished)
        if (again or not state.published) and state.generation >= 0:
            state = replace(state, published=True)
            front, progress, *_ = self.checkpoints.summary(state.generation)
            front = self.checkpoints.fetched(front)
            island, generation = front.origin.T
            columns = front._asdict() | {"island": island, "generation": generation}
            self._claim.check()
            arrays = self.layout.front(state.front_size)
            files = [_chunks(array, columns[name]) for name, array in arrays.items()]
            files.append(self.layout.progress(state.generation).chunks(progress))
            write_all(self.backend, chain(*files))
            self._write_derived(self.layout.metadata_files(state).items())
        self._commit(replace(self.manifest, state=state))

    def tidy(self) -> None:
        self._claim.check()
        for key in strays(self.backend, self.manifest):
            self.backend.delete(key)

    def _drop_checkpoints_before(self, last: int) -> None:
        """Keep this checkpoint and the one before, and whatever later epochs have written."""
        kept = {self.layout.last_checkpoint(last - 1), last, self.layout.taken_over}
        keep = {key for generation in kept for key in self.checkpoints.keys(generation)}
        names = {name: generation_of(name) for name in self.backend.names(FOLDER)}
        old = [f"{FOLDER}/{name}" for name, at in names.items() if at is not None and at <= last]
        _each(self.backend.delete, [key for key in old if key not in keep])

    def _commit(self, manifest: Manifest) -> None:
        self._claim.check()
        # Nobody resumes a run in memory, and with a large instance the root is slow to write.
        passing = manifest.state.generation >= 0 and not manifest.state.published
        if not (passing and isinstance(self.backend, Memory)):
            self.backend.write(ROOT, self.layout.root_file(manifest))
        self.manifest = manifest

    def _write_derived(self, files: Iterable[tuple[str, bytes]]) -> None:
        """Files that follow from the manifest, so that a resume can make up for their loss."""
        for key, data in files:
            self.backend.write(key, data, durable=False)


def _chunks(array: Array, values: NDArray[Any]) -> Iterator[tuple[str, bytes]]:
    if values.dtype == object and not isinstance(array, ShardedArray):  # as format 1 has it
        values = np.asarray(Blocks(values, array.shape[1:], array.dtype))
    return array.chunks(values)


def _each(action: Callable[[Any], None], items: Sequence[Any]) -> None:
    """Side by side if they are many: on S3 each is a request."""
    with ThreadPoolExecutor(4 * WRITERS) as threads:
        list((threads.map if len(items) > 4 * WRITERS else map)(action, items))


def strays(backend: Backend, manifest: Manifest) -> Iterator[str]:
    """Files of ours that a finished store has no use for. The user's own are never among them."""
    layout, state = Layout(manifest), manifest.state
    checkpoints = Checkpoints(backend, layout)
    kept = {layout.last_checkpoint(state.generation), layout.taken_over}
    keep = {key for generation in kept for key in checkpoints.keys(generation)}
    arrays = layout.arrays(state)
    keep.update(array.key(index) for array in arrays for index in array.indices())
    for folder in ("", FOLDER, *GROUPS, *(array.path for array in arrays)):
        for name in backend.names(folder):
            key = f"{folder}/{name}".lstrip("/")
            chunk = "/" in folder and name.startswith("c.")
            passing = folder == FOLDER and generation_of(name) is not None
            if (chunk or passing or name.startswith(UNFINISHED)) and key not in keep:
                yield key
