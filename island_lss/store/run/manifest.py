"""What a run is and how far it has come: the attributes of the root `zarr.json`."""

import json
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Self

from island_lss.config.settings import BUDGETS, Settings
from island_lss.config.spelling import flat
from island_lss.errors import InputError, StoreError
from island_lss.model.instance import Instance
from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError, digest
from island_lss.versions import VERSION, versions

FORMAT = "island-lss run"
FORMAT_VERSION = 3
ROOT = "zarr.json"
CAMPAIGN_ROOT, RUNS = "campaign.json", "runs"  # what a campaign has in its place
_SINCE_FORMAT_2 = ("upgrades", "sharded", "early", "busy")


@dataclass(frozen=True)
class State:
    generation: int = -1  # the last one committed
    evaluations: int = 0
    front_size: int = 0
    finished: bool = False
    published: bool = False  # whether front/, progress/ and each array's own metadata are current
    broken: list[str] = field(default_factory=list)  # by the nearest plan, while none is feasible


@dataclass(frozen=True)
class Manifest:
    """The instance and the settings stay JSON until asked for, which keeps opening quick."""

    instance_data: dict[str, Any]
    settings_data: dict[str, Any]
    fingerprint: str
    archive_size: int | None
    versions: dict[str, str]
    state: State = field(default_factory=State)
    seconds: float = 0.0
    upgrades: list[dict[str, Any]] = field(default_factory=list)  # each: after, versions
    sharded: bool = True  # whether large plans' history may be; not if format 1 began it
    early: list[list[float]] = field(default_factory=list)  # as in a checkpoint's summary
    busy: dict[str, Any] | None = None  # of the last search's workers: share, workers, advice
    effort: dict[str, list[float]] = field(default_factory=dict)  # as in a checkpoint's summary
    format_version: int = FORMAT_VERSION
    parsed: Instance | None = field(default=None, compare=False, repr=False)  # if at hand

    @classmethod
    def new(cls, instance: Instance, settings: Settings, archive_size: int | None) -> Self:
        label = {"label": instance.label} if instance.label else {}
        data = instance.model_dump(mode="json") | label, settings.model_dump(mode="json")
        return cls(
            *data, fingerprint(instance, settings), archive_size, versions(), parsed=instance
        )

    @cached_property
    def instance(self) -> Instance:
        return self.parsed or _parsed(json.dumps(self.instance_data))

    @cached_property
    def settings(self) -> Settings:
        return Settings.parse(self.settings_data)

    @property
    def releases(self) -> list[tuple[str, int]]:
        """Each version of the package that has had the run, and the first generation it made."""
        later = [(each["versions"]["island_lss"], each["after"] + 1) for each in self.upgrades]
        return [(self.versions["island_lss"], 0), *later]

    @property
    def inherited(self) -> int:
        """The last generation that this version cannot make again; -1 if there is none."""
        settings = self.settings_data
        if settings["operators"] == "paper" and settings.get("refiner") != "guided":
            return -1  # the paper's operators are the same in every version
        version, first = self.releases[-1]
        return first - 1 if version == VERSION else self.state.generation

    @property
    def attributes(self) -> dict[str, Any]:
        content = {
            "format": FORMAT,
            "format_version": self.format_version,
            "fingerprint": self.fingerprint,
            "state": asdict(self.state),
            "seconds": self.seconds,
            "seed": self.settings_data["seed"],
            "settings": self.settings_data,
            "archive_size": self.archive_size,
            "versions": self.versions,
            "instance": self.instance_data,
        }
        if self.format_version > 1:
            content |= {name: getattr(self, name) for name in _SINCE_FORMAT_2}
        if self.format_version > 2:
            content["effort"] = self.effort
        return content | {"checksum": digest(content)}


@lru_cache(maxsize=2)
def _parsed(instance: str) -> Instance:
    """A run asks several times, and a campaign's runs share their instance."""
    return Instance.parse(json.loads(instance))


def fingerprint(instance: Instance, settings: Settings) -> str:
    """Names a run apart from its budgets: runs with one fingerprint are prefixes of each other.

    Defaults are left out, so that a key which a later version adds renames no run.
    """
    search = settings.model_dump(mode="json", exclude=set(BUDGETS), exclude_defaults=True)
    return digest([instance.identity(), flat(search)])


def read_manifest(backend: Backend) -> Manifest:
    if (manifest := find_manifest(backend)) is None:
        raise InputError(f"{backend.name} {_instead_of_a_run(backend)}")
    return manifest


def _instead_of_a_run(backend: Backend) -> str:
    names = backend.names()
    if CAMPAIGN_ROOT in names:
        example = f"{backend.name.rstrip('/')}/{RUNS}/{max(backend.names(RUNS), default='NAME')}"
        return f"is a campaign; give one of its runs, such as {example}"
    found = "is not a run's store" if names else "holds no store"
    return f"{found}; give the path that `run` wrote to"


def find_manifest(backend: Backend) -> Manifest | None:
    """None where the place is empty, or is something else."""
    data = backend.read(ROOT)
    try:
        content = dict(json.loads(data or b"")["attributes"])
    except (ValueError, KeyError, TypeError):
        content = {}
    if content.get("format") == FORMAT:
        check_version(backend, content.get("format_version"), FORMAT_VERSION)
        if content.pop("checksum", None) == digest(content):
            first = ("instance", "settings", "fingerprint", "archive_size", "versions")
            fields = [content[name] for name in first] + [State(**content["state"])]
            names = ("seconds", "format_version", "effort", *_SINCE_FORMAT_2)
            more = {name: content[name] for name in names if name in content}
            more.setdefault("sharded", False)
            return Manifest(*fields, **more)
    elif FORMAT.encode() not in (backend.read(f"progress/{ROOT}") or b""):
        return None
    raise DamageError(backend.name, ROOT, "is missing" if data is None else "is corrupt")


def check_version(backend: Backend, version: Any, known: int) -> None:
    if isinstance(version, int) and version > known:
        raise StoreError(
            f"{backend.name} has format version {version}, newer than version {known}, "
            f"which island-lss {VERSION} reads; upgrade island-lss"
        )
