"""Keeping count while a campaign runs: what has ended, what is left, how busy the workers are."""

import logging
import time
from collections.abc import Sequence
from typing import NamedTuple

from island_lss.config.sweep import Trial
from island_lss.store.campaign import CampaignStore, summed_up
from island_lss.store.campaign_ledger import Spent
from island_lss.workers.task_execution import advanced
from island_lss.workers.usage import Usage

FAILURES_SHOWN = 5
SAVING = 2.0  # seconds between writes of the ledger, or more if they take over 1% of the time
SETTLING = 10.0  # seconds before a low busy share is worth a word

log = logging.getLogger("island_lss")


class CampaignProgress(NamedTuple):
    """Where a campaign stands."""

    runs: int  # in a race, fewer with each configuration that is dropped
    finished: int
    new: int  # of those finished, by this call
    failed: int
    share_done: float  # of all runs, from 0 to 1, counting those that failed or are under way
    seconds_left: float | None  # None until there is a pace to go by


class Tally:
    def __init__(self, store: CampaignStore) -> None:
        self._store = store
        self._runs = self._due = self._new = 0
        self._failures: dict[str, tuple[Trial, str]] = {}  # by the run's name
        self._began = self._saving = time.monotonic()
        self._advised = False

    def expect(self, due: Sequence[Trial]) -> None:
        """Say which runs still need work."""
        self._runs = sum(1 for _ in self._store.trials())
        self._due = len(due)

    def start(self) -> None:
        """Compiling and queueing say nothing of the pace."""
        self._began = time.monotonic()
        self._store.ledger.busy = self._store.ledger.advice = None

    def record(self, trial: Trial, ending: Spent | str) -> None:
        if isinstance(ending, Spent):
            self._new, self._due = self._new + 1, max(0, self._due - 1)
            self._store.note_success(trial, ending)
            advanced()
            return
        self._store.note_failure(trial, ending)
        self._failures[trial.name] = trial, ending
        if len(self._failures) == 1:
            log.warning(f"Warning: a run has failed, and the others go on. {trial}: {ending}")

    def observe(self, usage: Usage, advice: str | None) -> None:
        """Note how busy the workers are, and now and then write all that is noted."""
        ledger, now = self._store.ledger, time.monotonic()
        ledger.busy = usage.share
        ledger.advice = advice if now > self._began + SETTLING else None
        if ledger.advice and not self._advised:
            self._advised = True
            log.info(f"The workers are only {ledger.busy:.0%} busy. {ledger.advice}")
        if now >= self._saving:
            ledger.save()
            self._saving = now + max(SAVING, 100 * (time.monotonic() - now))

    def progress(self, under_way: float = 0.0) -> CampaignProgress:
        """Cells take turns, so the runs done are a fair sample of those to come."""
        done, left = self._new + under_way, max(0.0, self._due - len(self._failures) - under_way)
        seconds = (time.monotonic() - self._began) * left / done if done else None
        counts = (self._runs, self._runs - self._due, self._new, len(self._failures))
        return CampaignProgress(*counts, 1 - left / max(1, self._runs), seconds if left else 0.0)

    def failure_report(self) -> str | None:
        if not self._failures:
            return None
        lines = [f"  {line}" for line in summed_up(self._failures.values(), FAILURES_SHOWN)]
        advice = "`island-lss status` lists them all. Run the same command again to retry them."
        return "\n".join(
            [f"{len(self._failures):,} of {self._runs:,} runs failed:", *lines, advice]
        )
