"""What each way of making a plan has cost an island, and what it has brought to the front."""

from island_lss.compiled import step
from island_lss.model.arrays import Floats

WAYS = (
    "first plans",
    "replanning",
    "annealing",
    "weight sweeps",
    "exchanges",
    "exact recombination",
    "exact re-solving",
)
SAMPLED, BY_REPLANNING, BY_ANNEALING, BY_SWEEP, BY_EXCHANGE, MERGED, RESOLVED = range(len(WAYS))
PLANS, WORK, OFFERED = range(3)  # the columns: the last counts plans offered to the run's front


@step
def count(counts: Floats, way: int, work: float) -> None:
    counts[way, PLANS] += 1
    counts[way, WORK] += work


def within(memory: Floats) -> Floats:
    """The counts [way, column] with which an island's memory begins, if it has any."""
    return memory[: 3 * len(WAYS)].reshape(-1, 3)
