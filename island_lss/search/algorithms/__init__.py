"""The algorithms: each module here is one survival rule, and its name a value of `algorithm`."""

from importlib import import_module
from typing import Protocol, cast

from island_lss.model.arrays import Floats, Indices


class Algorithm(Protocol):
    KEEPS_ARCHIVE: bool
    """If so, the survivors are an archive of `archive_size`, and the population their children.
    Otherwise the survivors are the population."""

    def survive(self, costs: Floats, violation: Floats, size: int) -> tuple[Indices, Floats]:
        """Choose `size` rows (all, if there are fewer), best first, and give each a merit.

        `costs` is [plan, 3], less being better; `violation` is 0 for a feasible plan. In a
        tournament where neither parent dominates, the greater merit wins.
        """


def algorithm_named(name: str) -> Algorithm:
    return cast(Algorithm, import_module(f"{__name__}.{name}"))
