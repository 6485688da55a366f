"""`island-lss campaign`"""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import PATH, Cluster, cluster_options, set_option
from island_lss.cli.output import format_option, note, print_csv, print_json, print_table
from island_lss.text import counted

if TYPE_CHECKING:
    from island_lss.jobs.campaign.agenda import CampaignPlan
    from island_lss.jobs.campaign.tally import CampaignProgress


@click.command()
@click.argument("config", metavar="CONFIG.toml", type=PATH)
@click.option(
    "--out",
    metavar="STORE",
    help="A directory or an s3:// URL.  [default: under results/, named after the config]",
)
@set_option
@click.option(
    "--dry-run", is_flag=True, help="List the cells, their cost and any job script; run nothing."
)
@click.option(
    "--shard",
    metavar="K/N",
    help="Make only the K-th of N parts, in this process. All N may run at once on one folder.",
)
@cluster_options
@format_option()
def campaign(
    config: Path,
    out: str | None,
    overrides: tuple[str, ...],
    dry_run: bool,
    shard: str | None,
    cluster: Cluster,
    form: str,
) -> None:
    """Run instances × configurations × replications.

    The same command again makes only the runs that are missing, also after the grid was widened
    or replications or a budget were raised.
    """
    from island_lss.cli.progress import progress_display
    from island_lss.cli.signals import STOPPED, interruptible
    from island_lss.jobs.preload import SEARCH

    store = str(Path("results", config.stem)) if out is None else out
    if shard is not None and cluster == Cluster():
        cluster = Cluster(workers=0)
    if dry_run:
        script = cluster.job_script()
        _print_plan(_plan(config, overrides, store, shard), form)
        if script:  # JSON and CSV stay fit to parse
            click.echo(f"\n{script}", nl=False, err=form != "table")
        return
    with interruptible(STOPPED), cluster.pool(SEARCH) as pool, progress_display() as show:
        from island_lss.cli.campaign_status import print_campaign
        from island_lss.jobs.campaign.lifecycle import run_campaign_on

        plan = _plan(config, overrides, store, shard)
        made = run_campaign_on(
            pool,
            plan,
            lambda news: show(news.share_done, _describe(news, plan.store.ledger.busy)),
        )
    if shard is None or form != "table":
        print_campaign(plan.store, form)
    else:
        runs = counted(made.runs, "run")
        note(f"Shard {shard} is finished, with {runs}. `island-lss status` tells of the others.")


def _plan(
    config: Path, overrides: tuple[str, ...], store: str, shard: str | None
) -> "CampaignPlan":
    from island_lss.config.campaign import Campaign
    from island_lss.files.toml_overrides import read_config
    from island_lss.jobs.campaign.agenda import plan_campaign
    from island_lss.store.campaign_shards import Shard

    source = f"{config} with --set" if overrides else str(config)
    part = None if shard is None else Shard.parse(shard)
    return plan_campaign(Campaign.parse(read_config(config, overrides), source), store, part)


def _describe(news: "CampaignProgress", busy: float | None) -> str:
    from island_lss.cli.progress import duration

    failed = f", {news.failed:,} failed" if news.failed else ""
    left = "" if news.seconds_left is None else f", {duration(news.seconds_left)} left"
    workers = "" if busy is None else f", workers {busy:.0%} busy"
    return f"{news.finished:,} of {news.runs:,} runs done{failed}{workers}{left}"


def _print_plan(plan: "CampaignPlan", form: str) -> None:
    from island_lss.cli.campaign_status import note_repeat
    from island_lss.jobs.campaign.warnings import warnings
    from island_lss.jobs.run.footprint import TIMED_GENERATIONS
    from island_lss.text import in_units

    plan.survey()
    plan.next_stage()  # which takes a race as far as the stored runs decide it
    pending = plan.due()
    cells = _cells(plan, Counter(trial.cell.place for trial in pending))
    total: dict[str, Any] = {"instance": "total", "configuration": counted(len(cells), "cell")}
    for key in list(cells[0])[2:]:
        values = [cell[key] for cell in cells]
        total[key] = None if None in values else sum(values)
    if form == "json":
        print_json({"cells": cells, **dict(list(total.items())[2:])})
    elif form == "csv":
        print_csv(list(total), [list(cell.values()) for cell in cells])
    else:
        rows = [
            [
                instance,
                label,
                f"{runs:,}",
                f"{to_do:,}",
                "by time" if count is None else f"{count:,}",
                in_units(size),
                f"{files:,}",
            ]
            for instance, label, runs, to_do, count, size, files in map(
                dict.values, [*cells, total]
            )
        ]
        header = ["instance", "configuration", "runs", "to do", "evaluations", "storage", "files"]
        print_table(header, rows, left=header[:2])
    for warning in warnings(plan, pending):
        note(f"Warning: {warning}")
    if total["evaluations"] is None:
        note(f"Where only time limits a run, storage is for {TIMED_GENERATIONS:,} generations.")
    if plan.is_racing:
        note("These are the most that it takes: the race drops configurations as it goes.")
    note_repeat(plan.store)


def _cells(plan: "CampaignPlan", to_do: Counter[tuple[str, str]]) -> list[dict[str, Any]]:
    from island_lss.config.sweep import planned_evaluations

    return [
        {
            "instance": cell.subject.label,
            "configuration": cell.configuration,
            "runs": (runs := plan.store.replications(cell)),
            "to_do": to_do[cell.place],
            "evaluations": (count := planned_evaluations(cell.settings)) and runs * count,
            "bytes": runs * plan.footprint(cell).size,
            "files": runs * plan.footprint(cell).files,
        }
        for cell in plan.store.cells()
    ]
