"""The arrays of a programme, which grow by a block of entries at a time."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from island_lss.model.arrays import Indices

# A word for a block, whose entries are then numbered, or a function that names every entry.
Name = str | Callable[[], Iterable[str]]


class Blocks:
    """Parallel columns, of the given types."""

    def __init__(self, *types: type) -> None:
        self._columns: list[list[Any]] = [[np.empty(0, kind)] for kind in types]
        self._names: list[tuple[Name, tuple[int, ...]]] = []
        self.length = 0

    def append(self, *entries: ArrayLike, name: Name = "") -> Indices:
        shape = np.broadcast(*entries).shape
        for column, entry in zip(self._columns, entries, strict=True):
            block = np.empty(shape, column[0].dtype)
            block[...] = entry
            column.append(block.ravel())
        self._names.append((name, shape))
        start, self.length = self.length, self.length + block.size
        return np.arange(start, self.length).reshape(shape)

    def joined(self) -> list[Any]:
        return [np.concatenate(column) for column in self._columns]

    def names(self) -> list[str]:
        """One for each entry, all different, and of characters that every solver reads."""
        taken: dict[str, None] = {}
        for name, shape in self._names:
            for given in _numbered(name, shape) if isinstance(name, str) else name():
                plain = re.sub(r"[^\w(),.]", "_", given, flags=re.ASCII)[:200]
                taken[f"{plain}.{len(taken)}" if plain in taken else plain] = None
        return list(taken)


def _numbered(name: str, shape: tuple[int, ...]) -> list[str]:
    places = (",".join(str(index + 1) for index in place) for place in np.ndindex(shape))
    return [f"{name}({place})" if place else name for place in places]
