"""Printing a front."""

import json
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from numpy.typing import NDArray
from pydantic_core import to_json

from island_lss.cli.output import print_csv, print_table
from island_lss.model.arrays import Floats
from island_lss.model.front import Front
from island_lss.model.problem import OBJECTIVES
from island_lss.plans.picking import marks

_COLUMNS = ("id", *OBJECTIVES, "island", "generation", "marks")


def print_front(front: Front, form: str, whole: Front | None = None) -> None:
    """Print plans as a table, JSON or CSV, marking those that stand out on the `whole` front."""
    rows = summaries(front, front if whole is None else whole)
    if form == "json":
        plans = zip(rows, front.orders, front.prices, strict=True)
        print_plans(row | genes(orders, prices) for row, orders, prices in plans)
    elif form == "csv":
        flat = (row | {"marks": "; ".join(row["marks"])} for row in rows)
        print_csv(_COLUMNS, (list(row.values()) for row in flat))
    else:
        print_table(_COLUMNS, map(_readable, rows), left=["marks"])


def summaries(front: Front, whole: Front) -> Iterator[dict[str, Any]]:
    """All about each plan but its orders and prices."""
    marked = marks(whole)
    columns = (front.ids, *front.objectives.T, front.island, front.generation)
    for row in zip(*(column.tolist() for column in columns), strict=True):
        yield dict(zip(_COLUMNS, (*row, marked.get(row[0], [])), strict=True))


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
    scores = {name: f"{row[name]:z,.2f}" for name in OBJECTIVES}
    return list((row | scores | {"marks": ", ".join(row["marks"])}).values())
