"""The cells of a campaign, and how each run's seed and name follow from its cell's content."""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.config.settings import BUDGETS, Settings
from island_lss.model.instance import ONLY_SHOWN, Instance

DEFAULT = "default"  # among a sweep's values: as if the key were not given


class Subject(NamedTuple):
    """An instance, as a campaign knows it."""

    label: str  # unique within the campaign
    name: str
    digest: str  # of its data, whatever file they came from
    path: str | None

    @classmethod
    def of(cls, instance: Instance, label: str, path: str | None) -> "Subject":
        data = instance.model_dump(mode="json", exclude=ONLY_SHOWN, exclude_defaults=True)
        data.pop("name", None)
        return cls(label, instance.name, _digest(data), path)


class Cell(NamedTuple):
    """One configuration on one instance."""

    subject: Subject
    swept: Mapping[str, Any]
    settings: Settings  # with the campaign's seed

    @property
    def configuration(self) -> str:
        return label_of(self.swept)

    @property
    def place(self) -> tuple[str, str]:
        """Its instance and its configuration, by label."""
        return self.subject.label, self.configuration

    def trials(self, replications: int) -> Iterator["Trial"]:
        """Its runs. Their seeds and names depend on what the settings are, not on which are swept.

        So a grid can gain a key and keep its runs. A budget counts only when swept, so that
        raising one extends the runs; what is stored of the history never changes a seed.
        """
        content = flat(self.settings.model_dump(exclude_defaults=True))
        content = {k: v for k, v in content.items() if k not in BUDGETS or k in self.swept}
        content["instance"] = self.subject.digest
        stem = re.sub(r"[^a-z0-9]+", "-", self.subject.name.lower())[:24].strip("-") or "instance"
        prefix = f"{stem}-{_digest(content)[:12]}"
        content.pop("history.every", None)
        for replication in range(1, replications + 1):
            # 48 bits: exact in every spreadsheet and JSON reader, and unlikely to repeat.
            seed = int(_digest([content, replication])[:12], 16)
            yield Trial(self, replication, f"{prefix}-r{replication:03d}", seed)


class Trial(NamedTuple):
    """One run of a campaign."""

    cell: Cell
    replication: int  # from 1
    name: str  # of its store, under runs/
    seed: int

    def __str__(self) -> str:
        instance, configuration = self.cell.place
        return f"replication {self.replication} of {configuration} on {instance} (runs/{self.name})"

    @property
    def settings(self) -> Settings:
        return self.cell.settings.model_copy(update={"seed": self.seed})


def subjects_of(instances: Sequence[Instance], paths: Sequence[str | None]) -> list[Subject]:
    """Label instances by their names, or where those repeat by their files or their digests."""
    subjects = [Subject.of(one, one.name, path) for one, path in zip(instances, paths, strict=True)]
    spellings: list[Callable[[Subject], str]] = [
        lambda s: Path(s.path).stem if s.path else s.name,
        lambda s: f"{s.label}-{s.digest[:8]}",
    ]
    for spell in spellings:
        labels = Counter(label for label, _ in {(s.label, s.digest) for s in subjects})
        subjects = [s._replace(label=spell(s)) if labels[s.label] > 1 else s for s in subjects]
    return subjects


def cells_of(runs: Sequence[tuple[Instance, Settings]]) -> list[Cell]:
    """The cell of each run, as if a campaign had swept the settings in which they differ."""
    tables = [flat(settings.model_dump(exclude={"seed", "history"})) for _, settings in runs]
    keys = [key for key in tables[0] if len({table[key] for table in tables}) > 1]
    subjects = subjects_of([instance for instance, _ in runs], [None] * len(runs))
    return [
        Cell(subject, {key: table[key] for key in keys}, settings)
        for subject, table, (_, settings) in zip(subjects, tables, runs, strict=True)
    ]


def planned_evaluations(settings: Settings) -> int | None:
    """About how many plans a run scores; None if only time limits it."""
    last, each = settings.generation_limit, settings.islands * settings.population
    limits = (settings.evaluations, None if last is None else each * (last + 1))
    return min((limit for limit in limits if limit is not None), default=None)


def unequal_budgets(cells: Iterable[Cell]) -> list[str]:
    """A warning, if cells with the same budget settings get different numbers of evaluations."""
    counts, groups = set(), defaultdict(set)
    for cell in cells:
        if (count := planned_evaluations(cell.settings)) is not None:
            counts.add(count)
            groups[tuple(getattr(cell.settings, budget) for budget in BUDGETS)].add(count)
    if all(len(group) == 1 for group in groups.values()):
        return []
    return [
        f"The budgets are unequal: at fixed generations, a larger population or more islands get "
        f"more evaluations (here {min(counts):,} to {max(counts):,} a run). For a fair comparison "
        "set `evaluations` instead of `generations`."
    ]


def flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys."""
    entries: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            entries |= {f"{key}.{inner}": item for inner, item in flat(value).items()}
        else:
            entries[key] = value
    return entries


def nested(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys as nested tables."""
    table: dict[str, Any] = {}
    for key, value in entries.items():
        outer, dot, inner = key.partition(".")
        if dot:
            table.setdefault(outer, {})[inner] = value
        else:
            table[key] = value
    return table


def spelled(value: Any) -> str:
    """A setting's value as a config would have it."""
    if isinstance(value, bool):
        return str(value).lower()
    return DEFAULT if value is None else str(value).removesuffix(".0")


def label_of(settings: Mapping[str, Any]) -> str:
    """The name of the configuration that these settings tell apart from others."""
    return " ".join(f"{key}={spelled(value)}" for key, value in settings.items()) or "base"


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
