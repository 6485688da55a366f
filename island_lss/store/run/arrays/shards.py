"""A zarr array of large plans: each file is a shard, and each plan a chunk within it.

So a compressed plan is copied in as it is, and one that survives for many generations is written
once, with many entries of the shard's index pointing to it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError, is_sealed, seal
from island_lss.store.run.arrays.compressed_plans import column_of, compressor
from island_lss.store.run.arrays.zarr_array import Array, Index

_ABSENT = 2**64 - 1  # in the index
_PLAN_AXES = 2


@dataclass(frozen=True)
class ShardedArray(Array):
    """Its values are the plans' blocks of bytes, so they lack the last two axes."""

    @property
    def metadata(self) -> dict[str, Any]:
        plan = (*[1] * len(self._places), *self.chunk[-_PLAN_AXES:])
        plain = super().metadata
        raw, blosc, checksum = plain["codecs"]
        blosc["configuration"]["cname"] = compressor(self.dtype)
        sharding = {
            "chunk_shape": list(plan),
            "codecs": [raw, blosc, checksum],
            "index_codecs": [raw, checksum],
            "index_location": "end",
        }
        return plain | {"codecs": [{"name": "sharding_indexed", "configuration": sharding}]}

    def encode(self, values: NDArray[Any]) -> bytes:
        places: dict[bytes, tuple[int, int]] = {}
        size = 0
        for block in values.flat:
            if block not in places:
                places[block], size = (size, len(block)), size + len(block)
        index = np.full((*self._places, 2), _ABSENT, "<u8")
        entries = [places[block] for block in values.flat]
        index[tuple(map(slice, values.shape))] = np.reshape(entries, (*values.shape, 2))
        return b"".join([*places, seal(index.tobytes())])

    def read_file(self, backend: Backend, key: str) -> bytes:
        """Its index and each of its plans have a checksum of their own."""
        if (data := backend.read(key)) is None:
            raise DamageError(backend.name, key, "is missing")
        return data

    def decode(self, backend: Backend, index: Index, data: bytes) -> NDArray[Any]:
        key, length = self.key(index), 16 * math.prod(self._places) + 4
        if len(data) < length or not is_sealed(table := data[-length:]):
            raise DamageError(backend.name, key, "is corrupt")
        ends = zip(self.shape, self._places, index, strict=False)
        within = tuple(slice(size - step * at) for size, step, at in ends)
        entries = np.frombuffer(table[:-4], "<u8").reshape(*self._places, 2)[within]
        if (entries == _ABSENT).any():
            raise DamageError(backend.name, key, "is incomplete")
        places = list(map(tuple, entries.reshape(-1, 2).tolist()))
        blocks = {(start, size): data[start : start + size] for start, size in set(places)}
        if not all(map(is_sealed, blocks.values())):
            raise DamageError(backend.name, key, "is corrupt")
        return column_of([blocks[place] for place in places]).reshape(entries.shape[:-1])

    @property
    def _places(self) -> Index:
        return self.chunk[:-_PLAN_AXES]
