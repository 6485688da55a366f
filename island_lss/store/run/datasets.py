"""A store's history and progress as xarray datasets."""

import asyncio

import numpy as np
import xarray
from zarr.abc.store import ByteRequest
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.core.buffer.cpu import buffer_prototype
from zarr.storage import MemoryStore

from island_lss.errors import StoreError
from island_lss.model.arrays import Floats
from island_lss.store.encoding import DamageError, read_sealed, seal
from island_lss.store.run.damage import chunk_place
from island_lss.store.run.layout import MEASURES, Layout
from island_lss.store.run.manifest import ROOT, Manifest
from island_lss.store.run.packing import run_backend

AMOUNTS = ("best_profit", "hypervolume")  # the other measures are counts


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
        super().__init__(buffers, read_only=True)

    async def get(
        self,
        key: str,
        prototype: BufferPrototype | None = None,
        byte_range: ByteRequest | None = None,
    ) -> Buffer | None:
        prototype = prototype or buffer_prototype
        if not key.rpartition("/")[2].startswith("c."):
            return await super().get(key, prototype, byte_range)
        return prototype.buffer.from_bytes(await asyncio.to_thread(self._chunk, key))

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
        return (prototype or buffer_prototype).buffer.from_bytes(self._chunk(key))

    def _chunk(self, key: str) -> bytes:
        backend = run_backend(self._location)
        _, name, chunk = key.split("/")
        if self._manifest.fingerprint.encode() not in (backend.read(ROOT) or b""):
            raise StoreError(f"{backend.name} is damaged, or now holds another run; open it again")
        array = self._layout.history(self._manifest.state.generation).get(name)
        if array is None:
            return seal(read_sealed(backend, key))
        index = tuple(map(int, chunk.split(".")[1:]))
        try:
            data = read_sealed(backend, key)
            array.decode(backend, index, data)
        except DamageError as error:
            place = chunk_place(self._layout, array, index)
            raise DamageError(error.store, key, error.fault + place) from None
        return seal(data)
