"""The config of a campaign."""

import math
import os
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product
from typing import TYPE_CHECKING, Any

from pydantic import StrictBool, field_validator

from island_lss.config import options
from island_lss.config.settings import Count, Settings, functions_of
from island_lss.config.spelling import DEFAULT, flat, nested, spelled, spellings
from island_lss.config.sweep import Cell, Configuration, Subject
from island_lss.config.twins import merged, twins
from island_lss.model.instance import Instance
from island_lss.text import clean_name, printable
from island_lss.validation import Fault, FaultsError, suggestion

if TYPE_CHECKING:
    from island_lss.config.scenarios import Scenario

MAX_RUNS = 1_000_000
DEFAULTS = flat(Settings.model_construct().model_dump())
_KEYS = [*DEFAULTS, f"{options.PREFIX}NAME"]

Invalid = dict[Fault, list[str]]  # the labels of the cells that have each fault


class Campaign(Settings):
    """Instances × configurations × replications. docs/campaigns.md explains each key.

    It takes every key of `Settings`, for what all runs share. `instances` holds paths or
    `Instance`s, and is the paper's example if empty. `scenarios` is a table's path, or its rows.
    `sweep` maps keys to lists of values, and `configurations` maps names to settings:

        Campaign(replications=30, evaluations=60_000, sweep={"migration.size": [2, 8]})
        Campaign(configurations={"ours": {}, "published": {"operators": "paper"}}, race=True)
    """

    replications: Count = 10
    instance: Any = None
    instances: tuple[Any, ...] = ()
    scenarios: Any = None
    sweep: Mapping[str, Any] = {}
    configurations: Mapping[str, Mapping[str, Any]] = {}
    skip_invalid: StrictBool = False
    race: StrictBool = False
    pack: StrictBool = False

    @field_validator("sweep")
    @classmethod
    def _dotted(cls, sweep: Mapping[str, Any]) -> dict[str, Any]:
        listed = (list, tuple, range)
        return {
            key: [_settled(key, one) for one in values] if isinstance(values, listed) else values
            for key, values in flat(sweep).items()
        }

    @field_validator("configurations")
    @classmethod
    def _each_dotted(cls, named: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
        return {
            name: {key: _settled(key, value) for key, value in flat(table).items()}
            for name, table in named.items()
        }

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
        """The settings that were given for all runs, by dotted key."""
        return flat(self.model_dump(include=set(Settings.model_fields), exclude_unset=True))

    @property
    def run_count(self) -> int:
        """The most runs that a new store gets."""
        instances = len(self.sources) * (1 + len(scenarios_of(self)))
        return instances * len(twins(crossed(self)[0])) * self.replications

    def cells(self, subjects: Sequence[Subject], begun: Container[str] = ()) -> Iterator[Cell]:
        """Each configuration on each instance. `begun` holds the names of cells that have runs."""

        def is_begun(configuration: Configuration) -> bool:
            return any(configuration.on(subject).name in begun for subject in subjects)

        groups = twins(crossed(self)[0])
        configurations = [each for group in groups for each in merged(group, is_begun)]
        return (each.on(subject) for subject in subjects for each in configurations)

    def _conflicts(self) -> Iterator[Fault]:
        """Each kind of fault is looked for only once the kinds before it are mended."""
        for check in (_bad_shapes, _too_many, _bad_values):
            if faults := list(islice(check(self), 50)):
                return iter(faults)
        return _bad_cells(self)


CAMPAIGN_KEYS = Campaign.model_fields.keys() - Settings.model_fields.keys()


def scenarios_of(config: Campaign) -> "list[Scenario]":
    if config.scenarios is None:
        return []
    from island_lss.config.scenario_table import read_scenarios  # slow to import

    return read_scenarios(config.scenarios)


def crossed(config: Campaign) -> tuple[list[Configuration], Invalid]:
    """Every named configuration at every point of the grid: the valid ones, and the others."""
    shared, grid, named = config.shared, config.grid, config.configurations
    varied = dict.fromkeys([*(key for table in named.values() for key in table), *grid])
    axes = [
        zip(
            values,
            spellings([DEFAULTS.get(key) if v == DEFAULT else v for v in values]),
            strict=True,
        )
        for key, values in grid.items()
    ]
    valid, invalid = [], defaultdict(list)
    for name, *point in product(named or [""], *axes):
        own = dict(named.get(name, {})) | {key: at[0] for key, at in zip(grid, point, strict=True)}
        words = {key: at[1] for key, at in zip(grid, point, strict=True)}
        try:
            settings = _settings(shared | own)
        except FaultsError as error:
            for fault in error.faults:
                invalid[fault].append(Configuration.labelled(name, words))
        else:
            values = flat(settings.model_dump())
            swept = {key: values.get(key) for key in varied}
            valid.append(Configuration(name, words, swept, settings, frozenset(own)))
    return valid, invalid


def _bad_shapes(config: Campaign) -> Iterator[Fault]:
    for key, values in config.sweep.items():
        if key in CAMPAIGN_KEYS - {"instance"}:
            yield Fault(("sweep", key), "cannot be swept; move it above [sweep]")
        elif key != "instance" and not _is_setting(key):
            yield Fault(("sweep", key), f"unknown key; {suggestion(key, [*_KEYS, 'instance'])}")
        elif not isinstance(values, list) or not values:
            yield Fault(("sweep", key), "should be a list of one or more values, in [ ]")
    if sum(map(bool, (config.instance, config.instances, "instance" in config.sweep))) > 1:
        yield Fault(("instances",), "give only one of instance, instances and sweep.instance")
    elif "instances" in config.model_fields_set and not config.instances and not config.instance:
        yield Fault(("instances",), "is empty; list some, or remove it for the paper's example")
    yield from _bad_names(config)


def _bad_names(config: Campaign) -> Iterator[Fault]:
    looks: dict[str, str] = {}
    for name, table in config.configurations.items():
        place, look = ("configurations", name), " ".join(clean_name(name).split())
        if not look or printable(name) != name or "\n" in name:
            yield Fault(place, "needs a name that can be printed on one line")
        elif looks.setdefault(look, name) != name:
            yield Fault(place, f"looks the same as {looks[look]!r}; rename one")
        for key in table:
            if key.partition(".")[0] in CAMPAIGN_KEYS:
                yield Fault((*place, key), "holds for the whole campaign; move it to the top")
            elif not _is_setting(key):
                yield Fault((*place, key), f"unknown key; {suggestion(key, _KEYS)}")
            elif key in config.sweep:
                yield Fault((*place, key), "is under [sweep] too; keep it in one place")


def _too_many(config: Campaign) -> Iterator[Fault]:
    sizes = map(len, [config.sources, config.configurations or [""], *config.grid.values()])
    if (runs := math.prod(sizes) * config.replications) > MAX_RUNS:
        yield Fault(
            (),
            f"{runs:,} runs are more than the limit of {MAX_RUNS:,} (a million); "
            "sweep fewer values or lower replications",
        )


def _bad_values(config: Campaign) -> Iterator[Fault]:
    for source in config.sources:
        if source == "" or not isinstance(source, str | os.PathLike | Instance | None):
            yield Fault(("instances",), f"should be paths in quotes, not {source!r:.60}")
    lists: dict[tuple[str, ...], list[Any]] = {("sweep", k): v for k, v in config.grid.items()}
    for name, table in config.configurations.items():
        lists |= {("configurations", name, key): [value] for key, value in table.items()}
    for place, values in lists.items():
        seen = set()
        for value in values:
            try:
                valid = _validated(place[-1], value)
            except FaultsError as error:
                yield from (Fault(place, fault.message) for fault in error.faults)
                continue
            if valid in seen:
                yield Fault(place, f"lists {spelled(valid)} twice; keep one")
            seen.add(valid)


def _bad_cells(config: Campaign) -> Iterator[Fault]:
    """Every cell whose settings do not go together, unless those are to be left out."""
    valid, invalid = crossed(config)
    if not invalid or (valid and config.skip_invalid):
        names = dict.fromkeys(name for each in valid for name in each.settings.options)
        functions = {function for each in valid for function in functions_of(each.settings)}
        yield from options.unnamed(names, sorted(functions) if names else ())
        return
    for fault, labels in invalid.items():
        where = f" (in the cell{'s' * (len(labels) > 1)} {'; '.join(labels)})"
        yield Fault(fault.place, fault.message + where * bool(config.grid or config.configurations))
    if valid:
        yield Fault((), "to leave these cells out and run the others, set skip_invalid = true")


class _Unchecked(Settings):
    """Settings that are each valid alone."""

    def _conflicts(self) -> Iterator[Fault]:
        yield from ()


def _is_setting(key: str) -> bool:
    return key in DEFAULTS or key.startswith(options.PREFIX)


def _settings(entries: Mapping[str, Any], kind: type[Settings] = Settings) -> Settings:
    return kind(**nested({key: value for key, value in entries.items() if value != DEFAULT}))


def _validated(key: str, value: Any) -> Any:
    return flat(_settings({key: value}, _Unchecked).model_dump()).get(key)


def _settled(key: str, value: Any) -> Any:
    """A value as a run holds it. That pins a reference, so its file is read now and never again."""
    if _is_setting(key) and value is not None and value != DEFAULT:
        with suppress(FaultsError):  # named later, with the other faults
            return _validated(key, value)
    return value
