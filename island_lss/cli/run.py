"""`island-lss run`"""

from pathlib import Path

import click

from island_lss.cli.options import PATH, Cluster, cluster_options, set_option
from island_lss.cli.output import format_option, note
from island_lss.text import counted

PLANS_SHOWN = 10


@click.command()
@click.argument("config", required=False, metavar="[CONFIG.toml]", type=PATH)
@click.option(
    "--instance",
    "instance_path",
    type=PATH,
    help="The instance to solve.  [default: the config's, or the paper's example]",
)
@click.option(
    "--out",
    metavar="STORE",
    help="A directory or an s3:// URL.  [default: under results/, named after the run]",
)
@set_option
@click.option("--dry-run", is_flag=True, help="Check the input, print any job script; run nothing.")
@cluster_options
@format_option()
def run(
    config: Path | None,
    instance_path: Path | None,
    out: str | None,
    overrides: tuple[str, ...],
    dry_run: bool,
    cluster: Cluster,
    form: str,
) -> None:
    """Search for the Pareto front of an instance.

    The same command again resumes a run that was stopped, and a larger budget (generations,
    evaluations, time_limit or patience) extends one that is finished.
    """
    from island_lss.cli.progress import describe, duration, progress_display
    from island_lss.cli.signals import STOPPED, interruptible
    from island_lss.jobs.preload import SEARCH

    if dry_run:
        _rehearse(config, instance_path, out, overrides, cluster)
        return
    with interruptible(STOPPED), cluster.pool(SEARCH) as pool, progress_display() as show:
        from island_lss.cli.run_warnings import vet, warn_of_poor_sales
        from island_lss.files.instance_files import load_instance
        from island_lss.files.run_config import load_config
        from island_lss.jobs.run.lifecycle import default_store, run_on

        settings, configured = load_config(config, overrides)
        instance = load_instance(instance_path or configured)
        vet(instance)
        store = default_store(instance, settings) if out is None else out
        result = run_on(
            pool, instance, settings, store, lambda news: show(news.share_done, describe(news))
        )

    from island_lss.cli.front_printing import print_front
    from island_lss.plans.overview import overview_of
    from island_lss.plans.picking import spread

    front = result.front()
    whole = overview_of(instance, front)
    shown = spread(front, PLANS_SHOWN, including=[whole.compromise])
    note(
        f"{result.evaluations:,} evaluations in {duration(result.seconds)} gave a front of "
        f"{counted(len(front), 'plan')}, stored in {result.store}."
    )
    if settings.patience and result.ended_by == "patience":
        note(
            f"It ended at generation {result.generation:,}, as its patience was spent: the front "
            f"had not gained in {counted(settings.patience, 'epoch')}."
        )
    print_front(shown, form, whole)
    if len(shown) < len(front):
        note(f"These {len(shown)} are spread along it; `island-lss front` lists and filters all.")
    warn_of_poor_sales(instance, front)


def _rehearse(
    config: Path | None,
    instance_path: Path | None,
    out: str | None,
    overrides: tuple[str, ...],
    cluster: Cluster,
) -> None:
    from island_lss.cli.run_warnings import vet
    from island_lss.files.instance_files import load_instance
    from island_lss.files.run_config import load_config
    from island_lss.jobs.run.lifecycle import default_store
    from island_lss.jobs.run.resume import stored_run
    from island_lss.store.run.packing import run_backend

    script = cluster.job_script()
    settings, configured = load_config(config, overrides)
    instance = load_instance(instance_path or configured)
    vet(instance)
    backend = run_backend(default_store(instance, settings) if out is None else out)
    verb = "go on with" if stored_run(backend, instance, settings) else "start"
    note(f"This would {verb} a run of {instance.name} in {backend.name}.")
    click.echo(script or "", nl=False)
