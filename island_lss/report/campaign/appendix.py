"""What a paper's appendix needs, for a reader to repeat the study."""

import json
import shlex
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from island_lss.config.outside_references import source_of, unpinned
from island_lss.config.settings import references_of
from island_lss.config.spelling import flat, spelled
from island_lss.config.sweep import Cell
from island_lss.report.content import Listing, Section, in_effect
from island_lss.statistics.compare import Question
from island_lss.statistics.comparison import Comparison
from island_lss.statistics.printing.design_tables import effort_table, reference_table
from island_lss.statistics.printing.exhibit import Exhibit
from island_lss.statistics.sources.gathering import Study
from island_lss.store.campaign import CampaignStore
from island_lss.store.campaign_file import SWITCHES

TEXT = (
    "With these versions, the commands below give the same runs on any number of workers, unless "
    "`time_limit` ended them. `island-lss status --format csv` has a command for each single run."
)


def appendix(study: Study, comparison: Comparison, question: Question) -> Section:
    cells = {run[:2]: run.cell for run in comparison.outcomes if run.cell}
    subjects = {instance: cell.subject for (instance, _), cell in cells.items()}
    references = dict.fromkeys(
        one for cell in cells.values() for one in references_of(cell.settings)
    )
    parts = comparison.parts or [comparison]
    tables = [
        Exhibit("Settings", ["setting", "value"], _settings(list(cells.values()))),
        Exhibit(
            "Versions",
            ["software", "version"],
            [[k, ", ".join(v)] for k, v in study.software.items()],
        ),
        Exhibit(
            "Instances",
            ["instance", "file", "digest of its data"],
            [[label, one.path or "-", one.digest[:16]] for label, one in subjects.items()],
        ),
        Exhibit("Own files", ["file", "digest"], [[unpinned(one), one[-8:]] for one in references]),
        reference_table(comparison),
        *(effort_table(part, timed=not question.at).placed(part.within) for part in parts),
    ]
    listings = [
        Listing("Commands", "\n".join(_commands(study, question))),
        *(Listing(f"study-{at}.toml", _config(one)) for at, one in enumerate(study.campaigns, 1)),
        *{
            Listing(unpinned(one).partition(":")[0], source.code.decode(errors="replace")): None
            for one in references
            if (source := source_of(one)) and source.code
        },
        *([Listing("Seeds, by replication", _seeds(comparison))] if cells else []),
    ]
    shown = [table for table in tables if table.rows]
    return Section("Appendix", [TEXT] * bool(study.campaigns), tables=shown, listings=listings)


def _settings(cells: Sequence[Cell]) -> list[tuple[str, str]]:
    """Every value that each setting takes."""
    values: dict[str, dict[str, None]] = defaultdict(dict)
    for cell in cells:
        for key, value in in_effect(cell.settings).items():
            values[key][value] = None
    return [(key, ", ".join(taken)) for key, taken in values.items()]


def _seeds(comparison: Comparison) -> str:
    seeds: dict[tuple[str, str], dict[int | None, None]] = defaultdict(dict)
    for run in (run for run in comparison.outcomes if run.cell):
        seeds[run.instance, run.configuration][run.seed] = None
    return "\n".join(
        f"{', '.join(place)}: {' '.join(map(str, own))}" for place, own in seeds.items()
    )


def _commands(study: Study, question: Question) -> Iterator[str]:
    for at, store in enumerate(study.campaigns, 1):
        yield shlex.join(
            ["island-lss", "campaign", f"study-{at}.toml", "--out", store.backend.name]
        )
    words = ["island-lss", "compare", *study.sources]
    for name, value in question._asdict().items():
        flag = {"indicators": "indicator", "overwrite": "force"}.get(name, name).replace("_", "-")
        for one in value if isinstance(value, list | tuple) else [value] * bool(value):
            words += [f"--{flag}", *[str(one)] * (one is not True)]
    yield shlex.join(words)


def _config(store: CampaignStore) -> str:
    """The campaign's config, from its store."""
    config = store.config
    paths = [one.path for one in store.subjects if one.path and not one.scenario]
    given = {"instances": paths, "scenarios": store.scenarios}
    given |= {key: getattr(config, key) for key in SWITCHES}
    tables: dict[str, Mapping[str, Any]] = {
        "": {"replications": config.replications}
        | {k: v for k, v in given.items() if v}
        | config.shared,
        **({"\n[sweep]": config.grid} if config.grid else {}),
        **{
            f"\n[configurations.{_toml(name, {})}]": own
            for name, own in config.configurations.items()
        },
    }
    lines = []
    for title, table in tables.items():
        entries = (
            f"{k} = {_toml(v, store.origins)}" for k, v in flat(table).items() if v is not None
        )
        lines += [title, *entries]
    return "\n".join(lines).strip()


def _toml(value: Any, origins: Mapping[str, str]) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(_toml(item, origins) for item in value)}]"
    if isinstance(value, dict):  # a row of scenarios
        cells = (f"{json.dumps(k)} = {_toml(v, {})}" for k, v in value.items() if v is not None)
        return f"{{{', '.join(cells)}}}"
    if isinstance(value, str):
        value = origins.get(value) or "+".join(origins.get(one, one) for one in value.split("+"))
    return json.dumps(spelled(value) if value is None else value, ensure_ascii=False)
