"""Large plans as bytes. Each is compressed once, by the island that bred it, and then only copied.

A plan's orders and its prices are each a sealed Blosc block, which is also what a shard of the
history or the front holds. Between tasks even that is too much to pass on: plans stay in a
*crate*, a file that is written once, and a batch holds only a *ticket* that says where.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from island_lss.model.arrays import Indices, Mask
from island_lss.search.plan_sets.batch import Plans
from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError, is_sealed, seal
from island_lss.store.compression import compress, decompress_into
from island_lss.store.retrying import patiently

SLACK = 3  # crates may hold this many times the bytes of the front's plans


class Ticket(NamedTuple):
    """It stands in the column of the orders, and the prices are empty."""

    crate: str
    start: int
    middle: int  # where the prices begin
    end: int
    crate_size: int

    def encode(self) -> bytes:
        return " ".join(map(str, self)).encode()


def compressor(dtype: Any) -> str:
    """Orders are mostly zeros. Prices are mostly noise, not worth more than a glance."""
    return "lz4" if np.dtype(dtype).kind == "f" else "zstd"


def block_of(values: NDArray[Any]) -> bytes:
    return seal(compress(values, compressor(values.dtype)))


def column_of(blocks: Sequence[bytes]) -> NDArray[Any]:
    column = np.empty(len(blocks), object)
    column[:] = blocks
    return column


def compressed(plans: Plans) -> Plans:
    if plans.is_compressed:
        return plans
    orders, prices = (column_of(list(map(block_of, column))) for column in plans[:2])
    return plans._replace(orders=orders, prices=prices)


class Blocks:
    """Compressed orders or prices, which are unpacked when NumPy asks for them."""

    def __init__(self, blocks: NDArray[Any], shape: tuple[int, ...], dtype: str) -> None:
        self.blocks, self._shape, self._dtype = blocks, shape, dtype

    def __getitem__(self, rows: Indices | Mask) -> "Blocks":
        return Blocks(self.blocks[rows], self._shape, self._dtype)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        blocks = np.asarray(self.blocks, object)
        values = np.empty((*blocks.shape, *self._shape), self._dtype)
        for block, plan in zip(blocks.flat, values.reshape(-1, *self._shape), strict=True):
            decompress_into(block, plan)
        return values


class Crates:
    """The search's `Codec`."""

    compress = staticmethod(block_of)
    decompress = staticmethod(decompress_into)

    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def fetched(self, plans: Plans, crates: set[str] | None = None) -> Plans:
        """With the plans in place of their tickets: all, or those of these crates."""
        orders, prices = plans.orders.copy(), plans.prices.copy()
        for crate, tickets in tickets_of(plans).items():
            if crates is None or crate in crates:
                for row, blocks in patiently(partial(self._read, crate, tickets)).items():
                    orders[row], prices[row] = blocks
        return plans._replace(orders=orders, prices=prices)

    def stowed(self, key: str, header: bytes, batches: Sequence[Plans]) -> list[Plans]:
        """Write a crate of all plans that have no ticket yet, and give them one."""
        starts: dict[tuple[Any, Any], int] = {}
        size = len(header)
        for batch in batches:
            for blocks in zip(batch.orders, batch.prices, strict=True):
                if blocks[1] and blocks not in starts:
                    starts[blocks], size = size, size + len(blocks[0]) + len(blocks[1])
        self._backend.write(key, seal(header, *(block for blocks in starts for block in blocks)))

        def ticket(orders: Any, prices: Any) -> bytes:
            if not prices:
                return bytes(orders)
            middle = (start := starts[orders, prices]) + len(orders)
            return Ticket(key, start, middle, middle + len(prices), size).encode()

        return [
            batch._replace(
                orders=column_of(list(map(ticket, batch.orders, batch.prices))),
                prices=column_of([b""] * batch.size),
            )
            for batch in batches
        ]

    def _read(self, crate: str, tickets: dict[int, Ticket]) -> dict[int, list[bytes]]:
        found = {}
        with self._backend.opened(crate) as file:
            if file is None:
                raise DamageError(self._backend.name, crate, "is missing")
            for row, (_, start, middle, end, _) in sorted(tickets.items(), key=lambda t: t[1]):
                file.seek(start)
                blocks = [file.read(middle - start), file.read(end - middle)]
                if not all(map(is_sealed, blocks)):
                    raise DamageError(self._backend.name, crate, "is corrupt")
                found[row] = blocks
        return found


def tickets_of(plans: Plans) -> dict[str, dict[int, Ticket]]:
    """By crate and row."""
    tickets: dict[str, dict[int, Ticket]] = defaultdict(dict)
    for row in np.flatnonzero(plans.prices == b"").tolist() if plans.is_compressed else ():
        crate, *numbers = plans.orders[row].decode().split()
        tickets[crate][row] = Ticket(crate, *map(int, numbers))
    return tickets


def crates_to_empty(front: Plans, most: int) -> set[str]:
    """The emptiest, until the rest waste little room and are no more than `most`."""
    used, sizes = {}, {}
    for crate, tickets in tickets_of(front).items():
        used[crate] = sum(ticket.end - ticket.start for ticket in tickets.values())
        sizes[crate] = next(iter(tickets.values())).crate_size
    doomed, excess = set(), sum(sizes.values()) - SLACK * sum(used.values())
    for crate in sorted(used, key=lambda crate: (used[crate] / sizes[crate], crate)):
        if excess > 0:
            doomed.add(crate)
            excess -= sizes[crate] - used[crate]
    rest = sorted(used.keys() - doomed, key=lambda crate: (-used[crate], crate))
    return doomed.union(rest[most:])
