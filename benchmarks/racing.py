"""What a race saves, and how often it drops the best configuration.

python -m benchmarks.racing [--quick]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measures import print_table
from island_lss import Campaign, compare, run_campaign
from island_lss.statistics.racing import look_at, looks
from island_lss.store.campaign import open_campaign

RIVALS = 12
FIELDS = {  # each configuration's mean, in standard deviations of one run; the first is the best
    "all equal": np.zeros(RIVALS),
    "best leads by 0.25, the rest equal": np.r_[0.25, np.zeros(RIVALS - 1)],
    "steps of 0.25": -0.25 * np.arange(RIVALS),
    "steps of 0.5": -0.5 * np.arange(RIVALS),
    "steps of 1": -1.0 * np.arange(RIVALS),
    "three 0.3 behind, eight 3 behind": np.r_[0, [-0.3] * 3, [-3] * 8],
}
GRID = {
    "islands": 1,
    "evaluations": 3000,
    "history": {"every": 0},
    "sweep": {
        "operators": ["guided", "paper"],
        "algorithm": ["nsga2", "spea2"],
        "population": [10, 30, 90],
    },
}


def raced(scores):
    """How many replications each configuration gets, of scores by [replication, configuration]."""
    replications, rivals = scores.shape
    got, running = np.full(rivals, replications), np.arange(rivals)
    for replication in looks(replications):
        if len(running) > 1:
            losers = look_at(scores[:replication, running]).losers
            got[running[losers]] = replication
            running = np.delete(running, losers)
    return got


def simulation(races):
    rng, rows = np.random.default_rng(0), []
    for name, means in FIELDS.items():
        got = np.array([raced(rng.normal(means, 1, (30, RIVALS))) for _ in range(races)])
        rows.append([name])
        for most in (10, 30):  # the shorter race is the start of the longer
            rows[-1] += [
                f"{np.minimum(got, most).mean() / most:.0%}",
                f"{np.mean(got[:, 0] < most):.1%}",
            ]
    print(f"{races:,} simulated races of {RIVALS} configurations for each row:\n")
    header = ["Means", "Runs, of 10 each", "Best dropped", "Runs, of 30 each", "Best dropped"]
    print_table(header, *rows)


def real_grids(seeds, replications, workers):
    """Each race is then filled up to the whole grid, whose leader it should have kept."""
    rows = []
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            out, config = Path(folder), GRID | {"seed": seed, "replications": replications}
            runs = run_campaign(Campaign(**config, race=True), out=out, workers=workers).runs
            dropped = open_campaign(out).dropped
            whole = run_campaign(Campaign(**config), out=out, workers=workers).runs
            leader = compare(out, indicators=["hypervolume"]).summary[0].configuration
        rows.append([seed, f"{runs} of {whole}", leader, "no" if leader in dropped else "yes"])
    print_table(["Seed", "Runs of the race", "Leader of the whole grid", "Kept"], *rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a smoke test, at a small size")
    quick = parser.parse_args().quick
    simulation(20 if quick else 1000)
    real_grids(*((1, 4) if quick else (3, 20)), workers=0)


if __name__ == "__main__":
    main()
