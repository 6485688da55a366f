"""One campaign, from its config to a store of finished runs."""

import logging
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from island_lss.config.campaign import Campaign
from island_lss.config.sweep import Trial
from island_lss.errors import InputError, IslandLssError, RunError
from island_lss.jobs.campaign.agenda import CampaignPlan, plan_campaign
from island_lss.jobs.campaign.dispatch import Dispatcher
from island_lss.jobs.preload import SEARCH
from island_lss.store.backends import Location
from island_lss.store.claim import Claim
from island_lss.workers.opening import open_pool
from island_lss.workers.pool import Pool

if TYPE_CHECKING:
    from distributed import Client

FAILURES_SHOWN = 5

log = logging.getLogger("island_lss")


class CampaignProgress(NamedTuple):
    """Where a campaign stands."""

    runs: int
    finished: int
    new: int  # of those finished, by this call
    failed: int
    share_done: float  # of all runs, from 0 to 1, counting those that failed or are under way
    seconds_left: float | None  # None until there is a pace to go by


OnProgress = Callable[[CampaignProgress], object]


def run_campaign(
    config: Campaign,
    *,
    out: Location,
    workers: int | None = None,
    client: "Client | None" = None,
    progress: OnProgress | None = None,
) -> CampaignProgress:
    """Make every run of a campaign that the store at `out` does not hold yet.

    `out`, `workers` and `client` are as for `run`, and no choice of them changes a result.
    `progress` is called as the work goes on. A run that fails does not stop the others: once they
    are done, `RunError` names it, and the next call tries it again.
    """
    if not isinstance(config, Campaign):
        raise InputError("config should be a Campaign, such as Campaign(replications=30)")
    with open_pool(workers, client, preload=SEARCH) as pool:
        return run_campaign_on(pool, plan_campaign(config, out), progress)


def run_campaign_on(
    pool: Pool, plan: CampaignPlan, progress: OnProgress | None = None
) -> CampaignProgress:
    """`run_campaign`, on a pool that is open already."""
    backend = plan.store.backend
    plan.earlier()  # refuse before writing anything, even a claim
    with backend.prepared(), Claim(backend) as claim:
        pool.require_store(backend)
        pending = plan.pending()
        for warning in plan.warnings(pending):
            log.warning(f"Warning: {warning}")
        plan.store.save(plan.instances)
        pending = pending or plan.damaged()
        tally = _Tally(plan.store.config.run_count, len(pending), progress)
        if not pending:
            log.info(f"{backend.name} is already finished. Widen it or raise a budget to go on.")
            return tally.progress()
        log.info(f"{len(pending):,} of {tally.runs:,} runs are to be made.")
        tally.announce()
        with Dispatcher(pool, plan, pending) as dispatcher:
            tally.began = time.monotonic()  # compiling and queueing say nothing of the pace
            for ended in dispatcher.rounds():
                claim.check()
                for trial, error in ended:
                    _record(plan, tally, trial, error)
                tally.announce(dispatcher.under_way)
    if tally.failures:
        raise RunError(_failure_report(tally.failures, tally.runs))
    return tally.progress()


class _Tally:
    def __init__(self, runs: int, pending: int, on_progress: OnProgress | None) -> None:
        self.runs, self._pending, self._on_progress = runs, pending, on_progress
        self.new = 0
        self.failures: list[str] = []
        self.began = time.monotonic()

    def progress(self, under_way: float = 0.0) -> CampaignProgress:
        """Cells take turns, so the runs done are a fair sample of those to come."""
        done = self.new + under_way
        left = max(0.0, self._pending - len(self.failures) - done)
        seconds = (time.monotonic() - self.began) * left / done if done else None
        finished = self.runs - self._pending + self.new
        counts = (self.runs, finished, self.new, len(self.failures))
        return CampaignProgress(*counts, 1 - left / self.runs, seconds if left else 0.0)

    def announce(self, under_way: float = 0.0) -> None:
        if self._on_progress:
            self._on_progress(self.progress(under_way))


def _record(plan: CampaignPlan, tally: _Tally, trial: Trial, error: BaseException | None) -> None:
    if error is None:
        tally.new += 1
        plan.store.forget_failure(trial)
        return
    reason = str(error) if isinstance(error, IslandLssError) else repr(error)
    plan.store.note_failure(trial, reason)
    tally.failures.append(f"{trial}: {reason}")
    if len(tally.failures) == 1:
        log.warning(f"Warning: a run has failed, and the others go on. {tally.failures[0]}")


def _failure_report(failures: Sequence[str], runs: int) -> str:
    lines = [f"  {line}" for line in sorted(failures)[:FAILURES_SHOWN]]
    advice = "`island-lss status` lists them all. Run the same command again to retry them."
    return "\n".join([f"{len(failures):,} of {runs:,} runs failed:", *lines, advice])
