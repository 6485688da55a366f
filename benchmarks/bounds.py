"""Bound the benchmark instances, beside their stored bounds or their best known plans.

python -m benchmarks.bounds [INSTANCE ...] [--time-limit S] [--workers N] [--write]

Instances with a best known plan are bounded without caps, and the others at each pair of caps that
is stored.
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
STORED = ("paper", "tight", "medium", "large")
MARKS = [*FOLDER.glob("*/*-marks.json"), *FOLDER.glob("*/*-best.json")]
KNOWN = {path.name.split("-")[0]: path for path in sorted(MARKS)}
USUAL = ("catalogue", "weekly", "setup", "breaks", "calendar", "mrp", "medium", "large")
USUAL += tuple(name for name, path in KNOWN.items() if path.parent.name != "families")
CAPS = ("max_inconsistency", "max_deficiency")

Row = dict[str, float]


def load(name: str) -> tuple[Instance, list[Row]]:
    if name in STORED:
        rows = json.loads((FOLDER / f"{name}-bounds.json").read_text())["optima"]
        return load_instance(None if name == "paper" else FOLDER / f"{name}.json"), rows
    known = json.loads(KNOWN[name].read_text())
    return load_instance(KNOWN[name].with_name(f"{name}.json")), known.get("marks", [known])[:1]


def timed_bound(instance: Instance, seconds: float, row: Row) -> tuple[Bound, float]:
    began = time.perf_counter()
    caps = {
        cap: row[cap] for cap in CAPS if row.get(cap, 1e6) < 1e6
    }  # how the files spell "no cap"
    return profit_bound(instance, time_limit=seconds, **caps), time.perf_counter() - began


def summary(name: str, rows: list[Row], results: list[tuple[Bound, float]]) -> str:
    key, against = (
        ("bound", "stored bound") if name in STORED else ("best_known", "best known plan")
    )
    bounds, seconds = zip(*results, strict=True)
    above = sorted(bound.bound / row[key] - 1 for row, bound in zip(rows, bounds, strict=True))
    span = " to ".join(dict.fromkeys(f"{share:+.3%}" for share in (above[0], above[-1])))
    solved = f"{sum(bound.status == 'solved' for bound in bounds)} of {len(bounds)}"
    cells = f"`{name}`", rounded_up(bounds[0].bound), against, span, solved, f"{max(seconds):.0f}"
    return f"| {' | '.join(cells)} |"


def store(name: str, rows: list[Row], results: list[tuple[Bound, float]]) -> None:
    lines = [
        " " + json.dumps(row | {"bound": float(rounded_up(bound.bound).replace(",", ""))})
        for row, (bound, _) in zip(rows, results, strict=True)
    ]
    (FOLDER / f"{name}-bounds.json").write_text('{"optima": [\n' + ",\n".join(lines) + "\n]}\n")


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([*STORED, *KNOWN]))
@click.option("--time-limit", default=60.0, show_default=True, help="Seconds for each bound.")
@click.option("--workers", default=2, show_default=True, help="Bounds solved at once.")
@click.option("--write", is_flag=True, help="Replace the stored bounds with ours.")
def main(names: tuple[str, ...], time_limit: float, workers: int, write: bool) -> None:
    print("| Instance | Bound without caps | Against | Above it | Solved | Most seconds |")
    print("|---|--:|---|--:|--:|--:|")
    with ThreadPoolExecutor(workers) as threads:  # each bound is a process of its own
        started = []
        for name in names or USUAL:
            instance, rows = load(name)
            started.append(
                (name, rows, threads.map(partial(timed_bound, instance, time_limit), rows))
            )
        for name, rows, coming in started:
            results = list(coming)
            print(summary(name, rows, results), flush=True)
            if write and name in STORED:
                store(name, rows, results)


if __name__ == "__main__":
    main()
