"""Compression, as zarr's `blosc` codec writes it."""

import sys
from typing import Any

import numpy as np
from numcodecs import blosc
from numpy.typing import NDArray

LEVEL = 1

# With threads Blosc writes its blocks in the order they finish, so equal data would differ.
blosc.use_threads = False


def compress(values: NDArray[Any], compressor: str = "zstd") -> bytes:
    little = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    return bytes(blosc.compress(little, compressor.encode(), LEVEL, blosc.SHUFFLE))


def decompress(data: bytes, dtype: str) -> NDArray[Any]:
    """A flat array, which may be written to."""
    values = np.empty(int.from_bytes(data[4:8], "little"), np.uint8)  # the size, in the header
    if values.size:
        blosc.decompress(data, values)
    return values.view(np.dtype(dtype).newbyteorder("<"))


def decompress_into(data: bytes, values: NDArray[Any]) -> None:
    blosc.decompress(data, values)
    if sys.byteorder == "big":
        values.byteswap(inplace=True)
