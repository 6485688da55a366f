"""What `run` tells a buyer about the instance, before the search and after it."""

from island_lss.cli.output import note
from island_lss.errors import NoFeasiblePlanError
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.plans.diagnosis.instance_warnings import doubts
from island_lss.plans.diagnosis.obstacles import obstacles
from island_lss.plans.diagnosis.product_warnings import poor_sales
from island_lss.plans.scoring import problem_of

_SHOWN = 10


def warn_of_doubts(instance: Instance) -> None:
    for doubt in _first(doubts(instance, problem_of(instance))):
        note(f"Warning: {doubt}")


def vet(instance: Instance) -> None:
    """Warn of doubtful data, and spare a search that is proven to be in vain."""
    warn_of_doubts(instance)
    if reasons := obstacles(instance, problem_of(instance)):
        lines = ["no plan is feasible, so nothing was run:", *_first(reasons)]
        raise NoFeasiblePlanError("\n  ".join(lines))


def warn_of_poor_sales(instance: Instance, front: Front) -> None:
    (prices,) = front.take(front.ids == 0).prices
    for warning in poor_sales(instance, tabulate(instance), prices):
        note(f"Warning: {warning}")


def _first(lines: list[str]) -> list[str]:
    rest = f"and {len(lines) - _SHOWN:,} more, which `island-lss check` lists"
    return lines[:_SHOWN] + [rest] * (len(lines) > _SHOWN)
