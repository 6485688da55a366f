"""Which orders an exact step sets free. Each way returns a mask [offer, period] of about `size`."""

import numpy as np

from island_lss.model.arrays import Floats, Indices, Mask, Orders
from island_lss.model.problem import TOLERANCE, Problem
from island_lss.model.statement import Statement

LONGEST_SPAN = 16  # periods


class Neighbourhoods:
    """About one plan. All begin at one order: in an infeasible plan, at one that is to blame."""

    def __init__(self, problem: Problem, plan: Statement, generator: np.random.Generator) -> None:
        self._problem, self._generator, self._ordered = problem, generator, plan.orders > 0
        self._product, self._supplier = problem.offers["product"], problem.offers["supplier"]
        self._possible = problem.quotes["max_order"] > 0
        blamed = _blamed(problem, plan, generator) & self._possible
        choices = (blamed & self._ordered, blamed, self._ordered, self._possible, ~self._possible)
        cell = generator.choice(next(np.flatnonzero(each) for each in choices if each.any()))
        self._offer, self._period = divmod(int(cell), self._ordered.shape[1])

    def of_products(self, size: float) -> Mask:
        """All that some related products could order."""
        span = self._span(size / len(self._product) * len(self._problem.products) / 2, 0.5)
        return self._first_products(self._possible & span, size, self._ordered & span)

    def of_suppliers(self, size: float) -> Mask:
        """Some rival suppliers' shipments, for the products that they bring: each may move among
        those, or to any shipment that is open."""
        span, supplier, product = self._span(np.sqrt(size), 0.0), self._supplier, self._product
        ordered, possible = self._ordered & span, self._possible & span
        is_open = np.zeros((len(self._problem.suppliers), len(span)), bool)
        np.logical_or.at(is_open, supplier, ordered)
        chosen, free = supplier == supplier[self._offer], possible & False
        prices = self._problem.quotes["unit_price"][:, self._period]
        for turn in range(len(self._problem.suppliers)):
            moving = np.isin(
                product, [product[self._offer], *product[chosen & ordered.any(axis=1)]]
            )
            larger = possible & moving[:, None] & (chosen[:, None] | is_open[supplier])
            if larger.sum() > size and turn > 1:
                break
            free = larger
            rivals = np.flatnonzero(moving & ~chosen)
            if not len(rivals):
                break
            # Of two rivals for one product, the cheaper.
            rivals = rivals[product[rivals] == product[self._generator.choice(rivals)]]
            drawn = self._generator.choice(rivals, 1 + len(rivals) // 5)
            chosen |= supplier == supplier[drawn[prices[drawn].argmin()]]
        return self._first_products(free, 2 * size, ordered)

    def between(self, others: Orders, size: float) -> Mask:
        """Optimal recombination: the orders of this plan and others, where products differ."""
        placed = others > 0
        differs = np.isin(self._product, self._product[(placed != self._ordered).any(axis=(0, 2))])
        span = self._span(size / len(self._problem.products), 0.9, len(self._ordered[0]))
        lines = (placed.any(axis=0) | self._ordered) & differs[:, None] & span
        return self._first_products(lines, size, lines)

    def most_promising(self, relaxed: Floats, losses: Floats, size: float) -> Mask:
        """As in RINS and kernel search: the orders of this plan and of the relaxed one, and those
        of least reduced cost, for the products that then have a choice."""
        cost = np.where(
            relaxed > TOLERANCE, -1, losses * self._generator.uniform(0.3, 1, losses.shape)
        )
        cost[self._ordered] = np.inf
        cheapest = np.argsort(cost, axis=None, kind="stable")[: int(0.7 * size)]
        new = np.zeros(cost.shape, bool)
        new.flat[cheapest] = np.isfinite(cost.flat[cheapest])
        choosing = np.isin(self._product, self._product[new.any(axis=1)])
        lines = new | (self._ordered & choosing[:, None] & np.isfinite(losses))
        return self._first_products(lines, 1.5 * size, lines)

    def _span(self, most: float, least_share: float, longest: int = LONGEST_SPAN) -> Mask:
        periods = self._ordered.shape[1]
        most = min(max(most, 3), longest, periods)
        width = int(
            np.ceil(most * self._generator.uniform(least_share, 1.2)).clip(min(2, periods), periods)
        )
        start = min(max(self._period - int(self._generator.integers(width)), 0), periods - width)
        return np.asarray((np.arange(periods) >= start) & (np.arange(periods) < start + width))

    def _first_products(self, cells: Mask, size: float, ties: Mask) -> Mask:
        """Of these cells, those of the products nearest the first order's, up to that many."""
        counts = np.bincount(self._product, cells.sum(axis=1), len(self._problem.products))
        if counts.sum() <= size:
            return cells
        order = self._by_kinship(ties)
        kept = order[: max(1, int(np.searchsorted(counts[order].cumsum(), size)))]
        return np.asarray(cells & np.isin(self._product, kept)[:, None])

    def _by_kinship(self, ties: Mask) -> Indices:
        """Products, those first that order from the first one's suppliers."""
        product, supplier, first = self._product, self._supplier, self._product[self._offer]
        tied = np.nonzero(ties)[0]
        near = self._generator.random(len(self._problem.suppliers))
        near[supplier[product == first]] += 0.7
        near[supplier[self._offer]] += 0.7
        kinship = np.zeros(len(self._problem.products))
        np.maximum.at(kinship, product[tied], near[supplier[tied]])
        kinship += self._generator.random(len(kinship))
        kinship[first] = np.inf
        return np.argsort(-kinship, kind="stable")


def _blamed(problem: Problem, plan: Statement, generator: np.random.Generator) -> Mask:
    """The cells of one row that the plan breaks, or else of the products and periods that break."""
    limits, blamed = problem.limits, np.zeros(plan.orders.shape, bool)
    periods = plan.orders.shape[1]
    broken = np.flatnonzero(plan.limits.excess[periods:] > TOLERANCE / 2) + periods
    short = plan.excess["shortage"] > TOLERANCE / 2
    short[:, -1] |= plan.excess["final_stock"] > TOLERANCE / 2
    if len(broken) and not (short.any() and generator.random() < 0.5):
        row = limits.rows[generator.choice(broken)]
        terms = limits.terms[row["first_term"] : row["end_term"]]
        for tally in limits.tallies[terms["tally"][terms["of_whole"] == 0]]:
            blamed.flat[limits.entries["cell"][tally["first_entry"] : tally["end_entry"]]] = True
        return blamed
    shared = np.maximum(plan.excess["budget"], plan.excess["storage"]) > TOLERANCE / 2
    due = (np.arange(periods) + problem.offers["lead_time"][:, None]).clip(max=periods - 1)
    return np.asarray((short | shared)[problem.offers["product"][:, None], due])
