"""`solve` and `run` on one core, beside 1.1.0 and a plain programme: `python -m benchmarks.exact`.

1.1.0 is taken from this clone's history. It has no `solve`, so its figure is its front's best plan.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import click
import moocore
import numpy as np

from benchmarks import made, plain_buying
from benchmarks.measures import INSTANCES, instance_path, print_table, use_one_core
from island_lss import load_instance, open_run, save_instance
from island_lss.model.caps import read_caps
from island_lss.model.problem import tabulate

RELEASE = "cb6ae03"
PARTS = ("lots", "fronts", "marks", "rules", "large", "tender")
CAPS = ("max_inconsistency", "max_deficiency")
PUBLISHED_COSTS = {"gap-d05100": 6353, "gap-e10100": 11577, "medians-1": 713}
MADE = {
    "D, 200 × 20": lambda: made.generalised_assignment("D", 200, 20),
    "E, 200 × 20": lambda: made.generalised_assignment("E", 200, 20),
    "medians, 100 × 10": lambda: made.medians(100, 10),
}
SCRATCH = tempfile.TemporaryDirectory()


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--published", type=Path, help="A folder with the published cases, which we lack.")
@click.option("--only", multiple=True, help="An instance; the others are left out.")
@click.option("--rivals/--no-rivals", default=True)
def main(parts, published, only, rivals):
    use_one_core()
    bench = Bench(only, rivals)
    solve(instance_path("tight"), 3)  # compiles
    run(instance_path("tight"), 1, released=rivals)
    for part in parts or PARTS:
        getattr(bench, part)(*[published] * (part in ("lots", "fronts")))


class Bench:
    def __init__(self, only, rivals):
        self.wanted, self.rivals = lambda name: not only or name in only, rivals

    def lots(self, published):
        """In costs above the published least, or else above our bound."""
        cases = {name: published / f"{name}.json" for name in PUBLISHED_COSTS if published}

        def row(name):
            path = cases.get(name) or saved(MADE[name]())
            seconds = 10 if name.startswith("gap") else 20
            ours, problem = solve(path, seconds), tabulate(load_instance(path))
            revenue = (problem.markets["top_price"] * problem.markets["most_sales"]).sum()
            least = PUBLISHED_COSTS.get(name, revenue - ours["bound"])
            profits = [ours["profit"], *self.rival_profits(path, seconds)]
            return [
                name,
                seconds,
                *(share(each, lambda p: (revenue - p) / least - 1) for each in profits),
            ]

        header = ["Cost above the least, %", "Seconds", "`solve`", "1.1.0", "HiGHS"]
        print_table(header, *map(row, filter(self.wanted, [*cases, *MADE])))

    def fronts(self, published):
        def row(name, revenue):
            exact = np.loadtxt(published / f"{name}-front.csv", delimiter=",", skiprows=1)
            reference = exact.max(axis=0) + np.ptp(exact, axis=0) / 10
            volumes = []
            for released in (False, True)[: 1 + self.rivals]:
                front = run(published / f"{name}.json", 10, released=released)[0]
                costs = np.c_[revenue - front[:, 0], 1e4 * front[:, 1:]]
                volumes.append(moocore.hypervolume(costs, ref=reference))
            return [
                name,
                *(f"{100 * v / moocore.hypervolume(exact, ref=reference):.2f}" for v in volumes),
            ]

        cases = {"assignment-20": 2e5, "knapsack-100": 1e6}.items() if published else ()
        rows = (row(*case) for case in cases if self.wanted(case[0]))
        print_table(["Of the exact hypervolume in 10 s, %", "`run`", "1.1.0"], *rows)

    def marks(self):
        def rows(marks_file):
            path = Path(str(marks_file).replace("-marks", ""))
            marks = json.loads(marks_file.read_text())["marks"]
            for number, mark in enumerate(marks if self.wanted(path.stem) else ()):
                caps = [mark[cap] if number else None for cap in CAPS]
                ours = solve(path, 20, caps)

                def behind(profit, mark=mark):
                    return (mark["best_known"] - profit) / marks[0]["best_known"]

                profits = [ours["profit"], *self.rival_profits(path, 20, caps)]
                cells = [share(profit, behind) for profit in profits]
                yield [path.stem, number + 1, *cells, share(ours["gap"]), f"{ours['wall']:.1f}"]

        files = sorted(INSTANCES.glob("*/*-marks.json"), reverse=True)
        header = [
            "Behind in 20 s, %",
            "Mark",
            "`solve`",
            "1.1.0",
            "HiGHS",
            "Proven gap, %",
            "Took, s",
        ]
        print_table(header, *(row for file in files for row in rows(file)))

    def rules(self):
        def row(best):
            known = json.loads(best.read_text())["best_known"]
            ours = solve(Path(str(best).replace("-best", "")), 30)
            behind = share(ours["profit"], lambda profit: 1 - profit / known)
            return [best.stem.removesuffix("-best"), behind, share(ours["gap"])]

        files = [f for f in sorted(INSTANCES.glob("rules/*-best.json")) if self.wanted(f.stem[:-5])]
        print_table(["In 30 s", "Behind the best known, %", "Proven gap, %"], *map(row, files))

    def large(self):
        """1,000 products with lumpy terms, under storage, cash and capacity."""
        path, rows = saved(made.buyer(1000, 60, 12)), []
        for seconds in (5, 20):
            ours = solve(path, seconds)
            rows.append(["`solve`", seconds, f"{ours['wall']:.1f}", f"{ours['profit'] or 0:,.0f}"])
            for name, released in (("`run`", False), ("1.1.0", True))[: 1 + self.rivals]:
                front, searched = run(path, seconds, released=released)
                rows.append(
                    [name, seconds, f"{searched:.1f}", f"{front[:, 0].max(initial=0):,.0f}"]
                )
        print_table(["1,000 products", "Limit, s", "Took, s", "Best profit"], *rows)

    def tender(self):
        path, rows = saved(made.buyer(5000, 300, 1, 10, limits=False, rules=100)), []
        for seconds in (60, 300):
            ours = solve(path, seconds, gap="1%")
            rows.append(
                [seconds, f"{ours['wall']:.0f}", share(ours["gap"]), f"{ours['megabytes']:.0f}"]
            )
        print_table(
            ["5,000 products, 100 rules: limit, s", "Took, s", "Gap, %", "Largest process, MB"],
            *rows,
        )

    def rival_profits(self, path, seconds, caps=(None, None)):
        if not self.rivals:
            return []
        problem, old = tabulate(load_instance(path), read_caps(*caps)), None
        if not load_instance(path).rules:
            front = run(path, seconds, released=True)[0]
            within = (front[:, 1:] <= [cap or np.inf for cap in caps]).all(axis=1)
            old = front[within, 0].max() if within.any() else None
        plain = (
            plain_buying.best_profit(problem, seconds) if plain_buying.applies(problem) else None
        )
        return [old, plain]


def share(value, of=lambda value: value):
    return "none" if value is None else f"{100 * of(value):+.2f}"


def saved(instance):
    path = Path(tempfile.mkdtemp(dir=SCRATCH.name), "instance.json")
    save_instance(instance, path)
    return path


def solve(path, seconds, caps=(None, None), gap=None):
    line = [
        sys.executable,
        "-m",
        "island_lss",
        "solve",
        path,
        "--time-limit",
        seconds,
        "--format",
        "json",
    ]
    for name, value in (*zip(CAPS, caps, strict=True), ("gap", gap)):
        line += [f"--{name.replace('_', '-')}", value] if value else []
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, line)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        answer, usage = json.loads(process.stdout.read()), os.wait4(process.pid, 0)[2]
    used = {"wall": time.perf_counter() - began, "megabytes": usage.ru_maxrss / 1024}
    return dict.fromkeys(("profit", "bound", "gap")) | answer | used


@cache
def run(path, seconds, released=False):
    """The front's objectives, and the seconds that the search took."""
    store = Path(tempfile.mkdtemp(dir=SCRATCH.name), "run.zarr")
    line = [
        "run",
        "--instance",
        path,
        "--out",
        store,
        "--workers",
        0,
        "--set",
        f"time_limit={seconds}",
    ]
    home = release() if released else Path(__file__).parents[1]
    subprocess.run(
        [sys.executable, "-m", "island_lss", *map(str, line)],
        cwd=home,
        capture_output=True,
        check=False,
    )
    result = open_run(store)
    return result.objectives(), result.seconds


@cache
def release():
    folder = Path(tempfile.mkdtemp(dir=SCRATCH.name))
    archive = subprocess.check_output(
        ["git", "archive", RELEASE, "island_lss"], cwd=Path(__file__).parents[1]
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


if __name__ == "__main__":
    main()
