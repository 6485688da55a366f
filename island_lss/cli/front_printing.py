"""Printing a front."""

import json
import sys
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import NDArray
from pydantic_core import to_json

from island_lss.cli.output import note, print_csv, print_table
from island_lss.model.arrays import Floats
from island_lss.model.front import Front
from island_lss.model.problem import OBJECTIVES
from island_lss.plans.overview import Overview
from island_lss.plans.picking import in_parts

_COLUMNS = ("id", *OBJECTIVES, "island", "generation", "marks", "sales", "share_of_forecast")
_READ = ("id", *OBJECTIVES, "sales", "of forecast", "island", "generation", "marks")


def print_front(front: Front, form: str, whole: Overview) -> None:
    """Print some plans of the `whole` front as a table, JSON or CSV."""
    rows = summaries(front, whole)
    if form == "json":
        plans = (plan for part in in_parts(front) for plan in map(genes, part.orders, part.prices))
        print_plans(row | plan for row, plan in zip(rows, plans, strict=True))
    elif form == "csv":
        flat = (row | {"marks": "; ".join(row["marks"])} for row in rows)
        print_csv(_COLUMNS, (list(row.values()) for row in flat))
    else:
        print_table(_READ, map(_readable, rows), left=["marks"])


def note_compromise(whole: Overview) -> None:
    note("\n" + textwrap.fill(whole.case_for_compromise, 100))


def summaries(front: Front, whole: Overview) -> Iterator[dict[str, Any]]:
    """All about each plan but its orders and prices."""
    columns = (front.ids, *front.objectives.T, front.island, front.generation)
    for row in zip(*(column.tolist() for column in columns), strict=True):
        sales = float(whole.sales[row[0]]), whole.share_of_forecast(row[0])
        yield dict(zip(_COLUMNS, (*row, whole.marks.get(row[0], []), *sales), strict=True))


def genes(orders: NDArray[Any], prices: Floats) -> dict[str, Any]:
    return {"orders": orders.tolist(), "prices": prices.tolist()}


def print_plans(plans: Iterable[dict[str, Any]]) -> None:
    """JSON, one plan a line: a whole large front as Python lists would take gigabytes."""
    sys.stdout.write('{"plans": [')
    for place, plan in enumerate(plans):
        text = to_json(plan).decode()  # several times as fast as `json`, but it does not escape
        text = text if text.isascii() else json.dumps(plan)
        sys.stdout.write(f"{',' if place else ''}\n{text}")
    sys.stdout.write("\n]}\n")


def _readable(row: dict[str, Any]) -> list[Any]:
    share = row["share_of_forecast"]
    texts = {name: f"{row[name]:z,.2f}" for name in OBJECTIVES} | {
        "sales": f"{row['sales']:,.0f}",
        "of forecast": "" if share is None else f"{share:.1%}",
        "marks": ", ".join(row["marks"]),
    }
    return [(row | texts)[name] for name in _READ]
