"""Parts of a campaign that separate processes make, with nothing in common but its folder.

Each holds a claim under `shards/`, by which others see that it lives. A run's own claim still
decides who writes it, so shards of different counts can overlap without harm.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from island_lss.errors import InputError
from island_lss.store.backends import Backend, backend_at
from island_lss.store.claim import holder

SHARDS = "shards"
_COUNT = f"{SHARDS}/count"  # of the latest to start


class Shard(NamedTuple):
    number: int  # from 1
    of: int

    def __str__(self) -> str:
        return f"{self.number}/{self.of}"

    @classmethod
    def parse(cls, text: str) -> "Shard":
        found = re.fullmatch(r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", str(text), re.ASCII)
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise InputError(f"shard should be K/N with K from 1 to N, such as 3/20, not {text!r}")
        return cls(int(found[1]), int(found[2]))

    def places(self, runs: int) -> range:
        """Its stretch of so many runs, in the order of replications, and so a mix of cells."""
        return range(-(-(self.number - 1) * runs // self.of), -(-self.number * runs // self.of))

    def folder(self, campaign: Backend) -> Backend:
        return backend_at(f"{campaign.name.rstrip('/')}/{SHARDS}/{self.number}-of-{self.of}")

    def announce(self, campaign: Backend) -> None:
        if latest_count(campaign) != self.of:
            campaign.write(_COUNT, str(self.of).encode())


def latest_count(campaign: Backend) -> int | None:
    data = campaign.read(_COUNT) or b""
    return int(data) if data.isdigit() else None


def living_shards(campaign: Backend) -> list[Shard]:
    names = (re.fullmatch(r"(\d+)-of-(\d+)", name) for name in campaign.names(SHARDS))
    shards = sorted(Shard(int(name[1]), int(name[2])) for name in names if name)
    return [shard for shard in shards if holder(shard.folder(campaign))]


def to_resubmit(lacking: Iterable[int], runs: int, count: int, living: list[Shard]) -> list[int]:
    """Of `count` shards, those with a lacking run, given by its place, that no living one has."""
    taken = {place for shard in living for place in shard.places(runs)}
    return sorted({place * count // runs + 1 for place in lacking if place not in taken})
