"""A campaign's store: its config in `campaign.json`, and each run as a store under `runs/`.

A run's own store is the record of whether it is done. `failures/` holds why it last failed.
"""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple, TypeVar

from island_lss.config.settings import BUDGETS, Settings, allows_more, limits_of
from island_lss.config.sweep import Cell, Subject, Trial
from island_lss.errors import InputError, StoreError
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend, Location, backend_at
from island_lss.store.campaign_file import CampaignFile, find_campaign_file
from island_lss.store.campaign_ledger import Ledger, Spent
from island_lss.store.campaign_shards import Shard
from island_lss.store.checksums import DamageError
from island_lss.store.run.manifest import CAMPAIGN_ROOT, RUNS, find_manifest
from island_lss.store.run.packing import Packable, run_backend
from island_lss.store.run.reader import Run
from island_lss.store.stray_files import is_litter

INSTANCES, FAILURES = "instances", "failures"
PAST = "has already gone past this budget"
REQUESTS = 16
FEW_RUNS = 500  # so few are quick to open, and the ledger's word is not taken for them

Item = TypeVar("Item")
Result = TypeVar("Result")
State = Literal["finished", "unfinished", "waiting", "failed"]


class Standing(NamedTuple):
    """Where one run of a campaign stands."""

    trial: Trial
    state: State
    run: Run | None = None  # if its store can be read
    error: str | None = None


class Brief(NamedTuple):
    """A `Standing` without the run itself."""

    trial: Trial
    state: State
    due: bool = True  # whether it needs work, if only packing
    spent: Spent | None = None
    error: str | None = None


