"""`ledger.json.gz`: the runs that a driver has seen finished, so that `status` need not open each.

It is only ever a short cut. A run that is not in it is opened, so it may lag or be lost.
"""

import gzip
import json
import zlib
from array import array
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from island_lss.config.settings import limits_of
from island_lss.config.sweep import Cell, Trial
from island_lss.store.backends import Backend
from island_lss.store.run.reader import Run, makers_of

LEDGER = "ledger.json.gz"


class Spent(NamedTuple):
    """What went into a run."""

    evaluations: int
    versions: tuple[str, ...]  # of this package, oldest first

    @classmethod
    def on(cls, run: Run) -> "Spent":
        return cls(run.evaluations, makers_of(run))


class Ledger:
    """Two numbers a run, in arrays by cell, which keeps a driver's memory level."""

    def __init__(self, backend: Backend, cells: Iterable[Cell], packed: bool) -> None:
        """Entries count only under the budgets and the packing for which they were made."""
        self._backend, self._is_kept = backend, True
        self._terms = {cell.name: [*limits_of(cell.settings), packed] for cell in cells}
        self._entries: dict[str, array[int]] = {}  # evaluations, place in `_versions`; in turn
        self._versions: list[tuple[str, ...]] = []
        self.busy: float | None = None  # the workers' share, under the latest driver
        self.advice: str | None = None  # if that share is low
        with suppress(OSError, EOFError, zlib.error, ValueError, KeyError):
            content = json.loads(gzip.decompress(backend.read(LEDGER) or b""))
            self.busy, self.advice = content["busy"], content["advice"]
            self._versions = list(map(tuple, content["versions"]))
            for name, (terms, entries) in content["cells"].items():
                if terms == self._terms.get(name):
                    self._entries[name] = array("q", entries)

    def get(self, trial: Trial) -> Spent | None:
        entries, at = self._entries.get(trial.cell.name, ()), 2 * (trial.replication - 1)
        if at >= len(entries) or not entries[at]:
            return None
        return Spent(entries[at], self._versions[entries[at + 1]])

    def enter(self, trial: Trial, spent: Spent | None) -> None:
        """Say that a run needs no more work, or with None that it does."""
        entries = self._entries.setdefault(trial.cell.name, array("q"))
        end = 2 * trial.replication
        entries.extend([0] * (end - len(entries)))
        if spent and spent.versions not in self._versions:
            self._versions.append(spent.versions)
        entries[end - 2] = spent.evaluations if spent else 0
        entries[end - 1] = self._versions.index(spent.versions) if spent else 0

    def discard(self) -> None:
        """For a shard. It knows only its own runs, and may outdate what the ledger says of them."""
        self._is_kept = False
        self._backend.delete(LEDGER)

    def save(self) -> None:
        if not self._is_kept:
            return
        cells = {name: [self._terms[name], row.tolist()] for name, row in self._entries.items()}
        content = {"busy": self.busy, "advice": self.advice, "versions": self._versions}
        data = json.dumps(content | {"cells": cells}).encode()
        self._backend.write(LEDGER, gzip.compress(data, compresslevel=1, mtime=0))
