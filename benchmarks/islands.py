"""Islands at equal evaluations: `python -m benchmarks.islands models|sharing|many`.

Whether they earn their place, also where products share limits, and whether 64 of them do as
well as 4 in as little time.
"""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click
import numpy as np

from benchmarks import made
from benchmarks.measures import (
    behind_marks,
    command,
    instance,
    instance_path,
    print_table,
    profit_gaps,
)
from island_lss import Settings, run
from island_lss.model.problem import tabulate
from island_lss.search.plan_sets.archive import hypervolume
from island_lss.statistics.rank_tests import a12, rank_sum

DEFAULT = Settings()
MODELS = {
    "default islands": {},
    "one population": {"islands": 1, "population": DEFAULT.islands * DEFAULT.population},
    "no migration": {"migration": {"topology": "none"}},
}
SHARING = {  # each one's instance and evaluations
    "lots D, 60 × 6": (lambda: made.generalised_assignment("D", 60, 6), 20_000),
    "lots E, 100 × 10": (lambda: made.generalised_assignment("E", 100, 10), 14_000),
    "tender": (lambda: instance("shapes/tender"), 8_000),
    "peak": (lambda: instance("shapes/peak"), 4_000),
}
PARTS = {
    "whole": {},
    "no migration": {"migration": {"interval": 3, "topology": "none"}},
    "no crossover": {"crossover_rate": 0},
}


@click.command()
@click.argument("part", type=click.Choice(["models", "sharing", "many"]))
@click.option("--workers", default=2)
@click.option("--seeds", default=10, help="Of each model.")
@click.option("--evaluations", default=100_000, help="Of each model.")
@click.option("--seconds", default=20, help="For 4 islands, whose evaluations 64 then get.")
def main(part, workers, seeds, evaluations, seconds):
    if part == "models":
        models(seeds, evaluations, workers)
    elif part == "sharing":
        sharing(seeds, workers)
    else:
        print_table(
            ["Instance", "Evaluations", "Seconds, 4", "64", "Ratio", "Worst mark"],
            *(many(name, seconds, workers) for name in ("catalogue", "weekly")),
        )


def many(name, seconds, workers):
    search = partial(command, instance_path(f"families/{name}"), "history.every=0", workers=workers)
    _, few_seconds, evaluations, few = search(f"time_limit={seconds}")
    _, seconds, _, lots = search("islands=64", f"evaluations={evaluations}")
    worst = (behind_marks(name, lots) - behind_marks(name, few)).max()
    figures = f"{few_seconds:.1f}", f"{seconds:.1f}", f"{seconds / few_seconds:.2f}"
    return [name, f"{evaluations:,}", *figures, f"{worst:.2f}%"]


def models(seeds, evaluations, workers):
    rows, seeds = [], range(1, seeds + 1)
    with ProcessPoolExecutor(workers) as pool:
        for name in ("tight", "medium"):
            samples = {
                model: np.array(list(pool.map(partial(score, name, changes, evaluations), seeds)))
                for model, changes in MODELS.items()
            }
            ours = samples["default islands"]
            for model, sample in samples.items():
                gap, volume = np.median(sample, axis=0)
                on_gap, on_volume = (
                    contest(-ours[:, 0], -sample[:, 0]),
                    contest(ours[:, 1], sample[:, 1]),
                )
                rows.append([name, model, f"{gap:.3f}", on_gap, f"{volume:,.0f}", on_volume])
    print_table(["Instance", "Model", "Mean gap %", "A12, p", "Hypervolume", "A12, p"], *rows)


def sharing(seeds, workers):
    """Short epochs and small populations, so that so short a run migrates."""
    rows = []
    with ProcessPoolExecutor(workers) as pool:
        for name in SHARING:
            whole, *others = (
                np.array(list(pool.map(partial(best_profit, name, changes), range(1, seeds + 1))))
                for changes in PARTS.values()
            )
            cells = [f"{np.median(each):,.0f}; {contest(whole, each)}" for each in others]
            rows.append([name, f"{np.median(whole):,.0f}", *cells])
    print_table(["Best profit", "Whole", "No migration; A12, p", "No crossover; A12, p"], *rows)


def best_profit(name, changes, seed):
    make, evaluations = SHARING[name]
    usual = {"population": 12, "migration": {"interval": 3}, "history": {"every": 0}}
    settings = Settings(seed=seed, aim="profit", evaluations=evaluations, **usual | changes)
    with tempfile.TemporaryDirectory() as store:
        return run(make(), settings, out=store, workers=0).objectives()[0, 0]


def score(name, changes, evaluations, seed):
    settings = Settings(seed=seed, evaluations=evaluations, history={"every": 0}, **changes)
    with tempfile.TemporaryDirectory() as store:
        front = run(instance(name), settings, out=store, workers=0).objectives()
    return profit_gaps(name, front).mean(), hypervolume(tabulate(instance(name)), front)


def contest(ours, theirs):
    """The chance that the default wins a random pairing, and the rank-sum test's p."""
    return (
        ""
        if np.array_equal(ours, theirs)
        else f"{a12(ours, theirs):.2f}, {rank_sum(ours, theirs).p:.2g}"
    )


if __name__ == "__main__":
    main()
