"""The config of a campaign."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Any

from pydantic import field_validator

from island_lss.config.settings import Count, Settings
from island_lss.config.sweep import DEFAULT, Cell, Subject, flat, nested, spelled
from island_lss.model.instance import Instance
from island_lss.validation import Fault, FaultsError, suggestion

MAX_RUNS = 1_000_000
SWEEPABLE = (*flat(Settings.model_construct().model_dump()), "instance")


class Campaign(Settings):
    """Instances × a grid of settings × replications. docs/campaigns.md explains each key.

    It takes every key of `Settings`, for what all runs share. `instances` holds paths or
    `Instance`s, and is the paper's example if empty. `sweep` maps keys to lists of values:

        Campaign(replications=30, evaluations=60_000, sweep={"migration.size": [2, 8]})
    """

    replications: Count = 10
    instance: Any = None
    instances: tuple[Any, ...] = ()
    sweep: Mapping[str, Any] = {}

    @field_validator("sweep")
    @classmethod
    def _dotted(cls, sweep: Mapping[str, Any]) -> dict[str, Any]:
        listed = (list, tuple, range)
        return {k: list(v) if isinstance(v, listed) else v for k, v in flat(sweep).items()}

    @property
    def sources(self) -> list[Any]:
        """Each instance or its path; None for the paper's example."""
        return list(self.instances or self.sweep.get("instance") or [self.instance])

    @property
    def grid(self) -> dict[str, list[Any]]:
        """The swept settings."""
        return {key: values for key, values in self.sweep.items() if key != "instance"}

    @property
    def shared(self) -> dict[str, Any]:
        """The settings that were given outside the sweep, by dotted key."""
        return flat(self.model_dump(include=set(Settings.model_fields), exclude_unset=True))

    @property
    def run_count(self) -> int:
        return len(self.sources) * math.prod(map(len, self.grid.values())) * self.replications

    def cells(self, subjects: Sequence[Subject]) -> Iterator[Cell]:
        """The grid on each instance."""
        for subject in subjects:
            for entries in self._combinations():
                settings = _settings(entries)
                valid = flat(settings.model_dump())
                yield Cell(subject, {key: valid[key] for key in self.grid}, settings)

    def _combinations(self) -> Iterator[dict[str, Any]]:
        shared, grid = self.shared, self.grid
        return (shared | dict(zip(grid, values, strict=True)) for values in product(*grid.values()))

    def _conflicts(self) -> Iterator[Fault]:
        """Each kind of fault is looked for only once the kinds before it are mended."""
        for check in (self._bad_shapes, self._too_many, self._bad_values, self._bad_cells):
            if faults := list(islice(check(), 20)):
                yield from faults
                return

    def _bad_shapes(self) -> Iterator[Fault]:
        for key, values in self.sweep.items():
            if key not in SWEEPABLE:
                yield Fault(("sweep", key), _not_sweepable(key))
            elif not isinstance(values, list) or not values:
                yield Fault(("sweep", key), "should be a list of one or more values, in [ ]")
        if sum(map(bool, (self.instance, self.instances, "instance" in self.sweep))) > 1:
            yield Fault(("instances",), "give only one of instance, instances and sweep.instance")
        elif "instances" in self.model_fields_set and not self.instances and not self.instance:
            yield Fault(("instances",), "is empty; list some, or remove it for the paper's example")

    def _too_many(self) -> Iterator[Fault]:
        if self.run_count > MAX_RUNS:
            yield Fault(
                (),
                f"{self.run_count:,} runs are more than the limit of {MAX_RUNS:,} (a million); "
                "sweep fewer values or lower replications",
            )

    def _bad_values(self) -> Iterator[Fault]:
        for source in self.sources:
            if source == "" or not isinstance(source, str | os.PathLike | Instance | None):
                yield Fault(("instances",), f"should be paths in quotes, not {source!r:.60}")
        for key, values in self.grid.items():
            seen = set()
            for value in values:
                try:
                    valid = flat(_settings({key: value}, _Unchecked).model_dump())[key]
                except FaultsError as error:
                    yield from (Fault(("sweep", key), fault.message) for fault in error.faults)
                    continue
                if valid in seen:
                    yield Fault(("sweep", key), f"lists {spelled(valid)} twice; keep one")
                seen.add(valid)

    def _bad_cells(self) -> Iterator[Fault]:
        """The first cell whose settings do not go together."""
        for entries in self._combinations():
            try:
                _settings(entries)
            except FaultsError as error:
                cell = " ".join(f"{key}={spelled(entries[key])}" for key in self.grid)
                where = f" (in the cell {cell})" if cell else ""
                yield from (Fault(fault.place, fault.message + where) for fault in error.faults)
                return


class _Unchecked(Settings):
    """Settings that are each valid alone."""

    def _conflicts(self) -> Iterator[Fault]:
        yield from ()


def _settings(entries: Mapping[str, Any], kind: type[Settings] = Settings) -> Settings:
    return kind(**nested({key: value for key, value in entries.items() if value != DEFAULT}))


def _not_sweepable(key: str) -> str:
    if key in ("replications", "instances"):
        return "cannot be swept; move it above [sweep]"
    return f"unknown key; {suggestion(key, SWEEPABLE)}"
