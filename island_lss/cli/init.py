"""`island-lss init`."""

import shlex
from pathlib import Path

import click

from island_lss.cli.output import note


@click.command()
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path))
def init(directory: Path) -> None:
    """Start a study: an example workbook and two configs.

    Writes instance.xlsx (the paper's example, each column explained), run.toml and campaign.toml.
    No file is ever replaced.
    """
    from island_lss.files.starter import write_starter

    write_starter(directory)
    note(
        f"Wrote instance.xlsx, run.toml and campaign.toml in {directory}.\n"
        "Put your own data into the workbook, then:\n\n"
        f"  cd {shlex.quote(str(directory))}\n"
        "  island-lss check instance.xlsx\n"
        "  island-lss run run.toml --out result.zarr\n"
        "  island-lss plan result.zarr 0 --out plan.xlsx"
    )
