"""Make the benchmark instances' bounds again, at the stored caps, and compare the two.

python -m benchmarks.bounds [INSTANCE ...] [--time-limit S] [--workers N] [--write]
"""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import click

from island_lss import Bound, Instance, load_instance, profit_bound
from island_lss.report.gaps import rounded_up

FOLDER = Path(__file__).parent / "instances"
NAMES = ("paper", "tight", "medium", "large")
TARGETED = ("paper", "tight")  # the others' stored bounds stopped on time
TARGET = 0.002
CAPS = ("max_inconsistency", "max_deficiency")
NO_CAP = 1e6  # how the stored files spell it


def timed_bound(instance: Instance, seconds: float, row: dict[str, float]) -> tuple[Bound, float]:
    began = time.perf_counter()
    bound = profit_bound(instance, time_limit=seconds, **{cap: row[cap] for cap in CAPS})
    return bound, time.perf_counter() - began


def remake(name: str, seconds: float, workers: int, write: bool) -> None:
    path = FOLDER / f"{name}-bounds.json"
    stored = json.loads(path.read_text())["optima"]
    instance = load_instance(None if name == "paper" else FOLDER / f"{name}.json")
    with ThreadPoolExecutor(workers) as threads:  # each bound is a process of its own
        results = list(threads.map(partial(timed_bound, instance, seconds), stored))

    print(f"\n### {name}\n")
    print("| Inconsistency | Deficiency | Stored | Ours | Difference | Status | Seconds |")
    print("|--:|--:|--:|--:|--:|---|--:|")
    differences, lines = [], []
    for row, (bound, took) in zip(stored, results, strict=True):
        differences.append(bound.bound / row["bound"] - 1)
        caps = " | ".join("any" if row[cap] == NO_CAP else str(row[cap]) for cap in CAPS)
        ours = rounded_up(bound.bound)
        figures = f"{row['bound']:,.2f} | {ours} | {differences[-1]:+.3%}"
        print(f"| {caps} | {figures} | {bound.status} | {took:.1f} |")
        lines.append(" " + json.dumps(row | {"bound": float(ours.replace(",", ""))}))
    target = f" (target: at most {TARGET:+.1%})" if name in TARGETED else ""
    print(f"\nFrom {min(differences):+.3%} to {max(differences):+.3%}{target}.", flush=True)
    if write:
        path.write_text('{"optima": [\n' + ",\n".join(lines) + "\n]}\n")


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(NAMES))
@click.option("--time-limit", default=60.0, show_default=True, help="Seconds for each bound.")
@click.option("--workers", default=2, show_default=True, help="Bounds solved at once.")
@click.option("--write", is_flag=True, help="Replace the stored bounds with ours.")
def main(names: tuple[str, ...], time_limit: float, workers: int, write: bool) -> None:
    for name in names or NAMES:
        remake(name, time_limit, workers, write)


if __name__ == "__main__":
    main()
