"""A search beside a run's, which gives the islands its plans and may call the run off."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from island_lss.model.problem import TOLERANCE
from island_lss.search.plan_sets.batch import Plans, gather
from island_lss.store.run.reader import Run
from island_lss.store.run.writer import Writer

NOTHING = 0.01  # of profit, which a plan may have given up to keep a buyer's lines


class Escort(Protocol):
    def begin(self) -> float:
        """Told that the workers are ready, it gives the seconds that the search may take."""

    def guests(self, island: int) -> Plans | None:
        """Plans for an island that begins an epoch."""

    def goes_on(self, run: Run) -> bool:
        """Asked after each epoch is stored."""

    def last_word(self) -> Plans | None:
        """A feasible plan, as profitable as any that it has seen, to head the front."""


def head_front(writer: Writer, best: Plans | None) -> None:
    """Before the front is published."""
    files, state = writer.checkpoints, writer.manifest.state
    if best is None or state.published or state.generation < 0:
        return
    summary, crates = files.summary(state.generation), files.summary_keys(state.generation)[1:]
    others, first = summary.front.objectives, best.objectives[0]
    if len(others) and others[0, 0] > first[0] + NOTHING:
        return
    kept = np.flatnonzero((others[:, 1:] < first[1:] - TOLERANCE).any(axis=1)) + 1
    (best,) = files.stowed(state.generation, "escort", best)
    front = gather([best, summary.front], np.append(0, kept)[: writer.layout.front_capacity])
    files.write_summary(state.generation, summary._replace(front=front), crates)
    writer.note(state=replace(state, front_size=front.size, broken=[]))