class CampaignStore:
    """The runs that a config asks for. The store may hold more, from configs it had before."""

    def __init__(self, backend: Backend, file: CampaignFile, shard: Shard | None = None) -> None:
        self.backend, self.config, self.subjects = backend, file.config, file.subjects
        self.dropped, self.origins = dict(file.dropped), file.origins
        self.scenarios, self.shard = file.scenarios, shard

    def cells(self) -> Iterator[Cell]:
        return iter(self._cells)

    def replications(self, cell: Cell) -> int:
        """How many runs a cell gets, as far as a race has come."""
        drop = self.dropped.get(cell.configuration)
        return drop.after if drop else self.config.replications

    def trials(self) -> Iterator[Trial]:
        """All runs, or those of its shard."""
        if self.shard is None:
            return self._all_trials()
        cells = self._cells
        places = self.shard.places(len(cells) * self.config.replications)
        return (Trial(cells[at % len(cells)], 1 + at // len(cells)) for at in places)

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.backend, self._cells, self.config.pack)

    def begun(self) -> set[str]:
        """The names of all runs in the store, of any config."""
        return {name for name in self.backend.names(RUNS) if not is_litter(name)}

    def standings(self) -> Iterator[Standing]:
        """Of every run, read a few at a time."""
        return self.overlapped(self._reader(self.begun(), self._failed()), self.trials())

    def briefs(self, *, thorough: bool = False) -> Iterator[Brief]:
        """Of every run. Unless `thorough`, a large campaign's ledger spares opening most."""
        begun, failed = self.begun(), self._failed()
        read, trusted = (
            self._reader(begun, failed),
            len(begun) > FEW_RUNS and not (thorough or self.shard),
        )

        def known(trial: Trial) -> Brief | None:
            if (name := trial.name) in failed:
                return None
            if name not in begun:
                return Brief(trial, "waiting")
            spent = self.ledger.get(trial) if trusted else None
            return spent and Brief(trial, "finished", False, spent)

        def opened(trial: Trial) -> Brief:
            _, state, run, error = read(trial)
            due = state != "finished" or (self.config.pack and not self._files(trial).is_packed())
            return Brief(trial, state, due, Spent.on(run) if run else None, error)

        trials = self.trials()
        while batch := [(trial, known(trial)) for trial in islice(trials, 1024)]:
            rest = self.overlapped(opened, [trial for trial, brief in batch if brief is None])
            yield from (brief or next(rest) for _, brief in batch)

    def overlapped(self, read: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Like `map`. On S3, where each request is a wait, it makes several at once."""
        if "://" not in self.backend.location:
            yield from map(read, items)
            return
        waiting = iter(items)
        with ThreadPoolExecutor(REQUESTS) as threads:
            while batch := list(islice(waiting, 8 * REQUESTS)):
                yield from threads.map(read, batch)

    def damage(self) -> Iterator[tuple[Trial, str]]:
        """The runs that have a missing or corrupt file, and what is wrong. It reads every chunk."""
        for trial in self.trials():
            backend = self._files(trial)
            try:
                if manifest := find_manifest(backend):
                    Run(backend, manifest).verify()
            except StoreError as error:
                yield trial, str(error)

    def others(self) -> int:
        """How many runs the store holds beyond those of this config."""
        if names := self.begun():
            names.difference_update(trial.name for trial in self._all_trials())
        return sum(not name.startswith(".") for name in names)

    def save(self, instances: Mapping[str, Instance] | None = None) -> None:
        """Write the config, and any instances, which are given by their digests."""
        CampaignFile(self.config, self.subjects, self.dropped, self.origins, self.scenarios).write(
            self.backend
        )
        for subject in self.subjects if instances else ():
            data = (instances or {})[subject.digest].model_dump_json(exclude_none=True)
            if self.backend.read(key := instance_key(subject)) != data.encode():
                self.backend.write(key, data.encode())

    def note_failure(self, trial: Trial, error: str) -> None:
        self.ledger.enter(trial, None)
        self.backend.write(f"{FAILURES}/{trial.name}", error.encode(errors="replace"))
        self._failed_before.add(trial.name)

    def note_success(self, trial: Trial, spent: Spent) -> None:
        self.ledger.enter(trial, spent)
        if trial.name in self._failed_before:
            self.backend.delete(f"{FAILURES}/{trial.name}")

    def standing(self, trial: Trial) -> Standing:
        """As the run's own store has it."""
        backend = self._files(trial)
        try:
            manifest = find_manifest(backend)
        except DamageError as error:
            return Standing(trial, "failed", error=str(error))
        if manifest is None:
            return Standing(trial, "waiting")
        run, wanted = Run(backend, manifest), trial.settings
        if _without_budgets(run.settings) != _without_budgets(wanted):
            return Standing(trial, "failed", error="its store holds another run; remove that")
        if _is_past(run, wanted):
            return Standing(trial, "failed", run, PAST)
        # A run that finished under a smaller budget has yet to be extended.
        done = run.finished and not allows_more(wanted, run.settings)
        return Standing(trial, "finished" if done else "unfinished", run)

    def _reader(self, begun: set[str], failed: set[str]) -> Callable[[Trial], Standing]:
        def standing_of(trial: Trial) -> Standing:
            standing = self.standing(trial) if trial.name in begun else Standing(trial, "waiting")
            if trial.name not in failed or standing.state == "finished" or standing.error == PAST:
                return standing
            error = self.backend.read(f"{FAILURES}/{trial.name}") or b""
            return standing._replace(state="failed", error=error.decode(errors="replace"))

        return standing_of

    @cached_property
    def _cells(self) -> list[Cell]:
        begun = {name.rpartition("-r")[0] for name in self.backend.names(RUNS)}
        return list(self.config.cells(self.subjects, begun))

    def _all_trials(self) -> Iterator[Trial]:
        return (trial for cell in self._cells for trial in cell.trials(self.replications(cell)))

    def _failed(self) -> set[str]:
        return set(self.backend.names(FAILURES))

    @cached_property
    def _failed_before(self) -> set[str]:
        return self._failed()

    def _files(self, trial: Trial) -> Packable:
        return run_backend(place_of(self.backend.name, trial))


def _without_budgets(settings: Settings) -> str:
    return settings.model_dump_json(exclude=set(BUDGETS))


def _is_past(run: Run, wanted: Settings) -> bool:
    """Whether a run holds more search than these budgets would have given it."""
    waited = min(run.settings.patience or math.inf, run.generation / wanted.migration.interval)
    used = (run.generation, run.evaluations, run.seconds, waited)
    return run.generation > 0 and any(
        limit is not None and limit != had and spent > limit
        for spent, limit, had in zip(used, limits_of(wanted), limits_of(run.settings), strict=True)
    )


def summed_up(failures: Iterable[tuple[Trial, str]], most: int) -> list[str]:
    """A line for each reason, since one slip in a user's code fails every run that has it."""
    trials = defaultdict(list)
    for trial, reason in sorted(failures, key=lambda failure: failure[0].name):
        trials[reason].append(trial)
    return [
        f"{first}{f' and {len(more):,} more' * bool(more)}: {reason}"
        for reason, (first, *more) in islice(trials.items(), most)
    ]


def place_of(campaign: str, trial: Trial) -> str:
    """Where a run's store is, in the campaign at this place."""
    return f"{campaign.rstrip('/')}/{RUNS}/{trial.name}"


def instance_key(subject: Subject) -> str:
    return f"{INSTANCES}/{subject.digest[:16]}.json"


def read_instance(store: Location, subject: Subject) -> Instance:
    backend, key = backend_at(store), instance_key(subject)
    with suppress(ValueError):
        instance = Instance.parse(json.loads(backend.read(key) or b""))
        if Subject.of(instance, subject.label, subject.path, subject.scenario) == subject:
            return instance
    raise DamageError(backend.name, key, "is missing or corrupt")


def is_campaign(store: Location) -> bool:
    return backend_at(store).read(CAMPAIGN_ROOT) is not None


def open_campaign(store: Location) -> CampaignStore:
    backend = backend_at(store)
    if (found := find_campaign(backend)) is None:
        raise InputError(
            f"{backend.name} holds no campaign; give the path that `campaign` wrote to"
        )
    return found


def find_campaign(backend: Backend) -> CampaignStore | None:
    """None where the place is empty, or is something else."""
    file = find_campaign_file(backend)
    return file and CampaignStore(backend, file)
