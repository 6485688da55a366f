"""Writing one island's generations, each chunk as soon as it is full.

A full chunk goes straight to its place, since every writer would write the same bytes. One that is
not full is only staged: a late task must never put a short chunk over a longer one. The driver,
which holds the claim, moves it into place.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.search.plan_sets.batch import Plans
from island_lss.store.backends import Backend, write_all
from island_lss.store.run.arrays.shards import ShardedArray
from island_lss.store.run.arrays.zarr_array import Array
from island_lss.store.run.checkpoints import key_of
from island_lss.store.run.layout import Layout


class Recorder:
    """Goes on after a generation, with a chunk begun by a pause or, if not `paused`, in place."""

    def __init__(
        self, backend: Backend, layout: Layout, island: int, after: int, *, paused: bool
    ) -> None:
        self._backend, self._layout, self._island = backend, layout, island
        self._arrays = layout.history(after)
        self._chunk, self._filled = divmod(layout.stored(after), layout.rows)
        self._values = {name: _blank(array) for name, array in self._arrays.items()}
        for name, array in self._arrays.items() if self._filled else ():
            index = (island, self._chunk, *[0] * (len(array.chunk) - 2))
            key = _staged(array.key(index), after) if paused else None
            self._values[name][: self._filled] = array.read_chunk(backend, index, key)[0]

    def wants(self, generation: int) -> bool:
        return bool(self._layout.every) and generation % self._layout.every == 0

    def add(self, populations: Sequence[Plans]) -> None:
        """The population, and the archive if there is one."""
        for name, values in self._values.items():
            plans = populations[name.startswith("archive_")]
            values[self._filled] = getattr(plans, name.removeprefix("archive_"))
        self._filled += 1
        if self._filled == self._layout.rows:
            write_all(self._backend, self._files())
            self._chunk, self._filled = self._chunk + 1, 0

    def stop(self, last: int) -> None:
        if self._filled:
            write_all(self._backend, ((_staged(key, last), data) for key, data in self._files()))

    def _files(self) -> Iterator[tuple[str, bytes]]:
        for name, array in self._arrays.items():
            values = self._values[name][None, : self._filled]
            yield array.key((self._island, self._chunk)), array.encode(values)


def staged_chunks(layout: Layout, last: int) -> Iterator[tuple[str, str]]:
    """Where each chunk that is not full at `last` waits, and where it belongs."""
    number, filled = divmod(layout.stored(last), layout.rows)
    for array in layout.history(last).values() if filled else ():
        for island in range(layout.islands):
            key = array.key((island, number))
            yield _staged(key, last), key


def _blank(array: Array) -> NDArray[Any]:
    if isinstance(array, ShardedArray):
        return np.empty(array.chunk[1:3], object)
    return np.empty(array.chunk[1:], array.dtype)


def _staged(key: str, last: int) -> str:
    return key_of(last, key.replace("/", "-"))
