"""What the driver writes. The root `zarr.json` goes last, and makes all before it count."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from island_lss.store.backends import UNFINISHED, Backend, write_all
from island_lss.store.claim import Claim
from island_lss.store.run.checkpoints import FOLDER, Checkpoints, generation_of
from island_lss.store.run.history import staged_chunks
from island_lss.store.run.layout import GROUPS, Layout
from island_lss.store.run.manifest import ROOT, Manifest, State


class Writer:
    def __init__(self, backend: Backend, claim: Claim, manifest: Manifest) -> None:
        self.backend, self._claim, self.manifest = backend, claim, manifest
        self.layout = Layout(manifest)
        self.checkpoints = Checkpoints(backend, manifest.fingerprint)

    def open(self) -> None:
        """Write the manifest and all that follows from it alone, which also repairs that."""
        state = self.manifest.state
        self._commit(self.manifest)
        self._write_derived(self.layout.metadata_files(state).items())
        self._write_derived(self.layout.generation_label_files(-1, state.generation))
        for array, values in self.layout.labels:
            self._write_derived(array.chunks(values))

    def advance(self, state: State, seconds: float) -> None:
        """Commit an epoch whose tasks are all done. A repair never takes the store backwards."""
        before, last, interval = self.manifest.state, state.generation, self.layout.interval
        if last >= before.generation:
            if (last + 1) % interval:
                self._claim.check()
                for staged, key in staged_chunks(self.layout, last):
                    self.backend.move(staged, key)
            self._write_derived(self.layout.generation_label_files(before.generation, last))
            self._commit(replace(self.manifest, state=state, seconds=seconds))
        self._drop_checkpoints_before(last)

    def publish(self, *, finished: bool, again: bool = False) -> None:
        """Write the front and the progress as zarr groups, for readers other than ours."""
        state = replace(self.manifest.state, finished=finished)
        if (again or not state.published) and state.generation >= 0:
            state = replace(state, published=True)
            front, progress = self.checkpoints.summary(state.generation)
            island, generation = front.origin.T
            columns = front._asdict() | {"island": island, "generation": generation}
            self._claim.check()
            arrays = self.layout.front(state.front_size)
            files = [array.chunks(columns[name]) for name, array in arrays.items()]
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
        previous = last - last % self.layout.interval - 1
        keep = {
            key for at in (previous, last) for key in self.checkpoints.keys(at, self.layout.islands)
        }
        for name in self.backend.names(FOLDER):
            generation, key = generation_of(name), f"{FOLDER}/{name}"
            if generation is not None and generation <= last and key not in keep:
                self.backend.delete(key)

    def _commit(self, manifest: Manifest) -> None:
        self._claim.check()
        self.backend.write(ROOT, self.layout.root_file(manifest))
        self.manifest = manifest

    def _write_derived(self, files: Iterable[tuple[str, bytes]]) -> None:
        """Files that follow from the manifest, so that a resume can make up for their loss."""
        for key, data in files:
            self.backend.write(key, data, durable=False)


def last_checkpoint(layout: Layout, generation: int) -> int:
    """The last generation of the last whole epoch up to this one; -1 if there is none."""
    return generation - (generation + 1) % layout.interval


def strays(backend: Backend, manifest: Manifest) -> Iterator[str]:
    """Files of ours that a finished store has no use for. The user's own are never among them."""
    layout, state = Layout(manifest), manifest.state
    checkpoint = last_checkpoint(layout, state.generation)
    keep = set(Checkpoints(backend, manifest.fingerprint).keys(checkpoint, layout.islands))
    arrays = layout.arrays(state)
    keep.update(array.key(index) for array in arrays for index in array.indices())
    for folder in ("", FOLDER, *GROUPS, *(array.path for array in arrays)):
        for name in backend.names(folder):
            key = f"{folder}/{name}".lstrip("/")
            chunk = "/" in folder and name.startswith("c.")
            passing = folder == FOLDER and generation_of(name) is not None
            if (chunk or passing or name.startswith(UNFINISHED)) and key not in keep:
                yield key
