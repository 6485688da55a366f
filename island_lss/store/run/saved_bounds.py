"""The profit bounds saved with a run. They depend on the instance alone, so they never go stale."""

import json
from typing import Any

from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError, digest

BOUNDS = "bounds.json"


class BoundsDamageError(DamageError):
    def __str__(self) -> str:
        return (
            f"{self.store} is damaged: {self.key} {self.fault}; "
            "remove that file and run `island-lss bound` again"
        )


def write_bounds(backend: Backend, bounds: list[dict[str, Any]]) -> None:
    document = {"bounds": bounds, "checksum": digest(bounds)}
    backend.write(BOUNDS, json.dumps(document, allow_nan=False).encode())


def read_bounds(backend: Backend) -> list[dict[str, Any]]:
    if (data := backend.read(BOUNDS)) is None:
        return []
    try:
        document = json.loads(data)
        if document["checksum"] == digest(document["bounds"]):
            return list(document["bounds"])
    except (ValueError, KeyError, TypeError):
        pass
    raise BoundsDamageError(backend.name, BOUNDS, "is corrupt")
