"""Opening what a command's argument names."""

import re
from typing import TYPE_CHECKING

from island_lss.cli.output import note
from island_lss.errors import InputError, NoFeasiblePlanError
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.store.backends import is_store

if TYPE_CHECKING:
    from island_lss.plans.overview import Overview


def open_front(store: str) -> tuple[Instance, Front]:
    from island_lss.store.run.reader import open_run  # slow to import

    run = open_run(store)
    front = run.front()
    if not run.finished:
        note(
            f"This run is unfinished. Its front is that of generation {run.generation:,}, "
            "and the plans' ids will change as it goes on."
        )
    return run.instance, front


def open_plan(store: str, name: str) -> tuple[Instance, "Overview", Front]:
    """The plan of this id, or the compromise, as a front of one."""
    from island_lss.plans.overview import overview_of

    if name != "compromise" and not re.fullmatch(r" *[-+]?\d{1,18} *", name):
        raise InputError(f"{name!r} is no id; write a plan's number, or the word compromise")
    instance, front = open_front(store)
    if name != "compromise" and not 0 <= int(name) < len(front):
        raise InputError(f"{store} has no plan {name}; its ids run from 0 to {len(front) - 1}")
    whole = overview_of(instance, front)
    number = whole.compromise if name == "compromise" else int(name)
    return instance, whole, front.take(front.ids == number)


def open_instance(source: str) -> Instance:
    from island_lss.files.instance_files import load_instance

    if not is_store(source):
        return load_instance(source)
    from island_lss.store.run.reader import open_run

    return open_run(source).instance


def open_rivals(source: str) -> tuple[Instance, Front | None]:
    """An instance, and the plans to hold one's own against if `source` is a run that has any."""
    if is_store(source):
        try:
            return open_front(source)
        except NoFeasiblePlanError:
            note("This run found no feasible plan to hold yours against.")
    return open_instance(source), None
