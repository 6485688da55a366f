"""`island-lss generate`."""

from pathlib import Path
from typing import Any

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import note
from island_lss.text import counted

_TERMS = ("quantities", "calendar", "price_ranges", "fixed_prices")
_SHARE = click.FloatRange(0, 1)


@click.command(context_settings={"show_default": True})
@click.option("--products", type=click.IntRange(1), required=True, metavar="N")
@click.option("--suppliers", type=click.IntRange(1), required=True, metavar="N")
@click.option("--periods", type=click.IntRange(1), required=True, metavar="N")
@click.option("--seed", type=click.IntRange(0), default=1, metavar="N")
@click.option(
    "--sparsity",
    type=_SHARE,
    default=0.3,
    metavar="SHARE",
    help="Share of (product, supplier) pairs without an offer.",
)
@click.option(
    "--offers-per-product",
    type=click.FloatRange(1),
    metavar="N",
    help="On average; takes the place of --sparsity.",
)
@click.option(
    "--budget-tightness",
    type=_SHARE,
    default=0.1,
    metavar="SHARE",
    help="Share taken off the cash that a buyer without limits would use; 0 sets no limit.",
)
@click.option(
    "--storage-tightness",
    type=_SHARE,
    default=0.1,
    metavar="SHARE",
    help="Likewise for storage space.",
)
@click.option(
    "--initial-stock",
    type=_SHARE,
    default=0.0,
    metavar="SHARE",
    help="Stock at the start: up to this share of the first period's likely sales.",
)
@click.option(
    "--relationship", type=click.Choice(["partnership", "arms_length"]), default="partnership"
)
@click.option(
    "--terms",
    type=click.Choice([*_TERMS, "all", "shortages", "freight", "rules"]),
    multiple=True,
    help="Add purchasing terms: breaks, minimums and packs; lead times, shutdowns, price rises and "
    "total capacities; bounded or fixed selling prices, with safety stock; all of these. Or "
    "shortage costs; free freight and minimum order values; the buyer's rules. Repeatable.",
)
@click.option(
    "--out",
    type=PATH,
    required=True,
    help="NAME.json, NAME.xlsx, or a folder for CSV files.",
)
@click.option("--force", is_flag=True, help="Replace what is there.")
def generate(out: Path, force: bool, **recipe: Any) -> None:
    """Make a seeded random instance of any size."""
    from island_lss.files.instance_files import save_instance
    from island_lss.model.generator import generate_instance

    instance = generate_instance(**recipe)
    save_instance(instance, out, overwrite=force)
    note(f"Wrote {out}, with {counted(len(instance.offers), 'offer')}.")
