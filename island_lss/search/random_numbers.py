"""Random numbers for kernels, by SplitMix64 (Steele, Lea and Flood).

Handing NumPy's generator to a kernel costs as much as breeding five children, and its streams may
change between versions.
"""

import numpy as np
from numpy.typing import NDArray

from island_lss.compiled import kernel, step
from island_lss.model.portable_power import exp, log

Random = NDArray[np.uint64]  # the state: one word, changed in place


def stream(seed: int, *key: int) -> Random:
    """A stream of its own for each seed and key."""
    return (
        np.random.SeedSequence(seed, spawn_key=key).generate_state(1, np.uint64).astype(np.uint64)
    )


@step
def uniform(rng: Random) -> float:
    """From 0 up to, but not including, 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng[0] ^ rng[0] >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ bits >> np.uint64(31)) >> np.uint64(11))) / 2**53


@step
def below(rng: Random, limit: int) -> int:
    """A whole number from 0 up to, but not including, the limit."""
    return int(uniform(rng) * limit)


@step
def between(rng: Random, low: float, high: float) -> float:
    """With an even chance for each order of magnitude."""
    return low * exp(uniform(rng) * log(high / low))


@step
def bell(rng: Random) -> float:
    """Between -1 and 1, mostly near 0."""
    return uniform(rng) - uniform(rng)


@step
def next_gene(rng: Random, gene: int, rate: float) -> int:
    """The next gene to mutate after this one, each having the chance `rate`; starts from -1."""
    if rate >= 1:
        return gene + 1
    survival = log(1 - rate) if rate > 1e-9 else -rate
    skipped = log(1 - uniform(rng)) / survival if rate > 0 else np.inf
    return gene + 1 + int(min(skipped, 1e15))


def generator_from(rng: Random) -> np.random.Generator:
    """For code that is not compiled."""
    return np.random.Generator(np.random.PCG64(_seed(rng)))


@kernel
def _seed(rng: Random) -> int:
    return below(rng, 2**53)
