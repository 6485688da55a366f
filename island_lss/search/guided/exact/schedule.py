"""When an island takes an exact step, of which kind, and how large.

As in adaptive large neighbourhood search (Ropke and Pisinger), each kind gets a share of the work
in proportion to what it has lately gained for it, and so does the rest of the search.
"""

import numpy as np

from island_lss.model.arrays import Floats

MERGE, PRODUCTS, SUPPLIERS, RELAXATION, ROUNDING, OTHER = range(
    6
)  # the last is all but exact steps
MEMORY = 2 + 3 * (OTHER + 1)
_SIZE, _GAIN, _WORK = range(3)

STEP_WORK = 2e6  # that a step should take: about 0.2 s, which keeps time limits
MOST_SAVED = 2 * STEP_WORK  # or one generation could take very long
FIRST_SIZE = 50  # in free orders
HALF_LIFE = 3 * STEP_WORK  # of what is known about gains
# The exact steps' least, first and greatest share of the work. Prices alone do well where no limit
# is contested, and a front needs many plans where one point does not.
SHARES = {
    ("front", False): (0.02, 0.02, 0.5),
    ("front", True): (0.05, 0.3, 0.7),
    ("point", False): (0.15, 0.3, 0.9),
    ("point", True): (0.25, 0.5, 0.9),
}
MERGES = 0.6  # of the steps, times the crossover rate
STALLED = 20, 3  # after so many steps without gain they are twice as large, up to so many times


class Schedule:
    """All that it learns is in `memory`, which is an island's."""

    def __init__(self, memory: Floats, crossover_rate: float, aim: str, contested: bool) -> None:
        self._saved, self._failures = memory[0:1], memory[1:2]
        self._ways, self._merges = memory[2:].reshape(-1, 3), MERGES * crossover_rate
        self._end = OTHER if aim == "front" else ROUNDING
        self._shares, self._ways[:, _SIZE] = SHARES[aim, contested], FIRST_SIZE

    def save_up(self, gain: float, work: float, feasible: bool) -> None:
        """Note the other work of a generation, and put aside the exact steps' share."""
        self._note(OTHER, gain, work)
        (least, share, most), ours, theirs = self._shares, self._ways[:OTHER], self._ways[OTHER:]
        rates = _rate(ours.sum(axis=0)), _rate(theirs[0])
        if not feasible:
            share = most
        elif ours[:, _WORK].any() and any(rates):
            share = min(max(rates[0] / sum(rates), least), most)
        self._saved += work * share / (1 - share)
        self._saved[:] = min(self._saved[0], MOST_SAVED)

    def is_due(self) -> bool:
        return bool(self._saved[0] >= STEP_WORK / 4)

    def choose(self, generator: np.random.Generator) -> tuple[int, float]:
        """A kind of step and its size. Each is tried once, the boldest first; none is given up."""
        ways = self._ways[PRODUCTS : self._end]
        untried = np.flatnonzero(ways[:, _WORK] == 0)
        if ways[:, _WORK].any() and generator.random() < self._merges:
            way = MERGE
        elif len(untried):
            way = PRODUCTS + int(untried[-1])
        else:
            rates = np.array([_rate(each) for each in ways])
            odds = rates + (rates.sum() / 8 or 1)
            way = PRODUCTS + int(generator.choice(len(odds), p=odds / odds.sum()))
        return way, float(self._ways[way, _SIZE])

    def resize(self, way: int, size: int, work: float, finished: bool) -> None:
        wanted = STEP_WORK * min(1 + self._failures[0] / STALLED[0], STALLED[1])
        before = self._ways[way, _SIZE]
        most = 0.95 if not finished else 1.3 if size > before / 2 else 1.0
        self._ways[way, _SIZE] = max(8, before * min(max(np.sqrt(wanted / work), 0.6), most))

    def spend(self, way: int, gain: float, work: float) -> None:
        self._note(way, gain, work)
        self._saved -= work
        self._failures[:] = 0 if gain > 0 else self._failures + 1

    def _note(self, way: int, gain: float, work: float) -> None:
        """Gains add up as roots, or the first great ones would rule for long."""
        self._ways[:, _GAIN:] /= 1 + work / HALF_LIFE
        self._ways[way, _GAIN:] += np.sqrt(gain * work), work


def _rate(record: Floats) -> float:
    """Gain for each unit of work."""
    root = float(record[_GAIN] / max(record[_WORK], 1e-300))
    return root * root
