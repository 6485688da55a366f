"""What a campaign's config means for a store: which runs are to be made, and at what cost."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from island_lss.config.campaign import Campaign, crossed, scenarios_of
from island_lss.config.outside_references import names_a_file, pin_of, source_of, unpinned
from island_lss.config.settings import BUDGETS, references_of
from island_lss.config.spelling import flat, spelled
from island_lss.config.sweep import Cell, Subject, Trial, subjects_of
from island_lss.config.twins import idle_keys
from island_lss.errors import InputError
from island_lss.files.instance_files import load_instance
from island_lss.jobs.run import footprint
from island_lss.model.instance import Instance
from island_lss.store.backends import Location, backend_at
from island_lss.store.campaign import PAST, CampaignStore, find_campaign, instance_key
from island_lss.store.campaign_file import CampaignFile
from island_lss.store.campaign_shards import Shard
from island_lss.store.checksums import DamageError
from island_lss.store.run.manifest import RUNS, Manifest
from island_lss.store.stray_files import is_litter

if TYPE_CHECKING:
    from island_lss.jobs.campaign.race import Race

Pair = tuple[Subject, Instance]

PACKED_FILE_BYTES = 1000  # what metadata adds for each file, where none is rounded up to a block
SHAPING = {
    "algorithm",
    "operators",
    "islands",
    "population",
    "archive_size",
    "front_size",
    "migration",
    "history",
}


def plan_campaign(config: Campaign, out: Location, shard: Shard | None = None) -> "CampaignPlan":
    """Load and check every instance. Nothing is written."""
    paths = [os.fspath(s) if isinstance(s, str | os.PathLike) else None for s in config.sources]
    instances = [
        source if isinstance(source, Instance) else load_instance(source and Path(source))
        for source in config.sources
    ]
    subjects = subjects_of(instances, paths)
    if shard and config.race:
        raise InputError(
            "a race cannot be made in shards: each look needs every run so far, and a shard cannot "
            "wait for others that may never start. Set race = false, or leave out --shard"
        )
    pairs, backend = (
        _under_scenarios(config, list(zip(subjects, instances, strict=True))),
        backend_at(out),
    )
    given = {
        s.digest for s, at in zip(subjects, config.sources, strict=True) if isinstance(at, Instance)
    }
    subjects = [  # some have no file but the store's copy
        s._replace(path=f"{backend.name}/{instance_key(s)}")
        if s.scenario or s.digest in given
        else s
        for s, _ in pairs
    ]
    scenarios = json.loads(json.dumps(config.scenarios, default=str))
    file = CampaignFile(config, subjects, {}, _origins(config), scenarios)
    return CampaignPlan(CampaignStore(backend, file, shard), {s.digest: one for s, one in pairs})


def _under_scenarios(config: Campaign, pairs: list[Pair]) -> list[Pair]:
    """Each instance as it is, and then under each scenario."""
    scenarios, found = scenarios_of(config), []
    for subject, instance in pairs:
        found.append((subject, instance))
        for scenario in scenarios:
            name, label = (f"{at}/{scenario.name}" for at in (instance.name, subject.label))
            changed = scenario.on(instance).model_copy(update={"name": name})
            found.append((Subject.of(changed, label, None, scenario.name), changed))
    for key in ("digest", "label"):
        first: dict[str, Subject] = {}
        for subject, _ in found:
            if (other := first.setdefault(getattr(subject, key), subject)) is not subject:
                twins = " and ".join(one.path or one.label for one in (other, subject))
                alike = "hold the same data; keep" if key == "digest" else "have one label; rename"
                raise InputError(f"instances: {twins} {alike} one")
    return found


@dataclass
class CampaignPlan:
    store: CampaignStore
    instances: Mapping[str, Instance]  # by digest

    def __post_init__(self) -> None:
        self._footprints: dict[Any, footprint.Footprint] = {}
        self._due: list[Trial] = []
        self._tried: set[str] = set()
        self._race: Race | None = None
        self.versions: set[str] = set()  # that made the runs in the store, once surveyed

    def instance(self, cell: Cell) -> Instance:
        return self.instances[cell.subject.digest]

    def earlier(self) -> CampaignStore | None:
        """The campaign as it was last run. A place that holds something else is refused."""
        backend = self.store.backend
        names, begun = backend.names(), self.store.begun()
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

    def survey(self) -> None:
        """Find out which runs the store lacks. One replication of every cell precedes the next."""
        self.earlier()
        self._due = []
        for trial, _, due, spent, error in self.store.briefs():
            if error == PAST:
                raise InputError(
                    f"{self.store.backend.name}: {trial} {PAST}; restore the budget, "
                    "or choose another store"
                )
            self.versions.update(spent.versions if spent else ())
            self.store.ledger.enter(trial, None if due else spent)
            self._due += [trial] * due
        self._due.sort(key=lambda trial: trial.replication)
        if self.store.config.race:
            from island_lss.jobs.campaign.race import Race  # slow to import

            self._race = Race(self.store)

    def next_stage(self) -> list[Trial]:
        """The runs to make now that those before have ended: all, or those up to a race's look."""
        untried = [trial for trial in self._due if trial.name not in self._tried]
        stage = self._race.advance(untried, self._tried) if self._race else untried
        self._tried.update(trial.name for trial in stage)
        return stage

    @property
    def is_racing(self) -> bool:
        """Whether configurations may yet be dropped."""
        return self._race is not None and self._race.deciding

    def due(self) -> list[Trial]:
        """What all stages to come hold at most."""
        store = self.store
        return [
            trial
            for trial in self._due
            if trial.replication <= store.replications(trial.cell) and not store.ledger.get(trial)
        ]

    def damaged(self) -> list[Trial]:
        """The runs that need repair. This reads every chunk."""
        lost = {
            brief.trial.name: brief.trial for brief in self.store.briefs(thorough=True) if brief.due
        }
        return list((lost | {trial.name: trial for trial, _ in self.store.damage()}).values())

    def footprint(self, cell: Cell) -> footprint.Footprint:
        """Of one run."""
        instance, settings = self.instance(cell), cell.settings
        last = footprint.last_generation(instance, settings)
        key = (cell.subject.digest, last, *(getattr(settings, name) for name in SHAPING))
        if key not in self._footprints:
            # Asking the algorithm would load the compiler; an estimate may err on the high side.
            archive = "archive_size" not in idle_keys(settings) and (
                settings.archive_size or settings.population
            )
            manifest = Manifest.new(instance, settings, archive or None)
            end = footprint.TIMED_GENERATIONS - 1 if last is None else last
            size, files = footprint.footprint(manifest, end)
            if self.store.config.pack:
                size, files = size - files * (footprint.FILE_BYTES - PACKED_FILE_BYTES), 2
            self._footprints[key] = footprint.Footprint(size, files)
        return self._footprints[key]


