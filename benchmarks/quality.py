"""How close the whole command gets to the proven bounds: `python -m benchmarks.quality`."""

from pathlib import Path

import click
import numpy as np

from benchmarks.measures import command, instance, instance_path, print_table, profit_gaps
from island_lss.model.problem import tabulate
from island_lss.search.plan_sets.archive import hypervolume

START_UP = 5  # seconds of a timed budget that are left for starting and stopping
TIMED = {"medium": 30, "large": 120}
TARGETS = {
    "paper": "10 s; mean ≤ 0.45, worst ≤ 1.2, best ≥ 69,250",
    "tight": "10 s; mean ≤ 0.6",
    "medium": "30 s; ≤ 1",
    "large": "120 s; ≤ 1.5",
}
# A steep demand curve pins demand in these, so that cost = revenue - profit.
KNOWN_COSTS = {"lot-sizing-4": (16_900_000, 1380), "cap71": (136_497_524_000, 932_615.75)}


@click.command()
@click.option("--seeds", default=5)
@click.option("--cap71", type=Path, help="OR-Library's cap71 as an instance; it is not shipped.")
def main(seeds=5, cap71=None):
    command(instance_path("paper"), "generations=1")  # compiles
    print_table(
        [
            "Instance",
            "Target",
            "Seconds",
            "Evaluations",
            "Mean gap %",
            "Worst gap %",
            "Best profit",
            "Hypervolume",
        ],
        *(gap_row(name, seeds) for name in TARGETS),
    )
    paths = {"lot-sizing-4": instance_path("lot-sizing-4"), "cap71": cap71}
    print_table(
        ["Instance", "Optimal cost", "Seconds", "Cost", "Worst seed's cost"],
        *(cost_row(name, path, seeds) for name, path in paths.items() if path),
    )


def gap_row(name, seeds):
    budget = [f"time_limit={TIMED[name] - START_UP}", "history.every=0"] if name in TIMED else []
    problem, rows = tabulate(instance(name)), []
    for seed in range(1, seeds + 1):
        seconds, _, evaluations, front = command(instance_path(name), f"seed={seed}", *budget)
        gaps = profit_gaps(name, front)
        rows.append(
            [
                seconds,
                evaluations,
                gaps.mean(),
                gaps.max(),
                front[0, 0],
                hypervolume(problem, front),
            ]
        )
    forms = [".1f", ",.0f", ".2f", ".2f", ",.0f", ",.0f"]
    return [name, TARGETS[name], *map(format, np.median(rows, axis=0), forms)]


def cost_row(name, path, seeds):
    revenue, optimum = KNOWN_COSTS[name]
    budget = ["time_limit=5", "history.every=0"] if name == "cap71" else []
    runs = [command(path, f"seed={seed}", *budget) for seed in range(1, seeds + 1)]
    seconds, costs = [run[0] for run in runs], [revenue - run[3][0, 0] for run in runs]
    return [
        name,
        f"{optimum:,.2f}",
        f"{np.median(seconds):.1f}",
        f"{np.median(costs):,.2f}",
        f"{max(costs):,.2f}",
    ]


if __name__ == "__main__":
    main()
