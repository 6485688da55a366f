"""`island-lss check`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import format_option, note, print_csv, print_table

if TYPE_CHECKING:
    from island_lss.model.instance import Instance
    from island_lss.model.instance_rows import Limit

# The purchasing terms, by the table that holds them.
_TERMS = {
    "products": ("min_price", "max_price", "safety_stock", "incoming"),
    "suppliers": ("total_capacity",),
    "offers": ("price_breaks", "min_quantity", "pack_size", "lead_time"),
}
_OFFER_COLUMNS = (
    *("product", "supplier", "unit_price", "price_breaks"),
    *("min_quantity", "pack_size", "lead_time", "capacity"),
)


@click.command()
@click.argument("path", metavar="INSTANCE", type=PATH)
@click.option("--offers", is_flag=True, help="List each offer with its terms, as they were read.")
@format_option()
def check(path: Path, offers: bool, form: str) -> None:
    """Validate an instance, and warn of suspect data.

    INSTANCE is a JSON file, an xlsx workbook or a folder of CSV files. Every problem is listed with
    its place. --format json prints the whole instance as it was read.
    """
    from island_lss.files.instance_files import instance_json, load_instance
    from island_lss.plans.diagnosis.instance_warnings import INFEASIBLE, suspects

    instance = load_instance(path)
    found = suspects(instance)
    for suspect in found:
        note(f"Warning: {suspect}")
    if form == "json":
        click.echo(instance_json(instance), nl=False)
        return
    header = _OFFER_COLUMNS if offers else ("item", "value")
    rows = [*_offers(instance)] if offers else [*_facts(instance).items(), *_terms(instance)]
    if form == "csv":
        print_csv(header, rows)
    else:
        print_table(header, rows, left=["item", "value", *_OFFER_COLUMNS[:4], "capacity"])
    infeasible = any(suspect.startswith(INFEASIBLE) for suspect in found)
    note(f"{path} is valid{f', but {INFEASIBLE}' * infeasible}.")


def _facts(instance: "Instance") -> dict[str, Any]:
    periods = instance.period_names
    return {
        "name": instance.title,
        "products": len(instance.products),
        "suppliers": len(instance.suppliers),
        "offers": len(instance.offers),
        "periods": len(periods),
        "period_names": ", ".join(
            periods if len(periods) < 14 else (*periods[:6], "...", periods[-1])
        ),
        "storage_capacity": _shown(instance.storage_capacity),
        "initial_budget": _shown(instance.initial_budget),
        "min_order_share": instance.min_order_share,
        "relationship": instance.relationship,
        "final_stock_rule": instance.final_stock_rule,
    }


def _terms(instance: "Instance") -> Iterator[tuple[str, str]]:
    """How many rows have each term that any has."""

    def share(table: str, rows: list[Any]) -> str:
        return f"{len(rows):,} of {len(getattr(instance, table)):,} {table}" if rows else ""

    fixed = [product for product in instance.products if product.min_price == product.max_price]
    found = {"fixed_price": share("products", fixed)}
    for table, fields in _TERMS.items():
        for field in fields:
            rows = [
                row
                for row in getattr(instance, table)
                if getattr(row, field) != type(row).model_fields[field].default
                and not (field.endswith("_price") and row.min_price == row.max_price)
            ]
            found[field] = share(table, rows)
    for field in ("unit_price", "capacity"):
        rows = [offer for offer in instance.offers if isinstance(getattr(offer, field), tuple)]
        found[f"{field}_by_period"] = share("offers", rows)
    return (item for item in found.items() if item[1])


def _offers(instance: "Instance") -> Iterator[list[Any]]:
    for offer in instance.offers:
        steps = sorted((step.from_quantity, step.unit_price) for step in offer.price_breaks)
        yield [
            *(offer.product, offer.supplier, _shown(offer.unit_price, instance.period_names)),
            ", ".join(f"{_shown(quantity)}+: {_shown(price)}" for quantity, price in steps),
            *(_shown(offer.min_quantity), offer.pack_size, offer.lead_time),
            _shown(offer.capacity, instance.period_names),
        ]


def _shown(value: "Limit", periods: tuple[str, ...] = ()) -> str:
    """A series is shown by its changes."""
    if not isinstance(value, tuple):
        return "unlimited" if value is None else f"{value:.15g}"
    changes = (at for at in range(1, len(value)) if value[at] != value[at - 1])
    return _shown(value[0]) + "".join(
        f", from {periods[at]}: {_shown(value[at])}" for at in changes
    )
