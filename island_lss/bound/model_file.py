"""The bound's programme as an MPS file, for other solvers."""

from island_lss.bound.linear.relaxation import Relaxation, first_curves
from island_lss.bound.quantity_ranges import find_ranges
from island_lss.model.caps import NO_CAPS, Caps
from island_lss.model.instance import Instance
from island_lss.model.limits import KINDS
from island_lss.model.problem import tabulate
from island_lss.model.rules import rule_names

_KNOTS = 4  # on each curve of a discount, between its ends


def model_file(instance: Instance, caps: Caps = NO_CAPS) -> bytes:
    """It minimises minus the profit, with whole orders. docs/bound.md says what it relaxes."""
    problem = tabulate(instance, caps)
    ranges = find_ranges(problem)
    curves = first_curves(problem, ranges, _KNOTS)
    offers = ((offer.product, offer.supplier, offer.code) for offer in instance.offers)
    labels = {
        "product": [product.name for product in instance.products],
        "supplier": [supplier.name for supplier in instance.suppliers],
        "offer": [",".join(filter(None, parts)) for parts in offers],
        "period": [*instance.period_names, "after"],
        "rule": rule_names(instance.rules),
        "kind": list(KINDS),
    }
    programme = Relaxation(problem, ranges, curves, whole=True).programme
    return programme.mps(labels, -float(curves.revenue.peak_revenue.sum()))
