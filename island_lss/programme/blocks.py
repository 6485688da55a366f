"""The arrays of a programme, which grow by a block of entries at a time."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from island_lss.model.arrays import Indices

# A word and its axes, as in "stock product period". Unless the block has just these axes, each
# entry's place on each of them follows: ("order offer period", offers, periods).
Name = str | tuple[Any, ...]
Labels = Mapping[str, Sequence[str]]  # of the places on some axes; the others are numbered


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

    def names(self, labels: Labels) -> list[str]:
        """One for each entry, all different, and of characters that every solver reads."""
        taken: dict[str, None] = {}
        for name, shape in self._names:
            for given in _spelt(name, shape, labels):
                plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", given))
                plain = re.sub(r"[^\w(),.]", "_", plain, flags=re.ASCII)[:200]
                taken[f"{plain}.{len(taken)}" if plain in taken else plain] = None
        return list(taken)


def spans(first: Indices, end: Indices) -> tuple[Indices, Indices]:
    """For every number in each range(first, end): which range it is in, and the number."""
    counts = end - first
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (end - counts.cumsum())[which]


def _spelt(name: Name, shape: tuple[int, ...], labels: Labels) -> Iterator[str]:
    words, *places = (name,) if isinstance(name, str) else name
    word, *axes = words.split()
    columns = [np.broadcast_to(at, shape).ravel().tolist() for at in places or np.indices(shape)]
    for place in zip(*columns, strict=True) if columns else [()]:
        parts = [
            labels[axis][at] if axis in labels else str(at + 1)
            for axis, at in zip(axes or [""] * len(place), place, strict=True)
            if at >= 0
        ]
        yield f"{word}({','.join(parts)})" if parts else word
