"""The files under `checkpoints/`: what one epoch hands to the next, and tasks to each other.

Each is named by the generation it describes, and its bytes follow from that name and the run's
fingerprint alone. So it does not matter who writes one, or how often.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from island_lss.model.arrays import Floats
from island_lss.search.batch import Plans
from island_lss.store.backends import Backend
from island_lss.store.encoding import DamageError, compress, decompress, read_sealed, seal

FOLDER = "checkpoints"


class Island(NamedTuple):
    residents: Plans
    emigrants: Plans
    found: Plans  # the island's own front so far, without orders and prices


class Summary(NamedTuple):
    front: Plans
    progress: Floats  # [epoch, scope, measure]


def key_of(generation: int, name: str) -> str:
    return f"{FOLDER}/{generation}.{name}"


def generation_of(file_name: str) -> int | None:
    number = file_name.partition(".")[0]
    return int(number) if number.isdecimal() else None


class Checkpoints:
    def __init__(self, backend: Backend, fingerprint: str) -> None:
        self._backend, self._fingerprint = backend, fingerprint

    def generations(self) -> list[int]:
        """Those that have a summary, latest first."""
        names = [name for name in self._backend.names(FOLDER) if name.endswith(".front")]
        return sorted((g for g in map(generation_of, names) if g is not None), reverse=True)

    def keys(self, generation: int, islands: int) -> list[str]:
        """The files of one whole checkpoint."""
        names = ["front", *(f"island-{island}" for island in range(islands))]
        return [key_of(generation, name) for name in names]

    def write_island(self, generation: int, number: int, island: Island) -> None:
        arrays: dict[str, NDArray[Any]] = {}
        for part, plans in island._asdict().items():
            arrays |= _columns(part, plans)
        self._write(key_of(generation, f"island-{number}"), arrays)

    def island(self, generation: int, number: int) -> Island:
        bundle = self.read(key_of(generation, f"island-{number}"))
        return Island(*map(bundle.plans, Island._fields))

    def emigrants(self, generation: int, number: int) -> Plans:
        return self.read(key_of(generation, f"island-{number}")).plans("emigrants")

    def write_candidates(self, generation: int, name: str, plans: Plans) -> None:
        """Plans on their way to the front. A resume never needs them."""
        self._write(key_of(generation, f"candidates-{name}"), _columns("plans", plans), False)

    def candidates(self, generation: int, name: str) -> Plans:
        return self.read(key_of(generation, f"candidates-{name}")).plans("plans")

    def write_summary(self, generation: int, summary: Summary) -> None:
        arrays = _columns("front", summary.front) | {"progress": summary.progress}
        self._write(key_of(generation, "front"), arrays)

    def summary(self, generation: int) -> Summary:
        bundle = self.read(key_of(generation, "front"))
        return Summary(bundle.plans("front"), bundle.array("progress"))

    def part_of_summary(self, generation: int, name: str) -> NDArray[Any]:
        return self.read(key_of(generation, "front")).array(name)

    def read(self, key: str) -> "Bundle":
        line, _, body = read_sealed(self._backend, key).partition(b"\n")
        header = json.loads(line) if line.startswith(b"{") else {}
        if (header.get("fingerprint"), header.get("key")) != (self._fingerprint, key):
            raise DamageError(self._backend.name, key, "belongs elsewhere")
        return Bundle(header["arrays"], body)

    def _write(self, key: str, arrays: Mapping[str, NDArray[Any]], durable: bool = True) -> None:
        blocks, table, start = [], {}, 0
        for name, values in arrays.items():
            blocks.append(compress(values) if values.size else b"")
            table[name] = [values.dtype.name, values.shape, start, start + len(blocks[-1])]
            start += len(blocks[-1])
        header = json.dumps({"fingerprint": self._fingerprint, "key": key, "arrays": table})
        self._backend.write(key, seal(b"".join([header.encode(), b"\n", *blocks])), durable=durable)


class Bundle(NamedTuple):
    """Named arrays, each unpacked when it is asked for."""

    table: dict[str, Any]
    body: bytes

    def array(self, name: str) -> NDArray[Any]:
        dtype, shape, start, end = self.table[name]
        if start == end:
            return np.empty(shape, dtype)
        return decompress(self.body[start:end], dtype).reshape(shape)

    def plans(self, part: str) -> Plans:
        return Plans(*(self.array(f"{part}.{column}") for column in Plans._fields))


def _columns(part: str, plans: Plans) -> dict[str, NDArray[Any]]:
    return {f"{part}.{column}": values for column, values in plans._asdict().items()}
