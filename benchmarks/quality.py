"""How good the whole command's fronts are: `python -m benchmarks.quality [PART ...]`."""

import json
from pathlib import Path

import click
import numpy as np

from benchmarks.measures import (
    behind_marks,
    command,
    instance,
    instance_path,
    print_table,
    profit_gaps,
)
from island_lss.model.problem import tabulate
from island_lss.search.plan_sets.archive import hypervolume

PLAIN = "catalogue weekly setup trucks space cash thin discount learning"
# Each one's instance and seconds; None is the default run.
FAMILIES = [("catalogue", 5), *((name, 20) for name in PLAIN.split())]
TERMS = [(name, 30) for name in ("breaks", "calendar", "mrp")]
BOUNDED = [("paper", 1), ("paper", None), ("tight", None), ("medium", 25), ("large", 30)]
LOT_SIZING = {"lot-sizing-4": {"revenue": 16_900_000, "optimal_cost": 1380}}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(["families", "terms", "bounded", "costs"]))
@click.option("--seeds", default=3)
@click.option("--only", multiple=True, help="An instance; the others are left out.")
@click.option(
    "--costs",
    type=Path,
    help="A JSON file that gives, by name, the revenue and optimal_cost of instances beside it.",
)
def main(parts, seeds, only, costs):
    command(instance_path("paper"), "generations=1")  # compiles
    parts, seeds = parts or ("families", "terms", "bounded", "costs"), range(1, seeds + 1)

    def show(part, header, row, cases):
        if part in parts:
            rows = (row(*case, seeds) for case in cases if not only or case[0] in only)
            print_table(["Instance", "Limit, s", "Searched, s", *header], *rows)

    behind = ["Behind at the top, %", "At the second mark", "At the third", "Best profit"]
    show("families", behind, family_row, FAMILIES)
    show("terms", behind, family_row, TERMS)
    gaps = ["Whole command, s", "Mean gap, %", "Worst gap, %", "Best profit", "Hypervolume"]
    show("bounded", gaps, bounded_row, BOUNDED)
    known = json.loads(costs.read_text()) if costs else LOT_SIZING
    paths = {
        name: costs.parent / f"{name}.json" if costs else instance_path(name) for name in known
    }
    cases = [(name, paths[name], known[name]) for name in known]
    show("costs", ["Optimal cost", "Our cost", "The worst seed's"], cost_row, cases)


def runs(path, seconds, seeds):
    budget = [f"time_limit={seconds}", "history.every=0"] if seconds else []
    return [command(path, f"seed={seed}", *budget) for seed in seeds]


def family_row(name, seconds, seeds):
    results = runs(instance_path(f"families/{name}"), seconds, seeds)
    searched, *behind, best = np.median(
        [[searched, *behind_marks(name, front), front[0, 0]] for _, searched, _, front in results],
        axis=0,
    )
    marks = [f"{share:+.2f}" for share in behind] + [""] * (3 - len(behind))
    return [f"`{name}`", seconds, f"{searched:.1f}", *marks, f"{best:,.0f}"]


def bounded_row(name, seconds, seeds):
    problem, rows = tabulate(instance(name)), []
    for whole, searched, _, front in runs(instance_path(name), seconds, seeds):
        gaps, volume = profit_gaps(name, front), hypervolume(problem, front)
        rows.append([searched, whole, gaps.mean(), gaps.max(), front[0, 0], volume])
    forms = [".1f", ".1f", ".3f", ".2f", ",.0f", ",.0f"]
    return [f"`{name}`", seconds or "default", *map(format, np.median(rows, axis=0), forms)]


def cost_row(name, path, known, seeds):
    """A fixed or very steep demand makes the revenue constant, so that cost = revenue - profit."""
    results = runs(path, 5, seeds)
    costs = [known["revenue"] - front[0, 0] for *_, front in results]
    figures = known["optimal_cost"], np.median(costs), max(costs)
    searched = np.median([result[1] for result in results])
    return [f"`{name}`", 5, f"{searched:.1f}", *(f"{cost:,.3f}" for cost in figures)]


if __name__ == "__main__":
    main()
