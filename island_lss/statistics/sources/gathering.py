"""Reading every source of a comparison, whatever its kind."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.errors import InputError
from island_lss.files.result_tables import TabledValue, read_results
from island_lss.paths import expanded
from island_lss.statistics.records.outcome import Outcome
from island_lss.statistics.sources.front_tables import tabled_outcomes
from island_lss.statistics.sources.labels import labelled
from island_lss.statistics.sources.stores import read_store
from island_lss.store.backends import Location
from island_lss.store.campaign import CampaignStore, read_instance


class Study(NamedTuple):
    """Either runs with their fronts, or tables of values."""

    outcomes: list[Outcome]
    values: dict[Path, list[TabledValue]]
    configurations: dict[str, Mapping[str, Any]]  # by label, the settings that tell them apart
    digests: dict[str, str]  # of the instances that stores hold, by label
    dropped: dict[str, int]  # by a race: the replications that each of them had
    notes: list[str]
    software: dict[str, list[str]]  # every version that began a run
    sources: list[str]
    campaigns: list[CampaignStore]

    @property
    def grid(self) -> list[str]:
        """The settings that campaigns swept."""
        return list(dict.fromkeys(key for store in self.campaigns for key in store.config.grid))

    def currency(self) -> str | None:
        """That of the campaigns' instances, if they have one and no other instance is compared."""
        subjects = [(store, one) for store in self.campaigns for one in store.subjects]
        found = {
            read_instance(s.backend.name, one).currency for s, one in subjects if not one.scenario
        }
        whole = {one.digest for _, one in subjects} >= {*self.digests.values()}
        return found.pop() if whole and len(found) == 1 else None


def gather(sources: Sequence[Location], *, curves: bool = False) -> Study:
    """`curves` also reads how each stored run converged."""
    if not sources:
        raise InputError("give a campaign, some run stores or a table of results")
    for source in sources:
        if not isinstance(source, str | PathLike):
            raise InputError(
                f"each source is a path and an argument of its own, not a {type(source).__name__}; "
                "save a table as CSV first"
            )
    paths = [expanded(source) for source in sources if _is_table(source)]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("a table is given twice, so its runs would count twice; give each once")
    tables = {path: read_results(path) for path in paths}
    values = {path: rows for path, (rows, _) in tables.items() if rows}
    if values and len(values) < len(sources):
        raise InputError(
            f"{next(iter(values))} holds indicator values, whose scale is not that of the other "
            "sources; compare it on its own, or give its fronts instead, with the columns "
            "instance, configuration, replication, profit, inconsistency and deficiency"
        )
    holdings = [read_store(source, curves=curves) for source in sources if not _is_table(source)]
    stored, subjects, configurations, dropped = labelled(holdings)
    fronts = {path: rows for path, (_, rows) in tables.items() if rows}
    tabled, notes = tabled_outcomes(fronts, stored, subjects)
    configurations |= {
        run.configuration: {} for run in tabled if run.configuration not in configurations
    }
    runs = [run for holding in holdings for run in holding.runs]
    software = defaultdict(set)
    for run in runs:
        for name, version in run.software.items():
            software[name].add(version)
        software["island_lss"].update(run.outcome.versions)
    scenarios = {subject.label: subject.scenario for subject in subjects}
    return Study(
        [run._replace(scenario=scenarios.get(run.instance, "")) for run in stored + tabled],
        values,
        configurations,
        {subject.label: subject.digest for subject in subjects},
        dropped,
        [note for holding in holdings for note in holding.notes] + notes,
        {name: sorted(versions) for name, versions in software.items()},
        list(map(str, sources)),
        [holding.campaign for holding in holdings if holding.campaign],
    )


def _is_table(source: Location) -> bool:
    path = expanded(source)
    return path.is_file() or (path.suffix.lower() in (".csv", ".xlsx") and not path.is_dir())
