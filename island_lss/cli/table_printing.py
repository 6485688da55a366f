"""Printing tables of names and amounts for people to read."""

from typing import Any

import click

from island_lss.cli.output import print_table
from island_lss.tables.cells import Percent, Sheet, UnitPrice


def print_sheet(title: str, sheet: Sheet) -> None:
    click.secho(f"\n{title}", bold=True)
    if not sheet.rows:
        click.echo("none")
        return
    columns = zip(sheet.header, *sheet.rows, strict=True)
    filled = [(name, cells) for name, *cells in columns if any(c is not None for c in cells)]
    texts = [name for name, cells in filled if all(isinstance(c, str | None) for c in cells)]
    rows = zip(*(map(_readable, cells) for _, cells in filled), strict=True)
    print_table([name for name, _ in filled], rows, left=texts)


def _readable(cell: Any) -> str:
    if isinstance(cell, Percent):
        return f"{cell:.1%}"
    if isinstance(cell, UnitPrice) and cell < 1:
        return f"{cell:.4f}"
    if isinstance(cell, float):
        return f"{cell:z,.2f}" if abs(cell) >= 0.005 or not cell else f"{cell:.1g}"
    return "" if cell is None else str(cell)
