"""`island-lss plan`."""

from pathlib import Path

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import format_option, note, print_csv, print_json
from island_lss.errors import InputError

_COMPROMISE = "compromise"


def _id(ctx: click.Context, _: click.Parameter, text: str) -> int | None:
    try:
        return None if text == _COMPROMISE else int(text)
    except ValueError:
        raise click.BadParameter(f"write a plan's number, or the word {_COMPROMISE}") from None


@click.command()
@click.argument("store")
@click.argument("number", metavar="ID", callback=_id)
@click.option(
    "--out",
    type=PATH,
    help="Write the plan instead: to NAME.xlsx, NAME.csv, or a folder of CSV files.",
)
@click.option("--force", is_flag=True, help="Let --out replace what is there.")
@format_option()
def plan(store: str, number: int | None, out: Path | None, force: bool, form: str) -> None:
    """Show one plan: its order list, sales, stock, cash and limits.

    ID is as `front` lists it, 0 being the most profitable plan, or the word "compromise".
    """
    from island_lss.cli.front_printing import genes, note_compromise, summaries
    from island_lss.cli.opening import open_front
    from island_lss.cli.table_printing import print_sheet
    from island_lss.files.plan_files import save_plan, stacked
    from island_lss.plans.breakdown import break_down
    from island_lss.plans.overview import overview_of

    instance, front = open_front(store)
    if number is not None and not 0 <= number < len(front):
        raise InputError(f"{store} has no plan {number}; its ids run from 0 to {len(front) - 1}")
    whole = overview_of(instance, front)
    number = whole.compromise if number is None else number
    chosen = front.take(front.ids == number)
    orders, prices = chosen.orders[0], chosen.prices[0]
    tables = break_down(instance, orders, prices)
    (summary,) = summaries(chosen, whole)
    if out:
        save_plan(tables, out, overwrite=force)
        share = summary["share_of_forecast"]
        selling = "" if share is None else f", which sells {share:.1%} of the forecast,"
        note(f"Wrote plan {number}{selling} to {out}.")
    elif form == "json":
        records = {
            name: [dict(zip(table.header, row, strict=True)) for row in table.without_totals().rows]
            for name, table in tables.items()
        }
        print_json(summary | genes(orders, prices) | {"tables": records})
    elif form == "csv":
        print_csv(*stacked(tables))
    else:
        click.echo(", ".join([f"Plan {number}", *summary["marks"]]))
        for name, table in tables.items():
            print_sheet(name.capitalize(), table)
    if number == whole.compromise and form == "table":
        note_compromise(whole)
