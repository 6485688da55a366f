"""`island-lss check`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from island_lss.cli.options import PATH
from island_lss.cli.output import format_option, note, print_csv, print_table
from island_lss.text import counted, printable, some_of

if TYPE_CHECKING:
    from island_lss.model.instance import Instance
    from island_lss.model.instance_rows import Limit
    from island_lss.tables.records import Table

# The purchasing terms, by the table that holds them.
_TERMS = {
    "products": ("min_price", "max_price", "safety_stock", "incoming", "shortage_cost", "groups"),
    "suppliers": ("total_capacity", "min_order_value", "free_order_from", "groups"),
    "offers": ("price_breaks", "min_quantity", "pack_size", "lead_time", "measures"),
}
_OFFER_COLUMNS = (
    *("product", "supplier", "unit_price", "price_breaks"),
    *("min_quantity", "pack_size", "lead_time", "capacity"),
)
_READ_COLUMNS = ("table", "column", "read as", "for example", "becomes")


@click.command()
@click.argument("path", metavar="INSTANCE", type=PATH)
@click.option("--offers", is_flag=True, help="List each offer with its terms, as they were read.")
@click.option("--columns", is_flag=True, help="List only how each column was read.")
@format_option()
def check(path: Path, offers: bool, columns: bool, form: str) -> None:
    """Validate an instance, and warn of suspect data.

    INSTANCE is a JSON file, an xlsx workbook or a folder of CSV files. Every problem is listed with
    its place. It shows how each column was read, and says each rule in words. --format json prints
    the whole instance as it was read.
    """
    from island_lss.files.instance_files import instance_json, read_instance
    from island_lss.paths import expanded
    from island_lss.plans.diagnosis.instance_warnings import INFEASIBLE, suspects

    instance, tables = read_instance(expanded(path))
    found = suspects(instance)
    for suspect in found:
        note(f"Warning: {suspect}")
    if form == "json":
        click.echo(instance_json(instance), nl=False)
        return
    rules = [*_rules(instance)]
    if columns or (tables and form == "table" and not offers):
        _print(_READ_COLUMNS, [*_columns(tables)], form)
        click.echo("\n" * (not columns), nl=False)
    if offers:
        coded = any(offer.code for offer in instance.offers)
        header = (*_OFFER_COLUMNS, *["code"] * coded)
        _print(header, [row[: len(header)] for row in _offers(instance)], form)
    elif not columns:
        facts = [*_facts(instance).items(), *_terms(instance), *rules * (form == "csv")]
        _print(("item", "value"), facts, form)
        for name, words in rules * (form == "table"):
            click.echo(printable(f"\nR{name[1:]}: {words}"))
    infeasible = any(suspect.startswith(INFEASIBLE) for suspect in found)
    note(f"{path} is valid{f', but {INFEASIBLE}' * infeasible}.")


def _print(header: Sequence[str], rows: list[Any], form: str) -> None:
    if form == "csv":
        print_csv(header, rows)
    else:
        print_table(header, rows, left=[name for name in header if name not in _OFFER_COLUMNS[4:7]])


def _columns(tables: list["Table"]) -> Iterator[list[str]]:
    from island_lss.files.instance.meanings import account

    for table in sorted(tables, key=lambda table: table.grid.name not in ("demand", "offers")):
        name = Path(table.grid.source.rpartition(", sheet ")[2]).name
        for title, means, before, after in account(table):
            yield [name, title, means, before if len(before) < 25 else f"{before[:21]}...", after]


def _rules(instance: "Instance") -> Iterator[tuple[str, str]]:
    from island_lss.model.rules import offers_in_scope, rule_names, rule_sentence

    periods = instance.period_names
    covered = offers_in_scope(
        instance.rules, instance.products, instance.suppliers, instance.offers
    )
    for name, rule, offers in zip(rule_names(instance.rules), instance.rules, covered, strict=True):
        scope = [counted(len(offers), "offer")]
        for noun in ("product", "supplier"):
            names = {getattr(offer, noun): None for offer in offers}
            scope.append(f"{counted(len(names), noun)} ({some_of(names)})")
        sentence = rule_sentence(rule, periods, instance.currency)
        span = counted(len(set(rule.periods or periods)), "period")
        yield (
            f"rule {name}",
            f"{sentence} It covers {' of '.join(scope[:2])} from {scope[2]} in {span}.",
        )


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
        "late_goods": instance.late_goods,
        "currency": instance.currency or "not given",
    } | ({"firm_orders": len(instance.firm_orders)} if instance.firm_orders else {})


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
                if getattr(row, field) not in (type(row).model_fields[field].default, {})
                and not (field.endswith("_price") and row.min_price == row.max_price)
            ]
            found[f"{table[:-1]}_groups" if field == "groups" else field] = share(table, rows)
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
            *(_shown(offer.capacity, instance.period_names), offer.code or ""),
        ]


def _shown(value: "Limit", periods: tuple[str, ...] = ()) -> str:
    """A series is shown by its changes."""
    if not isinstance(value, tuple):
        return "unlimited" if value is None else f"{value:.15g}"
    changes = (at for at in range(1, len(value)) if value[at] != value[at - 1])
    return _shown(value[0]) + "".join(
        f", from {periods[at]}: {_shown(value[at])}" for at in changes
    )
