"""`island-lss simulate`."""

import textwrap
from dataclasses import asdict, astuple
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.output import format_option, note, print_csv, print_json
from island_lss.errors import InputError
from island_lss.paths import expanded

if TYPE_CHECKING:
    from island_lss.model.instance import Instance


@click.command(context_settings={"show_default": True})
@click.argument("source", metavar="INSTANCE|STORE")
@click.argument("plan")
@click.option("--futures", type=click.IntRange(1), default=1000, metavar="N")
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=1,
    metavar="N",
    help="The same seed gives two plans the same futures.",
)
@format_option()
def simulate(source: str, plan: str, futures: int, seed: int, form: str) -> None:
    """Show how a plan fares if demand errs and deliveries fail.

    PLAN is whatever `evaluate` reads, or the id of one of the store's plans. It is held fixed.
    """
    from island_lss.cli.table_printing import print_sheet
    from island_lss.plans.buying import futures as simulating
    from island_lss.plans.buying.risk import risk_sentences, risk_table

    instance, orders, prices = _open(source, plan)
    found = simulating.simulate(instance, orders, prices, futures=futures, seed=seed)
    if form == "json":
        print_json(asdict(found))
    elif form == "csv":
        print_csv(list(asdict(found.products[0])), map(astuple, found.products))
    else:
        print_sheet("Most at risk", risk_table(found))
        click.echo()
        for sentence in risk_sentences(instance, found):
            click.echo(textwrap.fill(sentence, 100))
    if form != "table":
        note(simulating.HELD_FIXED)


def _open(source: str, plan: str) -> tuple["Instance", Any, Any]:
    from island_lss.cli.opening import open_instance, open_plan
    from island_lss.cli.score_printing import score_plans
    from island_lss.files.plan_files import load_plans
    from island_lss.store.backends import is_store

    if plan.isdecimal() or plan == "compromise":
        if is_store(source):
            instance, _, chosen = open_plan(source, plan)
            return instance, chosen.orders[0], chosen.prices[0]
        if not expanded(plan).exists():
            raise InputError(f"{source} is no store, so it has no plan {plan}; name a plan's file")
    instance = open_instance(source)
    if len(plans := load_plans(expanded(plan), instance)) > 1:
        raise InputError(f"{plan} holds {len(plans):,} plans; give one to simulate")
    (scored,) = score_plans(instance, plans, expanded(plan))
    if not scored.score.feasible:
        note("Warning: this plan is not feasible; `island-lss evaluate` says what it breaks.")
    return instance, scored.orders, scored.score.prices
