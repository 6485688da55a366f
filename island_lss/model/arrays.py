"""Array types."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Orders = NDArray[np.int32]
Table = Any  # a record array: kernels read `table[row].field`, NumPy code `table["field"]`


def table(shape: int | tuple[int, ...], floats: str = "", integers: str = "") -> Table:
    """A record array of zeros, with the space-separated fields."""
    return np.zeros(shape, _record(floats, integers))


@functools.cache  # numba recognises the very same type much faster than an equal one
def _record(floats: str, integers: str) -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)
