"""Which groups and arrays a store has, and how they are chunked. docs/store.md describes them."""

import json
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from island_lss.config.settings import Settings
from island_lss.model.arrays import Floats
from island_lss.model.problem import OBJECTIVES
from island_lss.store.run.arrays.shards import ShardedArray
from island_lss.store.run.arrays.zarr_array import TEXT, Array
from island_lss.store.run.manifest import FORMAT, ROOT, Manifest, State

MEASURES = (
    "generation",
    "evaluations",
    "front_size",
    "best_profit",
    "hypervolume",
    "immigrants",
    "settled",
    "descendants",
)
GROUPS = ("progress", "history", "front")
CHUNK_BYTES = 64 * 2**20  # before compression
SHARD_BYTES = {"guided": 2**30, "paper": 2**28}  # likewise; most of a guided population lives on
CHUNK_GENERATIONS = 1000
LARGE_PLAN = 8192  # bytes, from which each plan is compressed by itself
FRONT_BYTES = 2**30  # before compression, unless front_size allows more:
PLAN_ALLOWANCE = 200_000  # so many bytes for each of its places
GENERATIONS_A_LABEL_CHUNK = 2**14


class Layout:
    """All that follows from the instance and the settings. Lengths follow from a `State`."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest = manifest
        # Repeated in each group, so that a store which has lost its root can still be known.
        self._membership: dict[str, Any] = {
            "part_of": FORMAT,
            "fingerprint": manifest.fingerprint,
            "archive_size": manifest.archive_size or 0,
            "begun_by": manifest.versions["island_lss"],
        }
        if manifest.format_version > 1:
            self._membership |= {"upgrades": manifest.upgrades, "sharded": manifest.sharded}
        settings, instance = manifest.settings, manifest.instance_data
        self.fingerprint, self.inherited = manifest.fingerprint, manifest.inherited
        self.taken_over = manifest.releases[-1][1] - 1 if self.inherited >= 0 else -1
        self.islands = settings.islands
        self.interval = settings.migration.interval
        self.every = settings.history.every
        self._members = {"": ("individual", settings.population)}
        if manifest.archive_size:
            self._members["archive_"] = ("member", manifest.archive_size)
        period = {"period": len(instance["products"][0]["base_demand"])}
        self._columns = {
            "orders": ("int32", {"offer": len(instance["offers"]), **period}),
            "prices": ("float64", {"product": len(instance["products"]), **period}),
            "objectives": ("float64", {"objective": len(OBJECTIVES)}),
            "violation": ("float64", {}),
        }
        self.plan_bytes = plan_bytes(
            len(instance["offers"]), len(instance["products"]), period["period"]
        )
        self.compresses = self.plan_bytes >= LARGE_PLAN
        self.shards_history = self.compresses and manifest.sharded

    @property
    def front_capacity(self) -> int:
        return front_capacity(self._manifest.settings, self.plan_bytes)

    def whole_epochs(self, generation: int) -> int:
        """The last generation of the last whole epoch up to this one; -1 if there is none."""
        return generation - (generation + 1) % self.interval

    def ends_epoch(self, generation: int) -> bool:
        return generation == self.whole_epochs(generation)

    def last_checkpoint(self, generation: int) -> int:
        """Where a search past this generation starts: there, or where this version took over."""
        whole = self.whole_epochs(generation)
        return max(whole, self.taken_over) if self.taken_over <= generation else whole

    @cached_property
    def rows(self) -> int:
        """Stored generations a chunk. No chunk spans two epochs, so each has one writer."""
        if not self.every or self.interval % self.every:
            return 1
        in_epoch = self.interval // self.every
        widest = self.plan_bytes * max(size for _, size in self._members.values())
        room = (
            SHARD_BYTES[self._manifest.settings.operators] if self.shards_history else CHUNK_BYTES
        )
        most = max(1, min(in_epoch, CHUNK_GENERATIONS, room // widest))
        return next(rows for rows in range(most, 0, -1) if in_epoch % rows == 0)

    def stored(self, generation: int) -> int:
        """How many generations the history holds up to this one."""
        return generation // self.every + 1 if self.every else 0

    def history(self, generation: int) -> dict[str, Array]:
        arrays = {}
        for prefix, (member, size) in self._members.items() if self.every else ():
            lead = {"island": self.islands, "generation": self.stored(generation), member: size}
            for column, (dtype, axes) in self._columns.items():
                name, chunk = prefix + column, (1, self.rows, size, *axes.values())
                kind = ShardedArray if self.shards_history and len(axes) == 2 else Array
                arrays[name] = kind(f"history/{name}", dtype, lead | axes, chunk)
        return arrays

    def front(self, size: int) -> dict[str, Array]:
        columns = {name: self._columns[name] for name in ("objectives", "orders", "prices")}
        columns |= {"island": ("int64", {}), "generation": ("int64", {})}
        rows = max(1, min(size, CHUNK_BYTES // self.plan_bytes))
        arrays, sharded = {}, self.compresses and self._manifest.format_version > 1
        for name, (dtype, axes) in columns.items():
            kind, chunk = ShardedArray if sharded and len(axes) == 2 else Array, axes.values()
            arrays[name] = kind(f"front/{name}", dtype, {"plan": size, **axes}, (rows, *chunk))
        return arrays

    def progress(self, generation: int) -> Array:
        epochs = generation // self.interval + 1
        axes = {"epoch": epochs, "scope": self.islands + 1, "measure": len(MEASURES)}
        rest = (self.islands + 1, len(MEASURES))
        rows = max(1, min(epochs, CHUNK_BYTES // (8 * math.prod(rest))))
        return Array("progress/measures", "float64", axes, (rows, *rest))

    @property
    def scopes(self) -> list[str]:
        return ["run", *(f"island {island}" for island in range(self.islands))]

    def generation_labels(self, generation: int) -> Array:
        axes = {"generation": self.stored(generation)}
        return Array("history/generation", "int64", axes, (GENERATIONS_A_LABEL_CHUNK,))

    def generation_label_files(self, after: int, last: int) -> Iterator[tuple[str, bytes]]:
        """The chunks that these generations add. Each is full from the start and never changes."""
        array = self.generation_labels(last)
        for number in range(self.generation_labels(after).grid[0], array.grid[0]):
            rows = np.arange(number * array.chunk[0], (number + 1) * array.chunk[0])
            yield array.key((number,)), array.encode(rows * self.every)

    @cached_property
    def labels(self) -> list[tuple[Array, Any]]:
        """The coordinates that are fixed from the start, with their values."""
        instance = self._manifest.instance
        labels: dict[str, Any] = {
            "progress/scope": self.scopes,
            "progress/measure": MEASURES,
            "front/objective": OBJECTIVES,
        }
        if self.every:
            labels["history/island"] = np.arange(self.islands)
            labels["history/offer"] = instance.offer_names
            labels["history/product"] = [product.name for product in instance.products]
            labels["history/period"] = instance.period_names
            labels["history/objective"] = OBJECTIVES
        return [_coordinate(path, values) for path, values in labels.items()]

    def arrays(self, state: State) -> list[Array]:
        """Every array that a store in this state has."""
        arrays = [*self.history(state.generation).values(), *(array for array, _ in self.labels)]
        if self.every:
            arrays.append(self.generation_labels(state.generation))
        if not state.published:
            return [array for array in arrays if array.path.startswith("history/")]
        return [*arrays, *self.front(state.front_size).values(), self.progress(state.generation)]

    def nodes(self, state: State) -> dict[str, dict[str, Any]]:
        """The metadata of every group and array below the root, by path."""
        # In order, since zarr overlooks members of a group that are not listed together.
        arrays = dict(sorted((array.path, array.metadata) for array in self.arrays(state)))
        return {name: _group(self._membership) for name in _groups(arrays)} | arrays

    def metadata_files(self, state: State) -> dict[str, bytes]:
        """Each node's own `zarr.json`. A group's repeats its arrays', so that it opens alone."""
        nodes = self.nodes(state)
        for name in GROUPS:
            members = {
                path.removeprefix(f"{name}/"): node
                for path, node in nodes.items()
                if path.startswith(f"{name}/")
            }
            nodes[name] = _group(self._membership, members)
        return {f"{path}/{ROOT}": json.dumps(node).encode() for path, node in nodes.items()}

    def root_file(self, manifest: Manifest) -> bytes:
        return json.dumps(_group(manifest.attributes, self.nodes(manifest.state))).encode()


