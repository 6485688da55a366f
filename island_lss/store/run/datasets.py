"""A store's history and progress as xarray datasets."""

import asyncio
from functools import partial

import numpy as np
import xarray
from zarr.abc.store import ByteRequest, RangeByteRequest, SuffixByteRequest
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.core.buffer.cpu import buffer_prototype
from zarr.storage import MemoryStore

from island_lss.errors import StoreError
from island_lss.model.arrays import Floats
from island_lss.store.checksums import DamageError, read_sealed, seal
from island_lss.store.run.arrays.shards import ShardedArray
from island_lss.store.run.damage import chunk_place
from island_lss.store.run.layout import MEASURES, Layout
from island_lss.store.run.manifest import ROOT, Manifest
from island_lss.store.run.packing import run_backend

AMOUNTS = ("best_profit", "hypervolume")  # the other measures are counts
HELD_BYTES = 300 * 2**20  # of shards that have been checked


def history_dataset(location: str, manifest: Manifest) -> xarray.Dataset:
    store = _CheckedStore(location, manifest)
    dataset: xarray.Dataset = xarray.open_zarr(store, group="history", chunks=None, zarr_format=3)
    return dataset


def progress_dataset(layout: Layout, values: Floats) -> xarray.Dataset:
    variables = {
        name: (("epoch", "scope"), values[..., at].astype(float if name in AMOUNTS else np.int64))
        for at, name in enumerate(MEASURES)
    }
    return xarray.Dataset(variables, {"epoch": np.arange(len(values)), "scope": layout.scopes})


class _CheckedStore(MemoryStore):
    """Serves metadata from one manifest, and chunks only if they are there and sound."""

    def __init__(self, location: str, manifest: Manifest) -> None:
        self._location, self._manifest, self._layout = location, manifest, Layout(manifest)
        files = self._layout.metadata_files(manifest.state)
        files[ROOT] = self._layout.root_file(manifest)
        buffers = {key: buffer_prototype.buffer.from_bytes(data) for key, data in files.items()}
        self._shards: dict[str, bytes] = {}
        super().__init__(buffers, read_only=True)

    async def get(
        self,
        key: str,
        prototype: BufferPrototype | None = None,
        byte_range: ByteRequest | None = None,
    ) -> Buffer | None:
        if not key.rpartition("/")[2].startswith("c."):
            return await super().get(key, prototype or buffer_prototype, byte_range)
        read = partial(self.get_sync, key, prototype=prototype, byte_range=byte_range)
        return await asyncio.to_thread(read)

    def get_sync(
        self,
        key: str,
        *,
        prototype: BufferPrototype | None = None,
        byte_range: ByteRequest | None = None,
    ) -> Buffer | None:
        """zarr's fused codec pipeline reads this way, and would fill in for a missing chunk."""
        if not key.rpartition("/")[2].startswith("c."):
            return super().get_sync(key, prototype=prototype, byte_range=byte_range)
        data = self._chunk(key) if byte_range is None else self._part(key, _as_slice(byte_range))
        return (prototype or buffer_prototype).buffer.from_bytes(data)

    def _chunk(self, key: str) -> bytes:
        return _checked_chunk(self._location, self._manifest, self._layout, key)

    def _part(self, key: str, part: slice) -> bytes:
        """zarr asks for a shard a plan at a time, and for several shards side by side."""
        if (data := self._shards.get(key)) is None:
            data = self._chunk(key)
            shards = {} if sum(map(len, self._shards.values())) > HELD_BYTES else self._shards
            self._shards = shards | {key: data}
        return data[part]


def _as_slice(request: ByteRequest) -> slice:
    if isinstance(request, SuffixByteRequest):
        return slice(-request.suffix, None)
    if isinstance(request, RangeByteRequest):
        return slice(request.start, request.end)
    return slice(request.offset, None)


def _checked_chunk(location: str, manifest: Manifest, layout: Layout, key: str) -> bytes:
    backend = run_backend(location)
    _, name, chunk = key.split("/")
    if manifest.fingerprint.encode() not in (backend.read(ROOT) or b""):
        raise StoreError(f"{backend.name} is damaged, or now holds another run; open it again")
    array = layout.history(manifest.state.generation).get(name)
    if array is None:
        return seal(read_sealed(backend, key))
    index = tuple(map(int, chunk.split(".")[1:]))
    try:
        data = array.read_file(backend, key)
        array.decode(backend, index, data)
    except DamageError as error:
        raise DamageError(
            error.store, key, error.fault + chunk_place(layout, array, index)
        ) from None
    return data if isinstance(array, ShardedArray) else seal(data)
