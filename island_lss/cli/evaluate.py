"""`island-lss evaluate`."""

from pathlib import Path

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import format_option
from island_lss.cli.plan_output import Destination, destination_options
from island_lss.errors import InputError


@click.command()
@click.argument("source", metavar="INSTANCE|STORE")
@click.argument("path", metavar="PLANS", type=PATH)
@destination_options
@format_option()
def evaluate(source: str, path: Path, destination: Destination, form: str) -> None:
    """Score your own plans, and name what they break.

    PLANS is a workbook or CSV, such as `plan` writes, or JSON, such as `front` prints. Prices that
    are left out are set to the best ones. Given a store, also shows its plans that beat yours.
    """
    from island_lss.cli.opening import open_rivals
    from island_lss.cli.score_printing import print_scores, score_plans
    from island_lss.files.plan_files import load_plans
    from island_lss.plans.buying.proposal import Proposal

    instance, front = open_rivals(source)
    plans = load_plans(path, instance)
    if destination.outs and len(plans) > 1:
        raise InputError(f"--out writes one plan, and {path} holds {len(plans):,}; give it one")
    scored = score_plans(instance, plans, path)
    destination.write(Proposal(instance, scored[0].orders, scored[0].score.prices))
    print_scores(instance, scored, front, form)
