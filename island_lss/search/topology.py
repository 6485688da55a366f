"""Which islands send elites to which."""

import math

import numpy as np

from island_lss.config.settings import Settings


def senders(settings: Settings, island: int, epoch: int) -> list[int]:
    """The islands whose emigrants of the epoch before arrive at the start of this one."""
    count = settings.islands
    if epoch == 0 or count == 1 or settings.migrants == 0:
        return []
    match settings.migration.topology:
        case "ring":
            neighbours = {(island - 1) % count, (island + 1) % count}
        case "torus":
            neighbours = _torus_neighbours(island, count)
        case "star":
            neighbours = set(range(count)) if island == 0 else {0}
        case "complete":
            neighbours = set(range(count))
        case "random":
            # A new one-way ring each epoch, so that every island sends and receives once.
            ring = np.random.default_rng([settings.seed, epoch]).permutation(count).tolist()
            neighbours = {ring[ring.index(island) - 1]}
        case "none":
            neighbours = set()
    return sorted(neighbours - {island})


def _torus_neighbours(island: int, count: int) -> set[int]:
    """On the squarest grid that the islands fill: a ring if their number is prime."""
    rows = max(size for size in range(1, math.isqrt(count) + 1) if count % size == 0)
    columns = count // rows
    row, column = divmod(island, columns)
    steps = ((0, 1), (0, -1), (1, 0), (-1, 0))
    return {(row + down) % rows * columns + (column + right) % columns for down, right in steps}
