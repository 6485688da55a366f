"""Joint pricing, lot-sizing and supplier selection by an island-model genetic algorithm.

The names in `__all__` are the whole public interface. Each is imported on first use, so that
importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from island_lss.versions import VERSION

if TYPE_CHECKING:
    from island_lss.bound.result import Bound as Bound
    from island_lss.bound.solve import profit_bound as profit_bound
    from island_lss.config.campaign import Campaign as Campaign
    from island_lss.config.settings import Settings as Settings
    from island_lss.errors import InputError as InputError
    from island_lss.errors import IslandLssError as IslandLssError
    from island_lss.errors import NoFeasiblePlanError as NoFeasiblePlanError
    from island_lss.errors import RunError as RunError
    from island_lss.errors import StoreError as StoreError
    from island_lss.files.instance_files import load_instance as load_instance
    from island_lss.files.instance_files import save_instance as save_instance
    from island_lss.jobs.campaign.lifecycle import run_campaign as run_campaign
    from island_lss.jobs.campaign.tally import CampaignProgress as CampaignProgress
    from island_lss.jobs.run.lifecycle import run as run
    from island_lss.jobs.run.progress import Progress as Progress
    from island_lss.jobs.solve.lifecycle import solve as solve
    from island_lss.jobs.solve.solution import Solution as Solution
    from island_lss.jobs.solve.whatif import WhatIf as WhatIf
    from island_lss.jobs.solve.whatif import whatif as whatif
    from island_lss.model.front import Front as Front
    from island_lss.model.generator import generate_instance as generate_instance
    from island_lss.model.instance import Instance as Instance
    from island_lss.plans.batches.for_pymoo import pymoo_problem as pymoo_problem
    from island_lss.plans.batches.scores import Scores as Scores
    from island_lss.plans.batches.scores import evaluate_many as evaluate_many
    from island_lss.plans.buying.futures import Simulation as Simulation
    from island_lss.plans.buying.futures import simulate as simulate
    from island_lss.plans.picking import pick as pick
    from island_lss.plans.scoring import Score as Score
    from island_lss.plans.scoring import evaluate as evaluate
    from island_lss.report.writing import write_report as write_report
    from island_lss.statistics.compare import compare as compare
    from island_lss.statistics.comparison import Comparison as Comparison
    from island_lss.store.run.reader import Run as Run
    from island_lss.store.run.reader import open_run as open_run

_HOMES = {
    "Bound": "bound.result",
    "Campaign": "config.campaign",
    "CampaignProgress": "jobs.campaign.tally",
    "Comparison": "statistics.comparison",
    "Front": "model.front",
    "InputError": "errors",
    "Instance": "model.instance",
    "IslandLssError": "errors",
    "NoFeasiblePlanError": "errors",
    "Progress": "jobs.run.progress",
    "Run": "store.run.reader",
    "RunError": "errors",
    "Score": "plans.scoring",
    "Scores": "plans.batches.scores",
    "Settings": "config.settings",
    "Simulation": "plans.buying.futures",
    "Solution": "jobs.solve.solution",
    "StoreError": "errors",
    "WhatIf": "jobs.solve.whatif",
    "compare": "statistics.compare",
    "evaluate": "plans.scoring",
    "evaluate_many": "plans.batches.scores",
    "generate_instance": "model.generator",
    "load_instance": "files.instance_files",
    "open_run": "store.run.reader",
    "pick": "plans.picking",
    "profit_bound": "bound.solve",
    "pymoo_problem": "plans.batches.for_pymoo",
    "run": "jobs.run.lifecycle",
    "run_campaign": "jobs.campaign.lifecycle",
    "save_instance": "files.instance_files",
    "simulate": "plans.buying.futures",
    "solve": "jobs.solve.lifecycle",
    "whatif": "jobs.solve.whatif",
    "write_report": "report.writing",
}

__all__ = sorted(_HOMES)
__version__ = VERSION


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
