"""`island-lss check`."""

from pathlib import Path

import click

from island_lss.cli.output import format_option, note, print_csv, print_table


@click.command()
@click.argument("path", metavar="INSTANCE", type=click.Path(path_type=Path))
@format_option()
def check(path: Path, form: str) -> None:
    """Validate an instance, and warn of suspect data.

    INSTANCE is a JSON file, an xlsx workbook or a folder of CSV files. Every problem is listed with
    its place. --format json prints the whole instance as it was read.
    """
    from island_lss.files.instances import instance_json, load_instance
    from island_lss.plans.diagnosis.instance_warnings import INFEASIBLE, suspects

    instance = load_instance(path)
    found = suspects(instance)
    for suspect in found:
        note(f"Warning: {suspect}")
    if form == "json":
        click.echo(instance_json(instance), nl=False)
        return
    periods = instance.period_names
    limits = {name: getattr(instance, name) for name in ("storage_capacity", "initial_budget")}
    facts = {
        "name": instance.name,
        "products": len(instance.products),
        "suppliers": len(instance.suppliers),
        "offers": len(instance.offers),
        "periods": len(periods),
        "period_names": ", ".join(
            periods if len(periods) < 14 else (*periods[:6], "...", periods[-1])
        ),
        **{
            name: "unlimited" if limit is None else f"{limit:.15g}"
            for name, limit in limits.items()
        },
        "min_order_share": instance.min_order_share,
        "relationship": instance.relationship,
    }
    if form == "csv":
        print_csv(["item", "value"], facts.items())
    else:
        print_table(["item", "value"], facts.items(), left=["item", "value"])
    infeasible = any(suspect.startswith(INFEASIBLE) for suspect in found)
    note(f"{path} is valid{f', but {INFEASIBLE}' * infeasible}.")
