"""What a campaign's config means for a store: which runs are to be made, and at what cost."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from island_lss.config.campaign import Campaign
from island_lss.config.settings import BUDGETS
from island_lss.config.sweep import Cell, Trial, flat, spelled, subjects_of, unequal_budgets
from island_lss.errors import InputError
from island_lss.files.instances import load_instance
from island_lss.jobs.run import footprint, resume
from island_lss.model.instance import Instance
from island_lss.store.backends import Location, backend_at
from island_lss.store.campaign import PAST, CampaignStore, find_campaign, instance_key
from island_lss.store.encoding import DamageError
from island_lss.store.litter import is_litter
from island_lss.store.run.manifest import RUNS, Manifest

SHAPING = {
    "algorithm",
    "islands",
    "population",
    "archive_size",
    "front_size",
    "migration",
    "history",
}


def plan_campaign(config: Campaign, out: Location) -> "CampaignPlan":
    """Load and check every instance. Nothing is written."""
    paths = [os.fspath(s) if isinstance(s, str | os.PathLike) else None for s in config.sources]
    instances = [
        source if isinstance(source, Instance) else load_instance(source and Path(source))
        for source in config.sources
    ]
    subjects = subjects_of(instances, paths)
    first: dict[str, str] = {}
    for subject in subjects:
        if subject.digest in first:
            twins = f"{first[subject.digest]} and {subject.path or subject.label}"
            raise InputError(f"instances: {twins} hold the same data; keep one")
        first[subject.digest] = subject.path or subject.label
    backend = backend_at(out)
    for index, source in enumerate(config.sources):
        if isinstance(source, Instance):  # it has no file but the store's copy
            copy = f"{backend.name}/{instance_key(subjects[index])}"
            subjects[index] = subjects[index]._replace(path=copy)
    store = CampaignStore(backend, config, subjects)
    return CampaignPlan(store, dict(zip(first, instances, strict=True)))


@dataclass
class CampaignPlan:
    store: CampaignStore
    instances: Mapping[str, Instance]  # by digest

    def __post_init__(self) -> None:
        self._footprints: dict[Any, footprint.Footprint] = {}

    def instance(self, cell: Cell) -> Instance:
        return self.instances[cell.subject.digest]

    def earlier(self) -> CampaignStore | None:
        """The campaign as it was last run. A place that holds something else is refused."""
        backend = self.store.backend
        names, begun = backend.names(), set(backend.names(RUNS))
        try:
            earlier = find_campaign(backend)
        except DamageError:
            earlier, names = None, [RUNS] * bool(begun)
        if earlier is None and not all(map(is_litter, names)):
            # Runs of this very config show that only campaign.json was lost.
            if any(trial.name in begun for trial in self.store.trials()):
                return None
            raise InputError(
                f"{backend.name} holds something other than this campaign, and is left as it is; "
                "choose a new or empty directory"
            )
        if earlier and begun and (changes := list(_changes(earlier, self.store))):
            advice = "Undo the difference, list both values under [sweep], or choose another store."
            lines = [f"{backend.name} holds a different campaign:", *changes]
            raise InputError("\n  ".join(lines) + f"\n{advice}")
        return earlier

    def pending(self) -> list[Trial]:
        """The runs still to make, one replication of every cell before the next."""
        self.earlier()
        trials, begun_by = [], {}
        for trial, state, run, error in self.store.standings():
            if error == PAST:
                raise InputError(
                    f"{self.store.backend.name}: {trial} {PAST}; restore the budget, "
                    "or choose another store"
                )
            if state != "finished":
                trials.append(trial)
            if run:
                begun_by[run.versions["island_lss"]] = run.versions
        # Runs of two versions in one sample would compare the versions, not the settings.
        for versions in begun_by.values() if trials else ():
            resume.check_version(self.store.backend, versions)
        return sorted(trials, key=lambda trial: trial.replication)

    def damaged(self) -> list[Trial]:
        """The runs that need repair. This reads every chunk."""
        return [trial for trial, _ in self.store.damage()]

    def footprint(self, cell: Cell) -> footprint.Footprint:
        """Of one run. One that only time limits is taken to last 1,000 generations."""
        settings, last = cell.settings, footprint.last_generation(cell.settings)
        key = (cell.subject.digest, last, *(getattr(settings, name) for name in SHAPING))
        if key not in self._footprints:
            # Asking the algorithm would load the compiler; an estimate may err on the high side.
            archive = settings.algorithm != "nsga2" and (
                settings.archive_size or settings.population
            )
            manifest = Manifest.new(self.instance(cell), settings, archive or None)
            self._footprints[key] = footprint.footprint(manifest, 1000 if last is None else last)
        return self._footprints[key]

    def warnings(self, pending: Sequence[Trial]) -> Iterator[str]:
        """What the user should know before the work starts."""
        config, backend = self.store.config, self.store.backend
        yield from unequal_budgets(self.store.cells())
        for key in config.grid.keys() & config.shared.keys():
            yield f"{key} is swept, so {key} = {spelled(config.shared[key])} is not used."
        if "seed" in config.grid:
            yield "Each swept seed counts as a configuration. For more runs, raise replications."
        if others := self.store.others():
            yield f"{others:,} earlier runs are not in this config. They are kept, not compared."
        size = sum(self.footprint(trial.cell).size for trial in pending)
        if (free := backend.free_bytes()) is not None and free < size:
            yield (
                f"The runs need about {footprint.in_units(size)}, but the disk of {backend.name} "
                f"has {footprint.in_units(free)} free. Make room, or set history.every = 0."
            )


def _changes(before: CampaignStore, now: CampaignStore) -> Iterator[str]:
    """Differences that would silently start every run anew."""
    cells = before.cells()
    values = flat(next(cells).settings.model_dump())
    used = {key: {value} for key, value in values.items()}
    for cell in cells:
        for key, value in cell.swept.items():
            used[key].add(value)
    for key, value in flat(next(now.cells()).settings.model_dump()).items():
        if key not in (*BUDGETS, *now.config.grid) and value not in used[key]:
            there = ", ".join(sorted(map(spelled, used[key])))
            yield f"{key} is {there} there and {spelled(value)} here"
    names = {subject.digest: subject.name for subject in before.subjects}
    dropped = {s.name for s in before.subjects if s.digest not in {n.digest for n in now.subjects}}
    for subject in now.subjects:
        if subject.digest not in names and subject.name in dropped:
            yield f"the instance {subject.name!r} has other data there"
        elif names.get(subject.digest, subject.name) != subject.name:
            yield f"the instance {subject.name!r} is named {names[subject.digest]!r} there"
