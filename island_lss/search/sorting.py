"""Sorting rows, fast and the same on every machine."""

import numpy as np

from island_lss.compiled import kernel, large_step, step
from island_lss.model.arrays import Floats, Indices


def sort_rows(keys: Floats) -> Indices:
    """The order of the rows of `keys` [row, key] by their first key, then the next, then position.

    NumPy's vectorised sort is several times as fast as its stable one, but leaves ties in an order
    that depends on the processor; so they are settled afterwards.
    """
    order = keys[:, 0].argsort()
    _settle(np.ascontiguousarray(keys), order)
    return order


@kernel
def _settle(keys: Floats, order: Indices) -> None:
    settle_ties(keys, 0, order)


@large_step
def settle_ties(keys: Floats, first_key: int, order: Indices) -> None:
    """Finish an order by `first_key`: Shell-sort each run of ties by later keys, then position."""
    start = 0
    for end in range(1, len(order) + 1):
        if end < len(order) and keys[order[end], first_key] == keys[order[start], first_key]:
            continue
        gap = (end - start) // 2
        while gap > 0:
            for position in range(start + gap, end):
                row = order[position]
                while position >= start + gap and _before(
                    keys, first_key, row, order[position - gap]
                ):
                    order[position] = order[position - gap]
                    position -= gap
                order[position] = row
            gap = 1 if gap == 2 else gap * 5 // 11
        start = end


@step
def _before(keys: Floats, first_key: int, one: int, other: int) -> bool:
    for key in range(first_key + 1, keys.shape[1]):
        if keys[one, key] != keys[other, key]:
            return bool(keys[one, key] < keys[other, key])
    return one < other
