"""Writing one island's generations of one epoch.

A whole epoch's chunks go straight to their place, since every writer would write the same bytes.
Those of an epoch cut short are only staged: a late task must never put a short chunk over a
longer one. The driver, which holds the claim, moves them into place.
"""

from collections.abc import Iterator

from island_lss.model.arrays import Indices
from island_lss.search.batch import Plans
from island_lss.store.run.checkpoints import key_of
from island_lss.store.run.layout import Layout


def history_files(
    layout: Layout,
    island: int,
    last: int,
    plans: Plans,
    population: Indices,
    archive: Indices | None,
) -> Iterator[tuple[str, bytes]]:
    """`population` and `archive` are [stored generation, individual], as rows of `plans`."""
    whole = (last + 1) % layout.interval == 0
    for name, array in layout.history(last).items():
        members = archive if name.startswith("archive_") else population
        assert members is not None
        column = getattr(plans, name.removeprefix("archive_"))
        for offset, number in enumerate(_chunks_of_epoch(layout, last)):
            rows = members[offset * layout.rows : (offset + 1) * layout.rows]
            key = array.key((island, number))
            yield key if whole else _staged(key, last), array.encode(column[rows][None])


def staged_chunks(layout: Layout, last: int) -> Iterator[tuple[str, str]]:
    """Where each chunk of an epoch cut short at `last` waits, and where it belongs."""
    for array in layout.history(last).values():
        for island in range(layout.islands):
            for number in _chunks_of_epoch(layout, last):
                key = array.key((island, number))
                yield _staged(key, last), key


def _chunks_of_epoch(layout: Layout, last: int) -> range:
    before = last - last % layout.interval - 1
    return range(layout.stored(before) // layout.rows, -(-layout.stored(last) // layout.rows))


def _staged(key: str, last: int) -> str:
    return key_of(last, key.replace("/", "-"))
