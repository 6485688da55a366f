"""Printing: results to standard output, all else to standard error. Names stay text."""

import csv
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from types import SimpleNamespace
from typing import Any, TypeVar

import click

from island_lss.text import printable, spreadsheet_safe

Command = TypeVar("Command", bound=Callable[..., Any])
Row = Sequence[Any]


def format_option(*extra: str) -> Callable[[Command], Command]:
    return click.option(
        "--format",
        "form",
        type=click.Choice(["table", "json", "csv", *extra]),
        default="table",
        show_default=True,
        help="How to print the result.",
    )


def note(message: str) -> None:
    click.echo(printable(message), err=True)


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def print_csv(header: Row, rows: Iterable[Row]) -> None:
    """Numbers at full precision."""
    # The writer quotes a carriage return only if its own lines end in one.
    writer = csv.writer(SimpleNamespace(write=lambda line: sys.stdout.write(f"{line[:-2]}\n")))
    for row in (header, *rows):
        writer.writerow([spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in row])


def print_table(header: Sequence[str], rows: Iterable[Row], *, left: Sequence[str] = ()) -> None:
    """Aligned columns, right but for those named in `left`. A cell is never cut or wrapped."""
    from rich.cells import cell_len

    cells = [[printable(str(cell)).replace("\n", " ") for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str]) -> str:
        padded = []
        for name, cell, width in zip(header, row, widths, strict=True):
            padding = " " * (width - cell_len(cell))
            padded.append(cell + padding if name in left else padding + cell)
        return "  ".join(padded).rstrip()

    click.secho(line(cells[0]), bold=True)
    click.echo("\n".join(map(line, [["-" * width for width in widths], *cells[1:]])))
