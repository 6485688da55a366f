"""`island-lss whatif`"""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from island_lss.cli.options import PATH, Cluster, cluster_options
from island_lss.cli.output import format_option, note, print_csv, print_json
from island_lss.cli.solve import goal_options
from island_lss.errors import InputError

if TYPE_CHECKING:
    from island_lss.jobs.solve.goal import Goal
    from island_lss.jobs.solve.whatif import WhatIf

_LINES_SHOWN = 10
_FORMS = (".html", ".xlsx", ".csv", ".svg", ".pdf", ".png")


@click.command()
@click.argument("source", metavar="INSTANCE", type=PATH)
@click.argument("scenarios", required=False, type=PATH)
@click.option("--price-rules", is_flag=True, help="Add a scenario without each rule.")
@goal_options
@click.option(
    "--out",
    type=PATH,
    help="Write NAME.html, a page with the chart; the tables as NAME.xlsx or NAME.csv; or the "
    "chart as NAME.svg, NAME.pdf or NAME.png.",
)
@click.option("--force", is_flag=True, help="Let --out replace what is there.")
@cluster_options
@format_option()
def whatif(
    source: Path,
    scenarios: Path | None,
    price_rules: bool,
    goal: "Goal",
    out: Path | None,
    force: bool,
    cluster: Cluster,
    form: str,
    **_: float,
) -> None:
    """Solve an instance as it is and under each of a table of scenarios.

    The table's columns are scenario, field, products, suppliers, periods and change. The time
    limit is for each scenario.
    """
    from island_lss.cli.progress import progress_display
    from island_lss.cli.signals import interruptible

    if out and out.suffix.lower() not in _FORMS:
        raise InputError(f"{out}: end the name in one of {', '.join(_FORMS)}")
    with interruptible("Stopped."), progress_display() as show:
        from island_lss.cli.run_warnings import warn_of_doubts
        from island_lss.files.instance_files import load_instance
        from island_lss.files.saving import check_replaceable, save_files
        from island_lss.jobs.preload import SOLVE
        from island_lss.jobs.solve.whatif import cases_of, whatif_on, workers_for_scenarios

        cases = cases_of(instance := load_instance(source), scenarios, price_rules=price_rules)
        if out:
            check_replaceable(out, overwrite=force)
        warn_of_doubts(instance)
        if cluster == Cluster():
            cluster = replace(cluster, workers=workers_for_scenarios(instance))
        with cluster.pool(SOLVE) as pool:
            found = whatif_on(
                pool, cases, goal, lambda done, of: show(done / of, f"{done} of {of} solved")
            )
    _print(found, form)
    if out:
        from island_lss.report.whatif import whatif_file

        save_files({out: whatif_file(found, out.suffix.lower())}, overwrite=force)
        note(f"Wrote {out}.")


def _print(found: "WhatIf", form: str) -> None:
    from island_lss.cli.table_printing import print_sheet
    from island_lss.jobs.solve.whatif_tables import changes_of, overview, remarks

    if form == "json":
        print_json(found.to_dict())
    elif form == "csv":
        print_csv(*overview(found)[:2])
    else:
        for outcome in (outcome for outcome in found.scenarios if outcome.lines):
            lines = changes_of([outcome]).without("scenario")
            print_sheet(
                f"Changed lines: {outcome.name}", lines._replace(rows=lines.rows[:_LINES_SHOWN])
            )
            if more := lines.rows[_LINES_SHOWN:]:
                click.echo(f"and {len(more):,} more, which --out writes")
        print_sheet("What if", overview(found))
        for remark in remarks(found):
            note("\n" + textwrap.fill(remark, 100))
