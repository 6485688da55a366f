"""Sorting the rows of `keys` [row, key], fast and the same on every machine.

Rows go by one key, then by each later one, then by position.
"""

from typing import cast

import numpy as np

from island_lss.compiled import kernel, large_step, step
from island_lss.model.arrays import Floats, Indices

SORTING_ROOM = 512  # what `sort_by` needs beyond one word a row
# A literal 0 would have numba compile each function that takes it once more.
FIRST = cast(int, np.int64(0))


def sort_rows(keys: Floats) -> Indices:
    """The order of many rows.

    NumPy's vectorised sort is several times as fast as its stable one, but leaves ties in an order
    that depends on the processor; so they are settled afterwards.
    """
    order = keys[:, 0].argsort()
    _settle_ties(np.ascontiguousarray(keys), order)
    return order


@large_step
def sort_by(keys: Floats, key: int, rows: Indices, room: Indices) -> None:
    """Put some rows in order, from inside a kernel.

    Comparing costs a mispredicted branch each time. So a radix sort goes by each value's place in
    the range, to 16 bits, and only rows that share a place are compared.
    """
    low, high, count = np.inf, -np.inf, len(rows)
    for row in rows:
        if abs(keys[row, key]) < np.inf:
            low, high = min(low, keys[row, key]), max(high, keys[row, key])
    scale = 65534 / (high - low) if high > low else 1.0
    for digit in range(SORTING_ROOM):
        room[digit] = 0
    for position in range(count):
        value = keys[rows[position], key]
        scaled = (value - low) * scale if value > low else 0.0
        place = int(scaled) if scaled < 65535 and value < np.inf else 65535
        rows[position] |= place << 40
        room[place & 255] += 1
        room[256 + (place >> 8)] += 1
    fine, coarse = SORTING_ROOM, 0  # where each digit's rows start
    for digit in range(256):
        room[digit], fine = fine, fine + room[digit]
        room[256 + digit], coarse = coarse, coarse + room[256 + digit]
    for entry in rows:
        room[room[entry >> 40 & 255]] = entry
        room[entry >> 40 & 255] += 1
    for entry in room[SORTING_ROOM : SORTING_ROOM + count]:
        rows[room[256 + (entry >> 48)]] = entry
        room[256 + (entry >> 48)] += 1
    start = 0
    for end in range(1, count + 1):
        place = rows[end - 1] >> 40
        rows[end - 1] -= place << 40
        if end == count or rows[end] >> 40 != place:
            if end - start > 1:
                _shell_sort(keys, key, rows[start:end])
            start = end


@kernel
def _settle_ties(keys: Floats, order: Indices) -> None:
    start = 0
    for end in range(1, len(order) + 1):
        if end == len(order) or keys[order[end], 0] != keys[order[start], 0]:
            if end - start > 1:
                _shell_sort(keys, FIRST, order[start:end])
            start = end


@large_step
def _shell_sort(keys: Floats, key: int, rows: Indices) -> None:
    gap = len(rows) // 2
    while gap > 0:
        for position in range(gap, len(rows)):
            row = rows[position]
            while position >= gap and _before(keys, key, row, rows[position - gap]):
                rows[position] = rows[position - gap]
                position -= gap
            rows[position] = row
        gap = 1 if gap == 2 else gap * 5 // 11


@step
def _before(keys: Floats, first_key: int, one: int, other: int) -> bool:
    for key in range(first_key, keys.shape[1]):
        if keys[one, key] != keys[other, key]:
            return bool(keys[one, key] < keys[other, key])
    return one < other
