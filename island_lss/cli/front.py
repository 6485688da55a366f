"""`island-lss front`."""

from typing import Any

import click

from island_lss.cli.output import format_option, note


def _weights(ctx: click.Context, _: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter("write three numbers, such as 2,1,1") from None


@click.command()
@click.argument("store")
@click.option(
    "--pick", "count", type=click.IntRange(1), metavar="N", help="Only N well-spread plans."
)
@click.option(
    "--weights",
    callback=_weights,
    metavar="P,I,D",
    help="The plan (or --pick N) nearest the ideal, when profit, inconsistency and deficiency "
    "matter in these proportions.",
)
@click.option("--min-profit", type=float, metavar="X", help="Only plans that earn at least X.")
@click.option(
    "--max-inconsistency",
    metavar="CAP",
    help="At most so many late or wrong units, or a rate of all units ordered, such as 2%.",
)
@click.option("--max-deficiency", metavar="CAP", help="Likewise for defective units.")
@click.option(
    "--min-sales",
    type=click.FloatRange(0, 2),
    metavar="SHARE",
    help="Only plans that sell at least this share of the forecast, such as 0.95.",
)
@format_option()
def front(
    store: str,
    count: int | None,
    weights: list[float] | None,
    min_sales: float | None,
    form: str,
    **limits: Any,
) -> None:
    """List a run's best plans, by falling profit.

    Sales are shown against the forecast, and the extremes and the best compromise are marked.
    --format json includes orders and prices.
    """
    from island_lss.cli.front_printing import note_compromise, print_front
    from island_lss.cli.opening import open_front
    from island_lss.plans.overview import overview_of
    from island_lss.plans.picking import pick_among, within_limits

    whole = overview_of(*open_front(store))
    within = within_limits(whole.front, **limits) & whole.selling(min_sales or 0)
    picked = pick_among(whole.front, within, count, weights)
    print_front(picked, form, whole)
    if not len(picked):
        note(f"None of the front's {len(whole.front):,} plans is within these limits.")
    elif form == "table":
        note_compromise(whole)
