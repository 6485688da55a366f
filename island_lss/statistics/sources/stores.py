"""The finished runs of a campaign's or a run's store. Of their plans only objectives are read."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from island_lss.config.outside_references import locate, pin_function
from island_lss.config.sweep import Cell, Configuration, Subject
from island_lss.errors import InputError
from island_lss.statistics.records.caveat import Caveat
from island_lss.statistics.records.outcome import Outcome
from island_lss.store.backends import Location
from island_lss.store.campaign import CampaignStore, Standing, is_campaign, open_campaign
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
    campaign: CampaignStore | None
    runs: list[StoredRun]
    dropped: Mapping[str, int] = {}  # by a race: the replications that each of them had
    notes: tuple[str, ...] = ()


def read_store(source: Location, *, curves: bool) -> Holding:
    """`curves` also reads how each run converged."""
    if is_campaign(source):
        return _campaign(source, curves)
    run = open_run(source)
    if not run.finished:
        raise InputError(f"{run.store} is unfinished; resume it with `run`, or leave it out")
    subject = Subject.of(run.instance, run.instance.name, None)
    cell = Configuration("", {}, {}, run.settings).on(subject)
    return Holding(run.store, None, [_stored(run, cell, 1, run.store, curves)])


def _campaign(source: Location, curves: bool) -> Holding:
    store = open_campaign(source)
    name = store.backend.name
    for reference, origin in store.origins.items():
        if ":" in reference:
            _read_if_unchanged(reference, origin)
    found = list(store.overlapped(partial(_if_finished, curves=curves), store.standings()))
    runs = [run for _, run in found if run]
    if not runs:
        raise InputError(f"{name} has no finished run yet; resume it with `campaign`")
    notes: list[str] = []
    if missing := len(found) - len(runs):
        failed = Counter(state for state, _ in found)["failed"]
        notes.append(
            Caveat(
                f"{missing:,} of {len(found):,} runs are left out: {failed:,} failed and "
                f"{missing - failed:,} are unfinished.",
                f"Run `campaign` again on {name}.",
            )
        )
    labels = {cell.configuration for cell in store.cells()}
    absent = [label for label in store.config.configurations if label not in labels]
    if absent and not store.config.grid:
        notes.append(
            f"{name} has no runs under {listed(absent)}: what is invalid or searches like another "
            "configuration is not run. `campaign --dry-run` says which it is."
        )
    dropped = {label: drop.after for label, drop in store.dropped.items()}
    return Holding(name, store, runs, dropped, tuple(notes))


def _read_if_unchanged(reference: str, origin: str) -> None:
    """A function's text shows which options it takes, and goes into the appendix. It is not run."""
    with suppress(ValueError):
        pin_function(origin)
        locate(reference, pin_function)


def _if_finished(standing: Standing, curves: bool) -> tuple[str, StoredRun | None]:
    trial, state, run, _ = standing
    if run is None or state != "finished":
        return state, None
    return state, _stored(run, trial.cell, trial.replication, trial.name, curves)


def _stored(run: Run, cell: Cell, replication: int, name: str, curves: bool) -> StoredRun:
    # A campaign times a run as on one core, and a single run by the clock.
    cores = run.busy["share"] * run.busy["workers"] if run.busy and name == run.store else 1
    effort = run.effort()
    outcome = Outcome(
        *cell.place,
        replication,
        name,
        run.objectives(),
        run.seconds * cores,
        run.evaluations,
        makers_of(run),
        run.convergence() if curves else None,
        run.generation,
        (run.ended_by or "",),
        cell,
        run.settings.seed,
        not effort or any(own[0] for way, own in effort.items() if way.startswith("exact")),
    )
    return StoredRun(cell, run.settings.seed, outcome, run.versions)
