"""A Pareto front, as users get it."""

from dataclasses import dataclass, fields

from island_lss.model.arrays import Floats, Indices, Mask, Orders


@dataclass(frozen=True, eq=False)
class Front:
    """Feasible plans, none of which dominates another, by falling profit.

    A plan's id is its place in the run's whole front, from 0, and stays with it in any selection.
    """

    ids: Indices
    objectives: Floats  # [plan, (profit, inconsistency, deficiency)]
    orders: Orders  # [plan, offer, period]
    prices: Floats  # [plan, product, period]
    island: Indices  # where each plan was found
    generation: Indices  # and when

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Indices | Mask) -> "Front":
        """The plans at these positions, or where this mask is true."""
        return Front(*(getattr(self, field.name)[rows] for field in fields(self)))
