"""`island-lss bound`."""

from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import Cluster, cluster_options
from island_lss.cli.output import format_option, note, print_csv, print_json, print_table
from island_lss.errors import InputError

if TYPE_CHECKING:
    from island_lss.jobs.bounds import Limits
    from island_lss.report.gaps import Gap

DEFAULT_POINTS = 8


@click.command()
@click.argument("source", metavar="INSTANCE|STORE")
@click.option("--max-inconsistency", metavar="CAP", help="Cap late and wrong units: 40, or 2%.")
@click.option("--max-deficiency", metavar="CAP", help="Cap defective units: 15, or 0.5%.")
@click.option(
    "--time-limit",
    type=float,
    default=60,
    show_default=True,
    metavar="S",
    help="Seconds for all the bounds together. A bound that stops on time is still valid.",
)
@click.option(
    "--points",
    type=click.IntRange(1, 1000),
    metavar="N",
    help=f"How many points of a store's front to bound.  [default: {DEFAULT_POINTS}]",
)
@cluster_options
@format_option()
def bound(
    source: str,
    max_inconsistency: str | None,
    max_deficiency: str | None,
    time_limit: float,
    points: int | None,
    cluster: Cluster,
    form: str,
) -> None:
    """Prove a ceiling on profit.

    For an instance: the most that any plan within the caps can earn. For a run's store: how far
    its front is below that, at a spread of points or at the caps. The store keeps the bounds,
    and `report` shows them.
    """
    from island_lss.bound.solve import check_request
    from island_lss.cli.signals import interruptible
    from island_lss.store.backends import is_store

    given = check_request(max_inconsistency, max_deficiency, time_limit)
    caps, stored = (given.inconsistency.written, given.deficiency.written), is_store(source)
    if points and (caps != (None, None) or not stored):
        raise InputError("--points spreads caps along a store's front; give it a store and no caps")
    with interruptible("Stopped. The bounds found so far are saved." if stored else "Stopped."):
        if stored:
            gaps = _of_store(source, caps, points or DEFAULT_POINTS, time_limit, cluster)
        else:
            gaps = _of_instance(source, caps, time_limit, cluster)
    _print_gaps(gaps, form)


def _of_instance(path: str, caps: "Limits", seconds: float, cluster: Cluster) -> list["Gap"]:
    from island_lss.cli.progress import progress_display
    from island_lss.files.instance_files import load_instance
    from island_lss.jobs.bounds import bound_points
    from island_lss.report.gaps import Gap

    instance = load_instance(path)
    if not any(vars(cluster).values()):  # one task needs no local cluster
        cluster = replace(cluster, workers=0)
    note(f"Solving for up to {seconds:g} s.")
    with cluster.pool() as pool, progress_display():
        return [Gap(found) for found in bound_points(pool, instance, [caps], seconds)]


def _of_store(
    store: str, caps: "Limits", count: int, seconds: float, cluster: Cluster
) -> list["Gap"]:
    from island_lss.cli.progress import progress_display
    from island_lss.jobs.bounds import bound_run, points_along
    from island_lss.report.gaps import gaps_of
    from island_lss.store.run.reader import open_run

    run = open_run(store)
    points = points_along(run, count) if caps == (None, None) else [caps]
    note(f"Solving for up to {seconds:g} s.")
    with cluster.pool(["island_lss.jobs.bounds"]) as pool, progress_display() as show:

        def progress(done: int) -> None:
            show(done / len(points), f"{done} of {len(points)} bounds")

        bounds = bound_run(pool, run, points, seconds, progress)
    note(f"Saved in {run.store}; `island-lss report` shows them.")
    objectives, has_rates = run.objectives(), any(isinstance(cap, str) for cap in caps)
    return gaps_of(bounds, objectives, run.front() if has_rates and len(objectives) else None)


def _print_gaps(gaps: list["Gap"], form: str) -> None:
    from island_lss.report.gaps import gap_table

    table = gap_table(gaps)
    rows: list[dict[str, Any]] = [
        asdict(gap.bound) | {"plan": gap.plan, "profit": gap.profit, "gap": gap.share}
        for gap in gaps
    ]
    if form == "json":
        print_json({"bounds": rows})
    elif form == "csv":
        print_csv(list(rows[0]), [list(row.values()) for row in rows])
    else:
        print_table(table.header, table.rows, left=["status"])
        click.echo()
        for gap in gaps:
            click.echo(gap.sentence if gap.plan is None else f"Plan {gap.plan}: {gap.sentence}")
    if table.footnote:
        note(table.footnote)
