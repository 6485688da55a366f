"""3,000 products, store traffic and time limits: `python -m benchmarks.scale [PART ...]`."""

import io
import tempfile
from collections import Counter
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import click

from benchmarks.measures import command, instance, instance_path, print_table
from benchmarks.resources import watcher
from island_lss import Instance, Settings, generate_instance, profit_bound, run, save_instance
from island_lss.search.warming import warm_up
from island_lss.store.backends import Directory

CATALOGUE = "families/catalogue"
FIRST_RELEASE = 37.3  # MB read and written for an island's third epoch on `large`, without history


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(["huge", "traffic", "limits"]))
@click.option("--seconds", default=300, help="Of the run with 3,000 products.")
def main(parts, seconds):
    warm_up()
    measures = {
        "huge": lambda: [*huge(seconds, True), *huge(seconds, False)],
        "traffic": traffic,
        "limits": limits,
    }
    rows = [row for part in parts or measures for row in measures[part]()]
    print_table(["Measure", "Result"], *rows)


def plain(made):
    """Like `catalogue`: fixed order costs, and no discounts, learning, vehicles or limits."""
    data = made.model_dump() | {"relationship": "arms_length", "min_order_share": 0}
    for supplier in data["suppliers"]:
        supplier |= {"vehicle_cost": 0, "variable_order_cost": 0}
    for offer in data["offers"]:
        offer |= {"quantity_discount": 0, "delivery_learning": 0, "quality_learning": 0}
    return Instance.parse(data | {"storage_capacity": None, "initial_budget": None})


def huge(seconds, simple):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "huge.json")
        sizes = {"products": 3000, "suppliers": 200, "periods": 12, "offers_per_product": 6}
        made = generate_instance(**sizes)
        save_instance(made := plain(made) if simple else made, path)
        peaks, settings = [0], (f"time_limit={seconds}", "history.every=0")
        _, searched, _, front = command(path, *settings, watch=watcher(peaks))
    name, ceiling = (
        f"3,000 products, {'plain' if simple else 'every cost'}, {seconds} s",
        profit_bound(made, time_limit=60).bound,
    )
    yield [f"{name}: below a bound of 60 s", f"{1 - front[0, 0] / ceiling:.2%}"]
    yield [f"{name}: the largest process", f"{max(peaks) / 1e6:,.0f} MB"]
    yield [f"{name}: the search's time", f"{searched / seconds - 1:+.0%}"]


def traffic():
    """The bytes between one commit and the next, a quarter of them for each island."""
    moved, totals = Counter(), [0]

    def note(_):
        totals.append(moved.total())

    settings = Settings(generations=299, history={"every": 0})
    with tempfile.TemporaryDirectory() as store, metered(moved):
        run(instance("large"), settings, out=store, workers=0, progress=note)
    each = [(after - before) / 4e6 for before, after in pairwise(totals)]
    listed = ", ".join(f"{megabytes:.1f}" for megabytes in each)
    yield ["MB for an island's epoch on `large`, in turn", listed]
    yield ["1.0.0's against the last of them", f"{FIRST_RELEASE / each[-1]:.1f}"]


@contextmanager
def metered(moved):
    read, write, opened = Directory.read, Directory.write, Directory.opened

    def reading(self, key):
        moved[key] += len((data := read(self, key)) or b"")
        return data

    def writing(self, key, data, **options):
        moved[key] += len(data)
        write(self, key, data, **options)

    @contextmanager
    def opening(self, key):
        class Counted(io.BytesIO):
            def read(self, size=-1):
                moved[key] += len(data := super().read(size))
                return data

        with opened(self, key) as file:
            yield file and Counted(file.read())

    with patch.multiple(Directory, read=reading, write=writing, opened=opening):
        yield


def limits():
    for name, limit in (("paper", 5), (CATALOGUE, 5), (CATALOGUE, 20)):
        seconds = command(instance_path(name), f"time_limit={limit}", "history.every=0")[1]
        yield [f"A limit of {limit} s on `{name}`", f"{seconds / limit - 1:+.0%}"]


if __name__ == "__main__":
    main()
