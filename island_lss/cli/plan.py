"""`island-lss plan`."""

from pathlib import Path

import click

from island_lss.cli.output import format_option, note, print_csv, print_json
from island_lss.errors import InputError


@click.command()
@click.argument("store")
@click.argument("number", metavar="ID", type=int)
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    help="Write the plan instead: to NAME.xlsx, NAME.csv, or a folder of CSV files.",
)
@click.option("--force", is_flag=True, help="Let --out replace what is there.")
@format_option()
def plan(store: str, number: int, out: Path | None, force: bool, form: str) -> None:
    """Show one plan: orders, prices, stock, cash and limits.

    ID is as `front` lists it; 0 is the most profitable plan.
    """
    from island_lss.cli.front_printing import genes, summaries
    from island_lss.cli.sources import open_front
    from island_lss.cli.table_printing import print_sheet
    from island_lss.files.plan_files import save_plan, stacked
    from island_lss.plans.breakdown import break_down

    instance, whole = open_front(store)
    if not 0 <= number < len(whole):
        raise InputError(f"{store} has no plan {number}; its ids run from 0 to {len(whole) - 1}")
    orders, prices = whole.orders[number], whole.prices[number]
    tables = break_down(instance, orders, prices)
    (summary,) = summaries(whole.take(whole.ids == number), whole)
    if out:
        save_plan(tables, out, overwrite=force)
        note(f"Wrote plan {number} to {out}.")
    elif form == "json":
        records = {
            name: [dict(zip(table.header, row, strict=True)) for row in table.rows]
            for name, table in tables.items()
        }
        print_json(summary | genes(orders, prices) | {"tables": records})
    elif form == "csv":
        print_csv(*stacked(tables))
    else:
        click.echo(", ".join([f"Plan {number}", *summary["marks"]]))
        for name, table in tables.items():
            print_sheet(name.capitalize(), table)
