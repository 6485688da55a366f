"""Compiling the kernels that a run needs, or loading them, before its clock starts."""

import numpy as np

from island_lss.compiled import compiling
from island_lss.config.settings import Settings, built_in_rules
from island_lss.model.instance import paper_example
from island_lss.model.problem import tabulate
from island_lss.search.assembly import refiner_for
from island_lss.search.epoch import evolve
from island_lss.search.own.operators import random_orders
from island_lss.search.plan_sets import archive
from island_lss.search.random_numbers import generator_from, stream


def warm_up(kernels: str = "guided") -> None:
    """`kernels` is as `kernels_of` names them."""
    operators, *parts = kernels.split("+")
    refiners = [part.removeprefix("refiner_") for part in parts if part.startswith("refiner_")]
    rules = [part for part in parts if not part.startswith("refiner_")]
    trial = {"operators": operators, "population": 30, "archive_size": 2, "exact_steps": False}
    with compiling(kernels):
        problem = tabulate(paper_example())
        for rule in rules or ["nsga2"]:
            epoch = evolve(problem, Settings.parse(trial | {"algorithm": rule}), 0, 0, 3, None, [])
            archive.merge([epoch.candidates], 4)
        for name in refiners:
            # Without a refiner the steps are always apart, as they are beside a user's operator.
            evolve(problem, Settings.parse(trial | {"refiner": "none"}), 0, 0, 1, None, [])
            refiner, rng = (
                refiner_for(problem, Settings.parse(trial | {"refiner": name}), 0),
                stream(0),
            )
            plans = epoch.handover.residents
            plans = plans._replace(traits=np.zeros((plans.size, refiner.traits)))
            plans.orders[:] = random_orders(problem, generator_from(rng), plans.size)
            refiner.refine(rng, plans, np.arange(plans.size))
        generator_from(stream(0))


def compile_all() -> None:
    """Fill the cache with every kernel of the search, as an image's build should."""
    for operators in ("guided", "paper"):
        warm_up(operators)
        warm_up("+".join([operators, *built_in_rules(), f"refiner_{operators}"]))
