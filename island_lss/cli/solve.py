"""`island-lss solve`"""

import functools
import gc
import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import PATH, Cluster, cluster_options, set_option
from island_lss.cli.output import format_option, note, print_json
from island_lss.cli.plan_output import Destination, destination_options, print_proposal
from island_lss.errors import InputError

if TYPE_CHECKING:
    from island_lss.jobs.solve.exchange import SolveProgress
    from island_lss.jobs.solve.goal import Goal
    from island_lss.model.instance import Instance

_ENDINGS = {
    "proven": "The gap is proven after {}.",
    "time_limit": "Time is up after {}; more of it may close the gap.",
    "stalled": "Neither the plan nor the bound gained any more after {}.",
    "interrupted": "Stopped after {}; this is the best plan so far.",
}


def goal_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the caps, --gap, --time-limit and --set, as the arguments `goal` and `began`."""

    @click.option(
        "--max-inconsistency", metavar="CAP", help="Cap late and wrong units: 40, or a rate: 2%."
    )
    @click.option("--max-deficiency", metavar="CAP", help="Cap defective units, likewise.")
    @click.option("--gap", default="0.1%", show_default=True, help="Stop once this is proven.")
    @click.option("--time-limit", type=float, metavar="S", help="In seconds.  [default: 60]")
    @set_option
    @functools.wraps(command)
    def with_goal(overrides: tuple[str, ...], gap: str, **options: Any) -> Any:
        from island_lss.cli.signals import interruptible

        began = time.monotonic()
        # Imports make many objects that stay, and searching those for garbage is on the clock.
        usual = gc.get_threshold()
        click.get_current_context().call_on_close(lambda: gc.set_threshold(*usual))
        gc.set_threshold(100_000)
        with interruptible("Stopped."):
            from island_lss.files.run_config import load_config
            from island_lss.jobs.solve.goal import Goal

            settings, instance = load_config(None, overrides)
            if instance:
                raise InputError("--set instance: name the instance after the command instead")
            caps = options.pop("max_inconsistency"), options.pop("max_deficiency")
            goal = Goal.of(settings, caps, gap, options.pop("time_limit"))
        return command(goal=goal, began=began, **options)

    return with_goal


@click.command()
@click.argument("source", metavar="INSTANCE", type=PATH)
@goal_options
@click.option("--against", type=PATH, metavar="PLAN", help="Your present plan, or last week's.")
@destination_options
@click.option("--store", metavar="STORE", help="Keep the search as a run's store, to go on with.")
@click.option(
    "--write-model", type=PATH, metavar="FILE.mps", help="Write the bound's programme for a solver."
)
@cluster_options
@format_option()
def solve(
    source: Path,
    goal: "Goal",
    began: float,
    against: Path | None,
    destination: Destination,
    store: str | None,
    write_model: Path | None,
    cluster: Cluster,
    form: str,
) -> None:
    """Find the most profitable plan within your caps, and prove how good it is.

    It ends when the gap is proven, when time is up, or when nothing gains any more. Ctrl-C gives
    the best plan so far.
    """
    from island_lss.cli.progress import duration, progress_display
    from island_lss.cli.signals import interruptible

    with interruptible("Stopped before a plan was found."), progress_display() as show:
        from island_lss.cli.run_warnings import warn_of_doubts
        from island_lss.files.instance_files import load_instance
        from island_lss.jobs.preload import SEARCH
        from island_lss.jobs.solve.lifecycle import Solving, workers_for
        from island_lss.jobs.solve.solution import NoPlanError

        instance = load_instance(source)
        if cluster == Cluster():
            cluster = replace(cluster, workers=workers_for(instance, goal))
        place = functools.partial(cluster.pool, SEARCH), cluster.workers, store
        job = Solving(instance, goal, *place, against, began=began)
        destination.check()
        warn_of_doubts(instance)
        if write_model:
            _write_model(instance, goal, write_model, destination.force)
        job.progress = lambda news: show(news.share_done, _describe(news))
        try:
            solution, proposal = job.solve()
        except NoPlanError as error:
            if form == "json":
                print_json(error.to_dict())
            raise
    note(_ENDINGS[solution.status].format(duration(solution.seconds)))
    if form == "json":
        print_json(solution.to_dict())
    else:
        print_proposal(proposal, form)
    destination.write(proposal)


def _write_model(instance: "Instance", goal: "Goal", path: Path, force: bool) -> None:
    from island_lss.bound.model_file import model_file
    from island_lss.files.saving import save_files

    if path.suffix.lower() != ".mps":
        raise InputError(f"--write-model {path}: end the name in .mps")
    save_files({path: model_file(instance, goal.caps)}, overwrite=force)
    note(
        f"Wrote {path}, which minimises minus the profit. It relaxes the model, with straight "
        "lines for the curves of revenue and discounts: check its plans with `island-lss evaluate`."
    )


def _describe(news: "SolveProgress") -> str:
    plan = "no plan yet" if news.profit is None else f"plan {news.profit:z,.2f}"
    bound = f"bound {news.bound:z,.2f}" if math.isfinite(news.bound) else "no bound"
    known = news.profit and math.isfinite(news.bound)
    gap = (
        f", gap {(news.bound - news.profit) / abs(news.profit):.3%}"
        if known and news.profit
        else ""
    )
    return f"{plan}, {bound}{gap}"
