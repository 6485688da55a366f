"""`island-lss evaluate`."""

from pathlib import Path

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import format_option, note
from island_lss.errors import InputError


@click.command()
@click.argument("source", metavar="INSTANCE|STORE")
@click.argument("path", metavar="PLANS", type=PATH)
@click.option(
    "--out",
    type=PATH,
    help="Also write the plan in full, as `plan` does: to NAME.xlsx, NAME.csv or a folder.",
)
@click.option("--force", is_flag=True, help="Let --out replace what is there.")
@format_option()
def evaluate(source: str, path: Path, out: Path | None, force: bool, form: str) -> None:
    """Score your own plans, and name what they break.

    PLANS is a workbook or CSV, such as `plan` writes, or JSON, such as `front` prints. Prices that
    are left out are set to the best ones. Given a store, also shows its plans that beat yours.
    """
    from island_lss.cli.opening import open_rivals
    from island_lss.cli.score_printing import print_scores, score_plans
    from island_lss.files.plan_files import load_plans, save_plan
    from island_lss.plans.breakdown import break_down

    instance, front = open_rivals(source)
    plans = load_plans(path, instance)
    if out and len(plans) > 1:
        raise InputError(f"--out writes one plan, and {path} holds {len(plans):,}; give it one")
    scored = score_plans(instance, plans, path)
    if out:
        tables = break_down(instance, scored[0].orders, scored[0].score.prices)
        save_plan(tables, out, overwrite=force)
        note(f"Wrote the plan to {out}.")
    print_scores(instance, scored, front, form)
