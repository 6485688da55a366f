"""Array types."""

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
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.zeros(shape, dtype=np.dtype(fields, align=True))
