"""Our search beside its peers, and how it scales, on one core: `python -m benchmarks.speed`."""

import time
from functools import partial

import numpy as np

from benchmarks.measures import instance, one_island, print_table, use_one_core
from benchmarks.peers import PEERS, POPULATION, Scorer, pymoo_nsga2
from island_lss import Settings, generate_instance
from island_lss.model.problem import tabulate
from island_lss.search.algorithms import nsga2
from island_lss.search.warming import warm_up

GENERATIONS = 500
RIVALS = {"pymoo NSGA-II, its defaults": partial(pymoo_nsga2, tuned=False)} | PEERS


def main():
    use_one_core()
    warm_up("paper+nsga2+spea2")
    problem = tabulate(instance("paper"))
    print_table(
        ["Peer", "Its seconds", "Ours", "Ratio", "Range of the ratio"],
        *(race(problem, name) for name in RIVALS),
    )
    print_table(
        ["Instance", "Offers × periods", "µs an evaluation", "Growth", "Growth in size"],
        *instance_rows(),
    )
    print_table(
        ["Population", "ms a survival", "Growth", "Growth if quadratic"], *population_rows()
    )


def timed(function, *arguments):
    started = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - started, result


def ours(problem, **settings):
    """Seconds and evaluations, keeping the front included."""
    defaults = {
        "operators": "paper",  # like for like: a guided generation does far more
        "islands": 1,
        "population": POPULATION,
        "generations": GENERATIONS,
        "history": {"every": 0},
    }
    seconds, epochs = timed(list, one_island(problem, Settings(**defaults | settings)))
    return seconds, epochs[-1][1]


def race(problem, name):
    """Ours runs just before and after each of the peer's runs, so that a slow spell hits both."""
    peer, algorithm = RIVALS[name], "spea2" if "SPEA2" in name else "nsga2"
    peer(Scorer(instance("paper"), repair=False), 1, 1)

    def our_seconds(seed):
        return np.mean([ours(problem, seed=seed, algorithm=algorithm)[0] for _ in range(2)])

    theirs, mine = [], []
    for seed in range(1, 2 if algorithm == "spea2" else 6):
        before = our_seconds(seed)
        theirs.append(timed(peer, Scorer(instance("paper"), repair=False), GENERATIONS, seed)[0])
        mine.append((before + our_seconds(seed)) / 2)
    ratios = np.divide(theirs, mine)
    return [
        name,
        f"{np.median(theirs):.2f}",
        f"{np.median(mine):.2f}",
        f"{np.median(ratios):.1f}",
        f"{ratios.min():.1f}–{ratios.max():.1f}",
    ]


def instance_rows():
    """Ten times the products; and about ten times by growing in every direction."""
    first = None
    for shape in ((10, 8, 6), (100, 8, 6), (25, 16, 12)):
        problem = tabulate(
            generate_instance(products=shape[0], suppliers=shape[1], periods=shape[2])
        )
        seconds, evaluations = ours(problem, generations=99)
        size, cost = len(problem.offers) * shape[2], seconds / evaluations
        first = first or (size, cost)
        name = " × ".join(map(str, shape))
        yield [name, size, f"{cost * 1e6:.1f}", f"{cost / first[1]:.1f}", f"{size / first[0]:.1f}"]


def population_rows():
    """Parents and children on one curved front, the hardest case for sorting."""
    first, rng = None, np.random.default_rng(0)
    for size in (120, 1200, 12_000):
        pools = rng.random((20, 2 * size, 3))
        pools /= np.linalg.norm(pools, axis=2, keepdims=True)
        seconds = np.median(
            [timed(nsga2.survive, pool, np.zeros(2 * size), size)[0] for pool in pools]
        )
        first = first or seconds
        yield [
            f"{size:,}",
            f"{seconds * 1e3:.3f}",
            f"{seconds / first:.0f}",
            f"{(size // 120) ** 2:,}",
        ]


if __name__ == "__main__":
    main()
