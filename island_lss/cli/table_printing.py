"""Printing tables of names and amounts for people to read."""

from typing import Any

import click

from island_lss.cli.output import print_table
from island_lss.tables.cells import Sheet


def print_sheet(title: str, sheet: Sheet) -> None:
    click.secho(f"\n{title}", bold=True)
    if not sheet.rows:
        click.echo("none")
        return
    columns = zip(sheet.header, zip(*sheet.rows, strict=True), strict=True)
    texts = [name for name, cells in columns if all(isinstance(c, str | None) for c in cells)]
    print_table(sheet.header, ([*map(_readable, row)] for row in sheet.rows), left=texts)


def _readable(cell: Any) -> str:
    if isinstance(cell, float):
        return f"{cell:z,.2f}" if abs(cell) >= 0.005 or not cell else f"{cell:.1g}"
    return "" if cell is None else str(cell)
