"""Profit gap against time on one core, ours and the peers': `python -m benchmarks.convergence`."""

import time
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure

from benchmarks.measures import instance, one_island, print_table, profit_gaps, use_one_core
from benchmarks.peers import PEERS, POPULATION, Scorer
from island_lss import Settings
from island_lss.model.problem import tabulate
from island_lss.search.warming import compile_all

SECONDS, SEEDS = 3.0, (1, 2, 3)
MOMENTS = np.geomspace(0.03, SECONDS, 25)
COLOURS = ["#0072B2", "#56B4E9", "#D55E00", "#009E73", "#CC79A7", "#E69F00"]


@click.command()
@click.option("--plot", type=Path, help="Where to save the figure.")
def main(plot=None):
    use_one_core()
    compile_all()
    curves = {name: gap_curves(name) for name in ("paper", "tight")}
    print_table(
        [f"Mean gap % after {SECONDS:g} s", *curves],
        *(
            [search, *(f"{curves[name][search][-1]:.2f}" for name in curves)]
            for search in curves["paper"]
        ),
    )
    if plot:
        draw(curves).savefig(plot, dpi=130)


def gap_curves(name):
    problem = tabulate(instance(name))
    logs = {
        f"island_lss, {kind} operators": [our_log(problem, kind, seed) for seed in SEEDS]
        for kind in ("guided", "paper")
    }
    logs |= {label: [peer_log(name, peer, seed) for seed in SEEDS] for label, peer in PEERS.items()}
    return {
        label: np.median([gaps_over_time(name, log) for log in runs], axis=0)
        for label, runs in logs.items()
    }


def our_log(problem, operators, seed):
    """Pairs of a time and the plans known by then. Short epochs give early points, at some cost."""
    settings = Settings(
        seed=seed,
        operators=operators,
        islands=1,
        population=POPULATION,
        generations=10**6,
        migration={"interval": 25},
        history={"every": 0},
    )
    started, log = time.perf_counter(), []
    for front, _ in one_island(problem, settings):
        log.append((time.perf_counter() - started, front))
        if log[-1][0] > SECONDS:
            break
    return log


def peer_log(name, peer, seed):
    """With our refiner, and as many generations as outlast the time."""
    peer(Scorer(instance(name), repair=True), 1, seed)
    generations = 50
    while True:
        scorer, started = Scorer(instance(name), repair=True), time.perf_counter()
        peer(scorer, generations, seed)
        seconds = scorer.log[-1][0] - started
        if seconds > SECONDS:
            return [(moment - started, plans) for moment, plans in scorer.log]
        generations = int(generations * 1.3 * SECONDS / seconds)


def gaps_over_time(name, log):
    best = np.minimum.accumulate([profit_gaps(name, plans) for _, plans in log]).mean(axis=1)
    done = np.searchsorted([moment for moment, _ in log], MOMENTS, side="right")
    return np.concatenate([[np.nan], best])[done]


def draw(curves):
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    for axes, (name, searches) in zip(
        figure.subplots(1, 2, sharey=True), curves.items(), strict=True
    ):
        for (label, gaps), colour in zip(searches.items(), COLOURS, strict=True):
            axes.loglog(
                MOMENTS,
                gaps,
                color=colour,
                label=label,
                linewidth=2.5 if "island" in label else 1.5,
            )
        axes.set(title=name, xlabel="Seconds on one core", ylabel="Mean profit gap (%)")
        axes.set_xticks([0.03, 0.1, 0.3, 1, 3], ["0.03", "0.1", "0.3", "1", "3"])
        axes.set_yticks([0.1, 0.3, 1, 3, 10, 30], ["0.1", "0.3", "1", "3", "10", "30"])
        axes.grid(alpha=0.3)
        axes.label_outer()
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


if __name__ == "__main__":
    main()