def _origins(config: Campaign) -> dict[str, str]:
    """Each pinned reference to a file, as it is written with its folder."""
    origins = {}
    for reference in {one for each in crossed(config)[0] for one in references_of(each.settings)}:
        if (source := source_of(reference)) and (names_a_file(reference) or not source.code):
            function = f":{unpinned(reference).rpartition(':')[2]}" if source.code else ""
            origins[reference] = source.path + function + pin_of(reference)
    return dict(sorted(origins.items()))


def _changes(before: CampaignStore, now: CampaignStore) -> Iterator[str]:
    """Differences that would silently start every run anew."""
    tables = [flat(each.settings.model_dump()) for each in crossed(before.config)[0]]
    named = [key for table in now.config.configurations.values() for key in table]
    first = flat(next(now.cells()).settings.model_dump())
    for key in tables[0] | first:
        value, used = first.get(key), {table.get(key) for table in tables}
        if key not in (*BUDGETS, *now.config.grid, *named) and value not in used:
            there = ", ".join(sorted(map(spelled, used)))
            yield f"{key} is {there} there and {spelled(value)} here"
    names = {subject.digest: subject.name for subject in before.subjects}
    dropped = {s.name for s in before.subjects if s.digest not in {n.digest for n in now.subjects}}
    for subject in now.subjects:
        if subject.digest not in names and subject.name in dropped:
            yield f"the instance {subject.name!r} has other data there"
        elif names.get(subject.digest, subject.name) != subject.name:
            yield f"the instance {subject.name!r} is named {names[subject.digest]!r} there"
