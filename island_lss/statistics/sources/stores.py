"""The finished runs of a campaign's or a run's store. Of their plans only objectives are read."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

from island_lss.config.sweep import Cell, Configuration, Subject
from island_lss.errors import InputError
from island_lss.statistics.run_scores import Outcome
from island_lss.store.backends import Location
from island_lss.store.campaign import Standing, is_campaign, open_campaign
from island_lss.store.run.reader import Run, makers_of, open_run
from island_lss.text import listed


class StoredRun(NamedTuple):
    cell: Cell
    seed: int
    outcome: Outcome  # its names are those of its own store
    software: Mapping[str, str]


class Holding(NamedTuple):
    """What one store adds to a comparison."""

    name: str
    is_campaign: bool
    runs: list[StoredRun]
    dropped: Mapping[str, int] = {}  # by a race: the replications that each of them had
    notes: tuple[str, ...] = ()
    grid: tuple[str, ...] = ()  # the swept settings


def read_store(source: Location, *, curves: bool) -> Holding:
    """`curves` also reads how each run converged."""
    if is_campaign(source):
        return _campaign(source, curves)
    run = open_run(source)
    if not run.finished:
        raise InputError(f"{run.store} is unfinished; resume it with `run`, or leave it out")
    subject = Subject.of(run.instance, run.instance.name, None)
    cell = Configuration("", {}, {}, run.settings).on(subject)
    return Holding(run.store, False, [_stored(run, cell, 1, run.store, curves)])


def _campaign(source: Location, curves: bool) -> Holding:
    store = open_campaign(source)
    name = store.backend.name
    found = list(store.overlapped(partial(_if_finished, curves=curves), store.standings()))
    runs = [run for _, run in found if run]
    if not runs:
        raise InputError(f"{name} has no finished run yet; resume it with `campaign`")
    notes = []
    if missing := len(found) - len(runs):
        failed = Counter(state for state, _ in found)["failed"]
        notes.append(
            f"{missing:,} of {len(found):,} runs are left out: {failed:,} failed and "
            f"{missing - failed:,} are unfinished. Run `campaign` again on {name}."
        )
    labels = {cell.configuration for cell in store.cells()}
    absent = [label for label in store.config.configurations if label not in labels]
    if absent and not store.config.grid:
        notes.append(
            f"{name} has no runs under {listed(absent)}: what is invalid or searches like another "
            "configuration is not run. `campaign --dry-run` says which it is."
        )
    dropped = {label: drop.after for label, drop in store.dropped.items()}
    return Holding(name, True, runs, dropped, tuple(notes), tuple(store.config.grid))


def _if_finished(standing: Standing, curves: bool) -> tuple[str, StoredRun | None]:
    trial, state, run, _ = standing
    if run is None or state != "finished":
        return state, None
    return state, _stored(run, trial.cell, trial.replication, trial.name, curves)


def _stored(run: Run, cell: Cell, replication: int, name: str, curves: bool) -> StoredRun:
    outcome = Outcome(
        *cell.place,
        replication,
        name,
        run.objectives(),
        run.seconds,
        run.evaluations,
        makers_of(run),
        run.convergence()[:, 1:] if curves else None,
    )
    return StoredRun(cell, run.settings.seed, outcome, run.versions)
