"""One zarr array: its metadata and its chunks.

Chunks are encoded here, not by the zarr library, so that every file goes through one atomic
write, and a chunk that is not there is an error instead of a fill value.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numcodecs import VLenUTF8
from numpy.typing import NDArray

from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError, read_sealed, seal
from island_lss.store.compression import LEVEL, compress, decompress

Index = tuple[int, ...]
TEXT = "string"


@dataclass(frozen=True)
class Array:
    path: str
    dtype: str
    axes: dict[str, int]  # each dimension's name and length
    chunk: Index

    @property
    def shape(self) -> Index:
        return tuple(self.axes.values())

    @property
    def metadata(self) -> dict[str, Any]:
        return {
            "zarr_format": 3,
            "node_type": "array",
            "shape": list(self.shape),
            "dimension_names": list(self.axes),
            "data_type": self.dtype,
            "fill_value": {TEXT: "", "float64": "NaN"}.get(self.dtype, -1),
            "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": list(self.chunk)}},
            "chunk_key_encoding": {"name": "default", "configuration": {"separator": "."}},
            "codecs": [*self._codecs(), {"name": "crc32c"}],
            "attributes": {},
        }

    @property
    def grid(self) -> Index:
        """The number of chunks along each axis."""
        return tuple(-(-size // step) for size, step in zip(self.shape, self.chunk, strict=True))

    def indices(self) -> Iterator[Index]:
        return iter(np.ndindex(self.grid))

    def key(self, index: Index) -> str:
        """A chunk's file. Trailing zeros of the index may be left out."""
        padded = (*index, *[0] * (len(self.chunk) - len(index)))
        return f"{self.path}/c.{'.'.join(map(str, padded))}"

    def encode(self, values: NDArray[Any]) -> bytes:
        """One chunk from its values, or from the first of them along each axis."""
        if self.dtype == TEXT:
            return seal(bytes(VLenUTF8().encode(values.astype(object))))
        if values.shape == self.chunk:
            return seal(compress(values.astype(self.dtype, copy=False)))
        block = np.full(self.chunk, math.nan if self.dtype == "float64" else -1, self.dtype)
        block[tuple(map(slice, values.shape))] = values
        return seal(compress(block))

    def chunks(self, values: NDArray[Any]) -> Iterator[tuple[str, bytes]]:
        """The files of an array that is chunked along its first axis only."""
        rows = self.chunk[0]
        for number, start in enumerate(range(0, len(values), rows)):
            yield self.key((number,)), self.encode(values[start : start + rows])

    def read_chunk(self, backend: Backend, index: Index, key: str | None = None) -> NDArray[Any]:
        """The part of a chunk that lies within the array; from `key` if it is not in its place."""
        return self.decode(backend, index, self.read_file(backend, key or self.key(index)))

    def read_file(self, backend: Backend, key: str) -> bytes:
        return read_sealed(backend, key)

    def decode(self, backend: Backend, index: Index, data: bytes) -> NDArray[Any]:
        key = self.key(index)
        values: NDArray[Any] = (
            VLenUTF8().decode(data) if self.dtype == TEXT else decompress(data, self.dtype)
        )
        if values.size != math.prod(self.chunk):
            raise DamageError(backend.name, key, "has the wrong size")
        ends = zip(self.shape, self.chunk, index, strict=True)
        values = values.reshape(self.chunk)[tuple(slice(n - step * at) for n, step, at in ends)]
        last = values[(-1,) * values.ndim]
        if last != last or (self.dtype != "float64" and last == -1):
            raise DamageError(backend.name, key, "is incomplete")
        return values

    def read(self, backend: Backend) -> NDArray[Any]:
        """All of an array that is chunked along its first axis only."""
        parts = [self.read_chunk(backend, index) for index in self.indices()]
        return np.concatenate(parts) if parts else np.empty(self.shape, self.dtype)

    def _codecs(self) -> list[dict[str, Any]]:
        if self.dtype == TEXT:
            return [{"name": "vlen-utf8", "configuration": {}}]
        blosc = {
            "typesize": np.dtype(self.dtype).itemsize,
            "cname": "zstd",
            "clevel": LEVEL,
            "shuffle": "shuffle",
            "blocksize": 0,
        }
        return [
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "blosc", "configuration": blosc},
        ]
