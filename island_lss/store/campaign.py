"""A campaign's store: its config in `campaign.json`, and each run as a store under `runs/`.

A run's own store is the only record of whether it is done. `failures/` holds why it last failed.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple, TypeVar

from island_lss.config.campaign import Campaign
from island_lss.config.settings import BUDGETS, Settings, allows_more, limits_of
from island_lss.config.sweep import Cell, Subject, Trial, nested
from island_lss.errors import InputError, StoreError
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend, Location, backend_at
from island_lss.store.encoding import DamageError, digest
from island_lss.store.run.manifest import CAMPAIGN_ROOT, RUNS, check_version, find_manifest
from island_lss.store.run.reader import Run

FORMAT = "island-lss campaign"
FORMAT_VERSION = 1
INSTANCES, FAILURES = "instances", "failures"
PAST = "has already gone past this budget"
REQUESTS = 16

Item = TypeVar("Item")
Result = TypeVar("Result")
State = Literal["finished", "unfinished", "waiting", "failed"]


class Standing(NamedTuple):
    """Where one run of a campaign stands."""

    trial: Trial
    state: State
    run: Run | None = None  # if its store can be read
    error: str | None = None


class CampaignStore:
    """The runs that a config asks for. The store may hold more, from configs it had before."""

    def __init__(self, backend: Backend, config: Campaign, subjects: Sequence[Subject]) -> None:
        self.backend, self.config, self.subjects = backend, config, subjects

    def cells(self) -> Iterator[Cell]:
        return self.config.cells(self.subjects)

    def trials(self) -> Iterator[Trial]:
        return (trial for cell in self.cells() for trial in cell.trials(self.config.replications))

    def place(self, trial: Trial) -> str:
        """Where a run's store is, on any machine."""
        return f"{self.backend.location}/{RUNS}/{trial.name}"

    def standings(self) -> Iterator[Standing]:
        """Of every run, read a few at a time."""
        begun, failed = set(self.backend.names(RUNS)), set(self.backend.names(FAILURES))

        def standing_of(trial: Trial) -> Standing:
            standing = self._read(trial) if trial.name in begun else Standing(trial, "waiting")
            if trial.name not in failed or standing.state == "finished" or standing.error == PAST:
                return standing
            error = self.backend.read(f"{FAILURES}/{trial.name}") or b""
            return standing._replace(state="failed", error=error.decode(errors="replace"))

        return self.overlapped(standing_of, self.trials())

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
            backend = self._backend_of(trial)
            try:
                if manifest := find_manifest(backend):
                    Run(backend, manifest).verify()
            except StoreError as error:
                yield trial, str(error)

    def others(self) -> int:
        """How many runs the store holds beyond those of this config."""
        names = {name for name in self.backend.names(RUNS) if not name.startswith(".")}
        if names:
            names.difference_update(trial.name for trial in self.trials())
        return len(names)

    def save(self, instances: Mapping[str, Instance]) -> None:
        """Write the config, and each instance by its digest."""
        sweep = list(self.config.grid.items())  # a list, since the order of keys matters
        content = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "settings": self.config.shared,
            "sweep": sweep,
            "replications": self.config.replications,
            "instances": [subject._asdict() for subject in self.subjects],
        }
        document = content | {"checksum": digest(content)}
        self.backend.write(CAMPAIGN_ROOT, json.dumps(document, indent=1).encode())
        for subject in self.subjects:
            data = instances[subject.digest].model_dump_json(exclude_none=True)
            self.backend.write(instance_key(subject), data.encode())

    def note_failure(self, trial: Trial, error: str) -> None:
        self.backend.write(f"{FAILURES}/{trial.name}", error.encode(errors="replace"))

    def forget_failure(self, trial: Trial) -> None:
        if trial.name in self._failed_before:
            self.backend.delete(f"{FAILURES}/{trial.name}")

    @cached_property
    def _failed_before(self) -> set[str]:
        return set(self.backend.names(FAILURES))

    def _backend_of(self, trial: Trial) -> Backend:
        return backend_at(f"{self.backend.name.rstrip('/')}/{RUNS}/{trial.name}")

    def _read(self, trial: Trial) -> Standing:
        backend = self._backend_of(trial)
        try:
            manifest = find_manifest(backend)
        except DamageError as error:
            return Standing(trial, "failed", error=str(error))
        if manifest is None:
            return Standing(trial, "waiting")
        run = Run(backend, manifest)
        if _without_budgets(run.settings) != _without_budgets(trial.settings):
            return Standing(trial, "failed", error="its store holds another run; remove that")
        if _is_past(run, trial.settings):
            return Standing(trial, "failed", run, PAST)
        # A run that finished under a smaller budget has yet to be extended.
        done = run.finished and not allows_more(trial.settings, run.settings)
        return Standing(trial, "finished" if done else "unfinished", run)


def _without_budgets(settings: Settings) -> str:
    return settings.model_dump_json(exclude=set(BUDGETS))


def _is_past(run: Run, wanted: Settings) -> bool:
    """Whether a run holds more search than these budgets would have given it."""
    used = (run.generation, run.evaluations, run.seconds)
    return run.generation > 0 and any(
        limit is not None and limit != had and spent > limit
        for spent, limit, had in zip(used, limits_of(wanted), limits_of(run.settings), strict=True)
    )


def instance_key(subject: Subject) -> str:
    return f"{INSTANCES}/{subject.digest[:16]}.json"


def read_instance(store: Location, subject: Subject) -> Instance:
    backend, key = backend_at(store), instance_key(subject)
    with suppress(ValueError):
        instance = Instance.parse(json.loads(backend.read(key) or b""))
        if Subject.of(instance, subject.label, subject.path) == subject:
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
    if (data := backend.read(CAMPAIGN_ROOT)) is None:
        return None
    try:
        content = dict(json.loads(data))
    except (ValueError, TypeError):
        content = {}
    if content.get("format") == FORMAT:
        check_version(backend, content.get("format_version"), FORMAT_VERSION)
    elif FORMAT.encode() not in data and not backend.names(RUNS):
        return None
    if content.pop("checksum", None) != digest(content):
        raise DamageError(backend.name, CAMPAIGN_ROOT, "is corrupt")
    subjects = [Subject(**subject) for subject in content["instances"]]
    config = Campaign(
        **nested(content["settings"]),
        sweep=dict(content["sweep"]),
        replications=content["replications"],
        instances=tuple(subject.label for subject in subjects),
    )
    return CampaignStore(backend, config, subjects)
