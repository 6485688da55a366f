"""An instance as a problem for pymoo."""

from typing import TYPE_CHECKING

from island_lss.errors import InputError
from island_lss.model.instance import Instance

if TYPE_CHECKING:
    from island_lss.plans.batches.orders_problem import OrdersProblem


def pymoo_problem(instance: Instance, *, repair: bool = False) -> "OrdersProblem":
    """A vectorised pymoo `Problem` with a variable for each order, by offer and then period.

    Each is taken to the nearest order that the offer allows, and the plan gets its best prices.
    `F` is (-profit, inconsistency, deficiency) and `G` the violation, as `evaluate_many` finds
    them, with `repair` too. The problem's `scores(X)` gives the plans that variables stand for.
    """
    try:
        from island_lss.plans.batches.orders_problem import OrdersProblem
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith("pymoo"):
            raise
        raise InputError("pymoo_problem needs pymoo: pip install 'island-lss[pymoo]'") from None
    return OrdersProblem(instance, repair=repair)
