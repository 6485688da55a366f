"""Printing tables of names and amounts for people to read."""

import click

from island_lss.cli.output import print_table
from island_lss.tables.cells import Sheet
from island_lss.text import printable


def print_sheet(title: str, sheet: Sheet) -> None:
    click.secho(printable(f"\n{title}"), bold=True)
    if not sheet.rows:
        click.echo("none")
        return
    columns = zip(sheet.header, *sheet.rows, strict=True)
    texts = [name for name, *cells in columns if all(isinstance(c, str | None) for c in cells)]
    print_table(*sheet.readable(), left=texts)
