"""`island-lss plan`."""

import click

from island_lss.cli.output import format_option, print_json
from island_lss.cli.plan_output import Destination, destination_options, print_proposal


@click.command()
@click.argument("store")
@click.argument("name", metavar="ID")
@click.option("--all", "in_full", is_flag=True, help="Print the long tables too.")
@destination_options
@format_option()
def plan(store: str, name: str, in_full: bool, destination: Destination, form: str) -> None:
    """Show one plan: what to order now, its exceptions, and its tables.

    ID is as `front` lists it, 0 being the most profitable plan, or the word "compromise".
    With --out the plan is written instead.
    """
    from island_lss.cli.front_printing import genes, note_compromise, summaries
    from island_lss.cli.opening import open_plan
    from island_lss.plans.buying.proposal import Proposal

    instance, whole, chosen = open_plan(store, name)
    proposal = Proposal(instance, chosen.orders[0], chosen.prices[0])
    (summary,) = summaries(chosen, whole)
    if destination.outs:
        share = summary["share_of_forecast"]
        selling = "" if share is None else f", which sells {share:.1%} of the forecast,"
        destination.write(proposal, f"plan {summary['id']}{selling}")
    elif form == "json":
        records = {
            title: [
                dict(zip(table.header, row, strict=True)) for row in table.without_totals().rows
            ]
            for title, table in proposal.tables.items()
        }
        print_json(
            summary
            | genes(proposal.orders, proposal.prices)
            | {"periods": instance.period_names, "tables": records}
        )
    else:
        if form == "table":
            click.echo(", ".join([f"Plan {summary['id']}", *summary["marks"]]))
        print_proposal(proposal, form, tables="all" if in_full else "short")
    if summary["id"] == whole.compromise and form == "table":
        note_compromise(whole)
