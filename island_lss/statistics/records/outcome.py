"""What is known of one finished run."""

from collections.abc import Sequence
from typing import NamedTuple

from island_lss.config.sweep import Cell
from island_lss.model.arrays import Floats

BASE = "base"  # the scenario that changes nothing


class Outcome(NamedTuple):
    """A table of fronts tells only some of this."""

    instance: str
    configuration: str
    replication: int | str
    run: str  # the name of its store, or of its table
    front: Floats
    seconds: float | None  # of one core
    evaluations: int | None = None
    versions: tuple[str, ...] = ()  # the releases that made it, in their order
    curve: Floats | None = None  # [point, (generation, evaluations, its own hypervolume by then)]
    generation: int | None = None  # its last
    endings: Sequence[str] = ()  # the settings that may have ended it
    cell: Cell | None = None  # as its own store has it
    seed: int | None = None
    exact: bool = True  # whether it may have taken an exact step
    scenario: str = ""

    @property
    def variant(self) -> tuple[str, str]:
        """The labels of the instance as it is, and of the scenario."""
        if not self.scenario:
            return self.instance, BASE
        instance, _, digest = self.instance.rpartition(f"/{self.scenario}")  # of namesakes
        return instance, self.scenario + digest
