"""`campaign.json`: a campaign's latest config, and what its race has decided."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from island_lss.config.campaign import Campaign
from island_lss.config.spelling import nested
from island_lss.config.sweep import Subject
from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError, digest
from island_lss.store.run.manifest import CAMPAIGN_ROOT, RUNS, check_version

FORMAT = "island-lss campaign"
FORMAT_VERSION = 2
SWITCHES = ("skip_invalid", "race", "pack")


class Drop(NamedTuple):
    """Why a race stopped replicating a configuration."""

    after: int  # replications
    leader: str  # the label of the configuration that it fell behind
    p: float  # of the test over all that were still in the race


class CampaignFile(NamedTuple):
    config: Campaign
    subjects: Sequence[Subject]
    dropped: Mapping[str, Drop]  # by label
    origins: Mapping[str, str]  # each pinned reference with its folder, to repeat a run by
    scenarios: Any = None  # the table's path, or its rows. The subjects are under them already.

    def write(self, backend: Backend) -> None:
        """A file that says just this in an older format is left as it is."""
        config = self.config
        since_1 = {key: getattr(config, key) for key in SWITCHES} | {
            "configurations": [
                [name, list(t.items())] for name, t in config.configurations.items()
            ],
            "dropped": dict(self.dropped),
            "origins": dict(self.origins),
            "scenarios": self.scenarios,
        }
        content = {
            "settings": config.shared,
            "sweep": list(config.grid.items()),  # lists, wherever the order of keys matters
            "replications": config.replications,
            "instances": [_entry(subject) for subject in self.subjects],
            **{key: value for key, value in since_1.items() if value},
        }
        files = [_file(version, content) for version in range(1, FORMAT_VERSION + 1)]
        if backend.read(CAMPAIGN_ROOT) not in files:
            backend.write(CAMPAIGN_ROOT, files[-1])


def _entry(subject: Subject) -> dict[str, Any]:
    return {key: value for key, value in subject._asdict().items() if value or key != "scenario"}


def _file(version: int, content: dict[str, Any]) -> bytes:
    content = {"format": FORMAT, "format_version": version, **content}
    return json.dumps(content | {"checksum": digest(content)}, indent=1).encode()


def find_campaign_file(backend: Backend) -> CampaignFile | None:
    """None where the place is empty, or is something else."""
    if (data := backend.read(CAMPAIGN_ROOT)) is None:
        return None
    try:
        content: dict[str, Any] = dict(json.loads(data))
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
        **{key: content.get(key, False) for key in SWITCHES},
        sweep=dict(content["sweep"]),
        configurations={name: dict(table) for name, table in content.get("configurations", [])},
        replications=content["replications"],
        instances=tuple(subject.label for subject in subjects),
    )
    dropped = {label: Drop(*drop) for label, drop in content.get("dropped", {}).items()}
    return CampaignFile(
        config, subjects, dropped, content.get("origins", {}), content.get("scenarios")
    )
