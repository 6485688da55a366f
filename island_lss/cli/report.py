"""`island-lss report`."""

from pathlib import Path

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import note


@click.command()
@click.argument("store")
@click.option(
    "--out",
    required=True,
    metavar="FILE.html",
    type=PATH,
    help="The page to write. An earlier report there is replaced.",
)
@click.option(
    "--figures",
    metavar="DIR",
    type=PATH,
    help="Also write each figure into this folder, as PDF and PNG.",
)
def report(store: str, out: Path, figures: Path | None) -> None:
    """Write a run's or a campaign's results as one offline page."""
    from island_lss.report.writing import write_report

    written = write_report(store, out, figures=figures)
    also = f", and {len(written) // 2} figures as PDF and PNG in {figures}" if figures else ""
    note(f"Wrote {out}{also}.")