def measures_of(progress: Floats) -> list[dict[str, float]]:
    """Those of the whole run, for each epoch."""
    return [dict(zip(MEASURES, row, strict=True)) for row in progress[:, 0].tolist()]


def plan_bytes(offers: int, products: int, periods: int) -> int:
    """Of a stored plan before compression: orders, prices, objectives and violation."""
    return periods * (4 * offers + 8 * products) + 8 * (len(OBJECTIVES) + 1)


def front_capacity(settings: Settings, plan_bytes: int) -> int:
    """`front_size`, or fewer where so many plans would not fit in memory."""
    room = max(FRONT_BYTES, settings.front_size * PLAN_ALLOWANCE) // plan_bytes
    return settings.front_size if settings.operators == "paper" else min(settings.front_size, room)


def _groups(arrays: dict[str, Any]) -> list[str]:
    return [name for name in GROUPS if any(path.startswith(f"{name}/") for path in arrays)]


def _group(attributes: dict[str, Any], members: dict[str, Any] | None = None) -> dict[str, Any]:
    group = {"zarr_format": 3, "node_type": "group", "attributes": attributes}
    if members is None:
        return group
    inline = {"kind": "inline", "must_understand": False, "metadata": members}
    return group | {"consolidated_metadata": inline}


def _coordinate(path: str, values: Any) -> tuple[Array, Any]:
    text = isinstance(values[0], str)
    axes = {path.partition("/")[2]: len(values)}
    array = Array(path, TEXT if text else "int64", axes, (len(values),))
    return array, np.array(values, object if text else "int64")
