"""The undominated plans of an epoch so far."""

from collections.abc import Callable

import numpy as np

from island_lss.model.arrays import Floats, Indices
from island_lss.model.problem import as_costs
from island_lss.search.dominance import undominated
from island_lss.search.plan_sets.batch import Plans, gather


class RunningFront:
    """Entrants stay in the batch they came in, until most of what is held has been beaten."""

    def __init__(self, plans: Plans) -> None:
        self._batches, self._held = [plans], plans.size
        self._members = np.arange(plans.size)  # rows of the batches laid end to end
        self._costs = as_costs(plans.objectives)

    @property
    def size(self) -> int:
        return len(self._members)

    def plans(self) -> Plans:
        """By falling profit."""
        if len(self._batches) > 1:
            self._batches, self._held = [gather(self._batches, self._members)], self.size
            self._members = np.arange(self.size)
        return self._batches[0]

    def objectives_with(self, objectives: Floats) -> Floats:
        """What its objectives would be after an offer of these."""
        costs = np.concatenate((self._costs, as_costs(objectives)))
        return as_costs(costs[undominated(costs)])

    def offer(self, objectives: Floats, take: Callable[[Indices], Plans]) -> None:
        """`take` gives those that enter, by their places. Of twins, the earlier stays."""
        costs = np.concatenate((self._costs, as_costs(objectives)))
        best = undominated(costs)
        new = best >= self.size
        entrants = take(best[new] - self.size)
        self._costs = costs.take(best, 0)
        best[~new] = self._members[best[~new]]
        best[new] = self._held + np.arange(entrants.size)
        self._batches.append(entrants)
        self._members, self._held = best, self._held + entrants.size
        if self._held > 2 * self.size:
            self.plans()
