"""The cells of a campaign, and how each run's seed and name follow from its cell's content."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.config.settings import BUDGETS, Settings
from island_lss.config.spelling import flat, label_of
from island_lss.model.instance import Instance


class Subject(NamedTuple):
    """An instance, as a campaign knows it."""

    label: str  # unique within the campaign
    name: str
    digest: str  # of its data, whatever file they came from
    path: str | None
    scenario: str = ""  # under which it is; its label then ends in /SCENARIO

    @property
    def base(self) -> str:
        """The label of the instance as it is."""
        return self.label.removesuffix(f"/{self.scenario}") if self.scenario else self.label

    @classmethod
    def of(cls, instance: Instance, label: str, path: str | None, scenario: str = "") -> "Subject":
        data = instance.identity()
        data.pop("name", None)
        digest = _digest([data, scenario] if scenario else data)  # even if it changes nothing
        return cls(label, instance.name, digest, path, scenario)


class Configuration(NamedTuple):
    """One way to search, on any instance."""

    name: str  # under [configurations]; empty if there are none
    words: Mapping[str, str]  # its place in the sweep, as its label spells it
    swept: Mapping[str, Any]  # the settings that differ within the campaign, if they apply to it
    settings: Settings  # with the campaign's seed
    own: frozenset[str] = frozenset()  # the keys that its name or the sweep sets

    @staticmethod
    def labelled(name: str, words: Mapping[str, str]) -> str:
        return f"{name} {label_of(words)}".lstrip() if words else name or label_of(words)

    @property
    def label(self) -> str:
        return self.labelled(self.name, self.words)

    @property
    def content(self) -> str:
        """What its runs' seeds and names follow from: the settings, however they were given.

        So a grid can gain a key and keep its runs. A budget that all share does not count, so
        that raising it extends the runs.
        """
        given = flat(self.settings.model_dump(exclude_defaults=True))
        return json.dumps({k: v for k, v in given.items() if k not in BUDGETS or k in self.own})

    def on(self, subject: Subject) -> "Cell":
        content = json.loads(self.content) | {"instance": subject.digest}
        stem = re.sub(r"[^a-z0-9]+", "-", subject.name.lower())[:24].strip("-") or "instance"
        name = f"{stem}-{_digest(content)[:12]}"
        content.pop("history.every", None)  # what is stored never changes a seed
        origin = json.dumps(content, sort_keys=True)
        return Cell(subject, self.swept, self.settings, self.label, name, origin)


class Cell(NamedTuple):
    """One configuration on one instance."""

    subject: Subject
    swept: Mapping[str, Any]
    settings: Settings
    configuration: str  # its label
    name: str  # with which those of its runs begin
    origin: str  # of their seeds

    @property
    def place(self) -> tuple[str, str]:
        """Its instance and its configuration, by label."""
        return self.subject.label, self.configuration

    def trials(self, replications: int) -> Iterator["Trial"]:
        return (Trial(self, replication) for replication in range(1, replications + 1))


class Trial(NamedTuple):
    """One run of a campaign."""

    cell: Cell
    replication: int  # from 1

    def __str__(self) -> str:
        instance, configuration = self.cell.place
        return f"replication {self.replication} of {configuration} on {instance} (runs/{self.name})"

    @property
    def name(self) -> str:
        """Of its store, under runs/."""
        return f"{self.cell.name}-r{self.replication:03d}"

    @property
    def seed(self) -> int:
        """48 bits: exact in every spreadsheet and JSON reader, and unlikely to repeat."""
        source = f"[{self.cell.origin}, {self.replication}]"
        return int(hashlib.sha256(source.encode()).hexdigest()[:12], 16)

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


def planned_evaluations(settings: Settings) -> int | None:
    """At one for each place in a generation; None if only time limits the run."""
    last, each = settings.generation_limit, settings.islands * settings.population
    limits = (settings.evaluations, None if last is None else each * (last + 1))
    return min((limit for limit in limits if limit is not None), default=None)


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
