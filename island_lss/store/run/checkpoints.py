"""The files under `checkpoints/`: what one epoch hands to the next, and tasks to each other.

Each is named by the generation it describes, and what it means follows from that name and the
run alone. So it does not matter who writes one, or how often.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from island_lss.model.arrays import Floats
from island_lss.search.plan_sets.batch import Plans
from island_lss.store.backends import Backend
from island_lss.store.checksums import DamageError, read_sealed, seal
from island_lss.store.compression import compress, decompress
from island_lss.store.run.arrays.compressed_plans import Crates, column_of, compressed, tickets_of
from island_lss.store.run.layout import Layout

FOLDER = "checkpoints"
NO_POINTS: Floats = np.empty((0, 3))


class Summary(NamedTuple):
    front: Plans
    progress: Floats  # [epoch, scope, measure]
    early: Floats  # [point within the first epoch, (generation, evaluations, hypervolume)]
    effort: dict[str, list[float]]  # by way of making plans: [plans, work, offered to the front]


def key_of(generation: int, name: str) -> str:
    return f"{FOLDER}/{generation}.{name}"


def generation_of(file_name: str) -> int | None:
    number = file_name.partition(".")[0]
    return int(number) if number.isdecimal() else None


class Checkpoints:
    def __init__(self, backend: Backend, layout: Layout) -> None:
        self._backend, self._layout = backend, layout
        self.crates = Crates(backend) if layout.compresses else None

    def generations(self) -> list[int]:
        """Those that have a summary, latest first."""
        names = [name for name in self._backend.names(FOLDER) if name.endswith(".front")]
        return sorted((g for g in map(generation_of, names) if g is not None), reverse=True)

    def keys(self, generation: int) -> list[str]:
        """The files that a search needs in order to go on after this generation."""
        if generation < 0:
            return []
        whole = self._layout.whole_epochs(generation)
        islands = range(self._layout.islands if whole >= 0 else 0)
        return [*self.summary_keys(generation), *(key_of(whole, f"island-{n}") for n in islands)]

    def summary_keys(self, generation: int) -> list[str]:
        """A summary and the crates that go with it, as far as it can be read."""
        key = key_of(generation, "front")
        try:
            return [key, *(self.read(key).header.get("crates", ()) if self.crates else ())]
        except DamageError:
            return [key]

    def stowed(self, generation: int, name: str, *batches: Plans) -> list[Plans]:
        """Leave large plans in a crate, and return their tickets; return small ones as they are."""
        if not self.crates:
            return list(batches)
        key = key_of(generation, f"plans-{name}")
        return self.crates.stowed(key, self._header(key, arrays={}), list(map(compressed, batches)))

    def fetched(self, plans: Plans) -> Plans:
        """The plans themselves: compressed if they are large."""
        return self.crates.fetched(compressed(plans)) if self.crates else plans

    def write_summary(self, generation: int, summary: Summary, crates: Iterable[str] = ()) -> None:
        """`crates` are the islands' own, which are kept as long as the front's."""
        needed = sorted({*tickets_of(summary.front), *crates})
        parts = summary._asdict()
        facts = {"effort": effort} if (effort := parts.pop("effort")) else {}
        self.write(generation, "front", parts, durable=True, crates=needed, **facts)

    def summary(self, generation: int) -> Summary:
        bundle = self.open(generation, "front")
        front = compressed(bundle["front"]) if self.crates else bundle["front"]
        effort = bundle.header.get("effort", {})
        return Summary(front, bundle["progress"], bundle.get("early", NO_POINTS), effort)

    def open(self, generation: int, name: str) -> "Bundle":
        return self.read(key_of(generation, name))

    def read(self, key: str) -> "Bundle":
        line, _, body = read_sealed(self._backend, key).partition(b"\n")
        header = json.loads(line) if line.startswith(b"{") else {}
        if (header.get("fingerprint"), header.get("key")) != (self._layout.fingerprint, key):
            raise DamageError(self._backend.name, key, "belongs elsewhere")
        return Bundle(header, body)

    def write(
        self,
        generation: int,
        name: str,
        parts: Mapping[str, Plans | NDArray[Any]],
        *,
        durable: bool = True,
        **facts: Any,
    ) -> None:
        blocks, table, start, key = [], {}, 0, key_of(generation, name)
        for column, values in _columns(parts):
            blocks.append(compress(values) if values.size else b"")
            table[column] = [values.dtype.name, values.shape, start, start + len(blocks[-1])]
            start += len(blocks[-1])
        header = self._header(key, arrays=table, **facts)
        self._backend.write(key, seal(header, *blocks), durable=durable)

    def _header(self, key: str, **facts: Any) -> bytes:
        header = {"fingerprint": self._layout.fingerprint, "key": key, **facts}
        return json.dumps(header).encode() + b"\n"


class Bundle(Mapping[str, Any]):
    """Named arrays and batches of plans, each unpacked when it is asked for."""

    def __init__(self, header: dict[str, Any], body: bytes) -> None:
        self.header, self._table, self._body = header, header["arrays"], body

    def __getitem__(self, name: str) -> Any:
        if f"{name}.origin" in self._table:
            return Plans(*(self[f"{name}.{column}"] for column in Plans._fields))
        if f"{name}.ends" in self._table:
            data, ends = self[f"{name}.bytes"].tobytes(), self[f"{name}.ends"].tolist()
            return column_of([data[start:end] for start, end in pairwise([0, *ends])])
        dtype, shape, start, end = self._table[name]
        if start == end:
            return np.empty(shape, dtype)
        return decompress(self._body[start:end], dtype).reshape(shape)

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(name.partition(".")[0] for name in self._table))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _columns(parts: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    for name, part in parts.items():
        if isinstance(part, Plans):
            yield from _columns(part._asdict(), f"{name}.")
        elif part.dtype == object:
            yield f"{prefix}{name}.bytes", np.frombuffer(b"".join(part), np.uint8)
            yield f"{prefix}{name}.ends", np.cumsum(list(map(len, part)), dtype=np.int64)
        else:
            yield prefix + name, part
