"""The cells of a campaign, and how each run's seed and name follow from its cell's content."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from island_lss.model.instance import Instance
from island_lss.settings import BUDGETS, Settings

DEFAULT = "default"  # among a sweep's values: as if the key were not given


class Subject(NamedTuple):
    """An instance, as a campaign knows it."""

    label: str  # unique within the campaign
    name: str
    digest: str  # of its data, whatever file they came from
    path: str | None

    @classmethod
    def of(cls, instance: Instance, label: str, path: str | None) -> "Subject":
        data = instance.model_dump(mode="json", exclude={"name"}, exclude_defaults=True)
        return cls(label, instance.name, _digest(data), path)


class Cell(NamedTuple):
    """One configuration on one instance."""

    subject: Subject
    swept: Mapping[str, Any]
    settings: Settings  # with the campaign's seed

    @property
    def configuration(self) -> str:
        return label_of(self.swept)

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

    @property
    def settings(self) -> Settings:
        return self.cell.settings.model_copy(update={"seed": self.seed})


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
    return DEFAULT if value is None else str(value).removesuffix(".0")


def label_of(settings: Mapping[str, Any]) -> str:
    """The name of the configuration that these settings tell apart from others."""
    return " ".join(f"{key}={spelled(value)}" for key, value in settings.items()) or "base"


def _digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
