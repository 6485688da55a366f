"""`island-lss init`."""

import shlex
from pathlib import Path

import click

from island_lss.cli.output import note


@click.command()
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path))
@click.option("--buyer", is_flag=True, help="Start from just a forecast and a price list.")
def init(directory: Path, buyer: bool) -> None:
    """Start a study: an example workbook and its configs.

    Writes instance.xlsx (the paper's example, each column explained), run.toml and campaign.toml.
    With --buyer the workbook holds a forecast and a price list, and there is no campaign. No file
    is ever replaced.
    """
    from island_lss.files.starter import write_starter
    from island_lss.text import listed

    names = write_starter(directory, buyer=buyer)
    steps = ["check instance.xlsx --offers", "solve instance.xlsx --out orders.xlsx"]
    if not buyer:
        steps = ["check instance.xlsx", "run run.toml --out result.zarr"]
        steps += ["plan result.zarr 0 --out plan.xlsx"]
    note(
        f"Wrote {listed(names)} in {directory}.\n"
        "Put your own data into the workbook, then:\n\n"
        f"  cd {shlex.quote(str(directory))}" + "".join(f"\n  island-lss {step}" for step in steps)
    )
