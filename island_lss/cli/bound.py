"""`island-lss bound`."""

import click

from island_lss.cli.output import print_json


@click.command()
@click.argument("source")
@click.option("--time-limit", type=float, default=60)
def bound(source: str, time_limit: float) -> None:
    """Prove a ceiling on profit."""
    from dataclasses import asdict

    from island_lss import load_instance, profit_bound

    print_json({"bounds": [asdict(profit_bound(load_instance(source), time_limit=time_limit))]})
