"""One campaign, from its config to a store of finished runs."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from island_lss.config.campaign import Campaign
from island_lss.config.sweep import Trial
from island_lss.errors import InputError, RunError, StoreError
from island_lss.jobs.campaign.agenda import CampaignPlan, plan_campaign
from island_lss.jobs.campaign.dispatch import Dispatcher
from island_lss.jobs.campaign.tally import CampaignProgress, Tally
from island_lss.jobs.campaign.warnings import warnings
from island_lss.jobs.preload import SEARCH
from island_lss.store.backends import Location, backend_at
from island_lss.store.campaign import FAILURES, INSTANCES, is_campaign
from island_lss.store.campaign_shards import SHARDS, Shard, living_shards
from island_lss.store.claim import BusyError, Claim, holder
from island_lss.store.run.manifest import RUNS
from island_lss.store.run.placing import remove_drafts
from island_lss.workers.opening import open_pool
from island_lss.workers.pool import Pool
from island_lss.workers.usage import Usage

if TYPE_CHECKING:
    from distributed import Client

log = logging.getLogger("island_lss")

OnProgress = Callable[[CampaignProgress], object]


def run_campaign(
    config: Campaign,
    *,
    out: Location,
    workers: int | None = None,
    client: "Client | None" = None,
    progress: OnProgress | None = None,
    shard: str | None = None,
) -> CampaignProgress:
    """Make every run of a campaign that the store at `out` does not hold yet.

    `out`, `workers` and `client` are as for `run`, and no choice of them changes a result.
    `progress` is called as the work goes on. A run that fails does not stop the others: once they
    are done, `RunError` names it, and the next call tries it again.

    With a `shard` such as "3/20" it makes only that part, by default in this process. All parts
    may run at once.
    """
    if not isinstance(config, Campaign):
        raise InputError("config should be a Campaign, such as Campaign(replications=30)")
    part = None if shard is None else Shard.parse(shard)
    if part and workers is None and client is None:
        workers = 0
    with open_pool(workers, client, preload=SEARCH) as pool:
        return run_campaign_on(pool, plan_campaign(config, out, part), progress)


def run_campaign_on(
    pool: Pool, plan: CampaignPlan, progress: OnProgress | None = None
) -> CampaignProgress:
    """`run_campaign`, on a pool that is open already."""
    store, backend, tally = plan.store, plan.store.backend, Tally(plan.store)
    plan.earlier()  # refuse before writing anything, even a claim
    with backend.prepared(), (_as_shard if store.shard else _as_driver)(pool, plan) as claim:
        plan.survey()
        first = plan.next_stage()
        for warning in warnings(plan, due := plan.due()):
            log.warning(f"Warning: {warning}")
        store.save(plan.instances)
        store.ledger.save()  # now, as it may hold entries that the runs to come will outdate
        first = first or (due := plan.damaged())
        tally.expect(due)
        if not first:
            done = f"{backend.name} is already finished. Widen it or raise a budget to go on."
            log.info(f"Shard {store.shard} has nothing to make." if store.shard else done)
            return tally.progress()
        most = "At most " * plan.is_racing
        log.info(f"{most}{len(due):,} of {tally.progress().runs:,} runs are to be made.")
        announce = progress or (lambda _: None)
        announce(tally.progress())
        try:
            with Dispatcher(pool, plan, due) as dispatcher:
                _make(first, pool, plan, dispatcher, claim, tally, announce)
        finally:
            with suppress(StoreError):  # it is only a short cut, and the first error matters
                claim.check()
                store.ledger.save()
    if report := tally.failure_report():
        raise RunError(report)
    return tally.progress()


@contextmanager
def _as_driver(pool: Pool, plan: CampaignPlan) -> Iterator[Claim]:
    backend = plan.store.backend
    with Claim(backend) as claim:
        if living := living_shards(backend):
            raise BusyError(
                f"{backend.name} is in use by shard {living[0]}; wait for it, or stop it"
            )
        pool.require_store(backend)
        for folder in ("", RUNS, INSTANCES, FAILURES):
            remove_drafts(backend_at(f"{backend.location}/{folder}"))
        backend.delete_folder(SHARDS)
        yield claim


@contextmanager
def _as_shard(pool: Pool, plan: CampaignPlan) -> Iterator[Claim]:
    store, backend, shard = plan.store, plan.store.backend, plan.store.shard
    assert shard
    if driver := holder(backend):
        raise BusyError(f"{backend.name} is being made whole ({driver}); wait for it, or stop it")
    if not is_campaign(backend.location):
        store.save()  # before all else, so that shards which start together know the folder
    with (folder := shard.folder(backend)).prepared(), Claim(folder) as claim:
        pool.require_store(folder)
        shard.announce(backend)
        store.ledger.discard()
        own = {trial.name for trial in store.trials()}
        remove_drafts(backend_at(f"{backend.location}/{RUNS}"), of=own)
        yield claim


def _make(
    stage: list[Trial],
    pool: Pool,
    plan: CampaignPlan,
    dispatcher: Dispatcher,
    claim: Claim,
    tally: Tally,
    announce: OnProgress,
) -> None:
    before = pool.usage()
    tally.start()
    while stage:
        dispatcher.begin(stage)
        while dispatcher.is_busy:
            ended = dispatcher.step()
            claim.check()
            for trial, ending in ended:
                tally.record(trial, ending)
            usage = pool.usage().since(before)
            tally.observe(usage, _advice(usage, plan.is_racing, dispatcher.is_splitting))
            announce(tally.progress(dispatcher.under_way))
        decided, stage = len(plan.store.dropped), plan.next_stage()
        if drops := list(plan.store.dropped.items())[decided:]:
            claim.check()
            plan.store.save()
            tally.expect(plan.due())
            labels, after = "; ".join(label for label, _ in drops), drops[-1][1].after
            log.info(f"After {after:,} replications the race drops: {labels}")
            announce(tally.progress())


def _advice(usage: Usage, racing: bool, splitting: bool) -> str | None:
    """The setting that would keep the workers busier, if they are not."""
    if usage.hindrance is None:
        return None
    if racing:
        return "Each look of the race waits for its slowest run: use fewer workers or race = false."
    if usage.hindrance == "few tasks":
        return "There are too few runs for them: raise replications or islands, or use fewer."
    if splitting:
        return "The islands wait for each other: raise migration.interval."
    return "They wait for tasks or for the last runs: raise replications, or use fewer workers."
