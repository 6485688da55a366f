"""Seconds on one core to come within 5%, 1% and 0.25%: `python -m benchmarks.time_to_gap`.

On `paper` the gap is the mean over its proven bounds, and on a family that at its worst mark.
Ours is a whole run with nothing set but a time limit, which doubles until the gap is reached; so
our times are high by up to a factor of two. The peers have our prices, and their times are exact.
Each runs with and without our repair, which makes plans feasible but takes time and narrows a
front. HiGHS solves once for each mark, and its time is the sum of those to the first solution that
is good enough. What anyone finds after the cap does not count.

A seed costs at most eight caps, and HiGHS one for each mark: under five minutes of search in all.
"""

import json
import os
import tempfile
import time
from contextlib import contextmanager
from functools import partial

import click
import numpy as np

from benchmarks import plain_model
from benchmarks.measures import INSTANCES, instance, print_table, use_one_core
from benchmarks.peers import PEERS, Scorer
from island_lss import Settings, evaluate_many, run
from island_lss.model.problem import tabulate

GAPS = np.array([5, 1, 0.25])
CASES = {"paper": (3.0, 3), "families/catalogue": (20.0, 1)}  # the cap in seconds, and seeds
DOUBLINGS = 7


class Yardstick:
    """Pairs of caps, and the profit to reach within each."""

    def __init__(self, name):
        if (path := INSTANCES / f"{name}-marks.json").exists():
            rows, key, self.overall = json.loads(path.read_text())["marks"], "best_known", np.max
        else:
            rows = json.loads((INSTANCES / f"{name}-bounds.json").read_text())["optima"]
            key, self.overall = "bound", np.mean
        self.caps = np.array([[row["max_inconsistency"], row["max_deficiency"]] for row in rows])
        self.profits = np.array([row[key] for row in rows])

    def gaps(self, objectives):
        within = (objectives[:, 1:] <= self.caps[:, None]).all(axis=2)
        best = np.where(within, objectives[:, 0], 0).max(axis=1, initial=0)
        return 100 * (self.profits - best) / self.profits.max()


class TimeIsUpError(Exception):
    """The one way to stop all three peers."""


@click.command()
@click.argument("names", nargs=-1)
@click.option("--cap", type=float, help="The most seconds that any search gets.")
@click.option("--seeds", type=int, help="Over how many the median is taken.")
def main(names=(), cap=None, seeds=None):
    """NAMES are instances with bounds or marks, such as tight or families/setup."""
    use_one_core()
    for name in names or CASES:
        usual_cap, usual_seeds = CASES.get(name, (10.0, 1))
        case = instance(name), Yardstick(name), cap or usual_cap
        searches = {"island_lss": ours}
        for label in (label for label in PEERS if "NSGA" in label):
            searches[label] = partial(peer, PEERS[label], repair=False)
            searches[f"{label}, our repair"] = partial(peer, PEERS[label], repair=True)
        results = {
            label: np.median([search(*case, 1 + seed) for seed in range(seeds or usual_seeds)], 0)
            for label, search in searches.items()
        }
        if plain_model.is_linear(tabulate(case[0])):
            results["HiGHS, plain model"] = highs(*case)
        print_table(
            [f"Seconds on `{name}`", *(f"to {gap:g}%" for gap in GAPS), "Last gap, %"],
            *(
                [label, *(shown(each, case[2]) for each in seconds), f"{last:.2f}"]
                for label, (*seconds, last) in results.items()
            ),
        )


def shown(seconds, cap):
    return f"{seconds:.2f}" if np.isfinite(seconds) else f"not within {cap:g} s"


def first_times(log):
    """From pairs of a time and a gap: when each of the gaps was first reached, and the least."""
    times = [min((moment for moment, gap in log if gap <= goal), default=np.inf) for goal in GAPS]
    return np.array([*times, min((gap for _, gap in log), default=100)])


def ours(case, yardstick, cap, seed):
    log = []
    for limit in 0.95 * cap / 2.0 ** np.arange(DOUBLINGS, -1, -1):  # a run may end a little late
        with tempfile.TemporaryDirectory() as store:
            settings = Settings(seed=seed, time_limit=limit, history={"every": 0})
            result = run(case, settings, out=store, workers=0)
            log.append((result.seconds, yardstick.overall(yardstick.gaps(result.objectives()))))
        if log[-1][1] <= GAPS.min():
            break
    return first_times([(moment, gap) for moment, gap in log if moment <= cap])


def peer(search, case, yardstick, cap, seed, *, repair):
    class Timed(Scorer):
        def __call__(self, genes):
            if time.perf_counter() - started > cap:
                raise TimeIsUpError
            return super().__call__(genes)

    search(Scorer(instance("paper"), repair=repair), 1, seed)  # imports, and loads the kernels
    scorer, started = Timed(case, repair=repair), time.perf_counter()
    try:
        with no_standard_error():  # pymoors prints a panic when it is stopped
            search(scorer, 10**7, seed)
    except BaseException as error:  # each wraps it in its own way
        if isinstance(error, KeyboardInterrupt) or time.perf_counter() - started <= cap:
            raise
    in_time = [(moment - started, plans) for moment, plans in scorer.log if moment - started <= cap]
    best = np.minimum.accumulate([yardstick.gaps(plans) for _, plans in in_time])
    pairs = zip(in_time, best, strict=True)
    return first_times([(moment, yardstick.overall(gaps)) for (moment, _), gaps in pairs])


@contextmanager
def no_standard_error():
    kept, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 2)
    try:
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
        os.close(nowhere)


def highs(case, yardstick, cap):
    """A mark gets the time that those before it left, had they stopped at the widest gap."""
    seconds, worst = np.zeros(len(GAPS)), -np.inf
    for mark, caps in enumerate(yardstick.caps):
        if seconds[0] >= cap:
            return [*np.full(len(GAPS), np.inf), worst]
        log = []
        for moment, orders in plain_model.improving_orders(tabulate(case), caps, cap - seconds[0]):
            scores = evaluate_many(case, [orders], repair=True)
            log.append((moment, yardstick.gaps(scores.objectives[scores.violation == 0])[mark]))
        *times, last = first_times(log)
        seconds, worst = seconds + times, max(worst, last)
    return [*np.where(seconds <= cap, seconds, np.inf), worst]


if __name__ == "__main__":
    main()
