"""Opening what a command's argument names."""

from island_lss.cli.output import note
from island_lss.errors import NoFeasiblePlanError
from island_lss.model.front import Front
from island_lss.model.instance import Instance
from island_lss.store.backends import is_store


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


def open_rivals(source: str) -> tuple[Instance, Front | None]:
    """An instance, and the plans to hold one's own against if `source` is a run that has any."""
    from island_lss.files.instance_files import load_instance

    if not is_store(source):
        return load_instance(source), None
    try:
        return open_front(source)
    except NoFeasiblePlanError:
        from island_lss.store.run.reader import open_run

        note("This run found no feasible plan to hold yours against.")
        return open_run(source).instance, None
