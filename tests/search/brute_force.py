"""The textbook definitions, slow and plain, and pools full of ties to try them on."""

import numpy as np


def random_pool(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 45))
    costs = rng.integers(0, (2, 5, 1000)[seed % 3], (size, 3)).astype(float)
    if seed % 4 == 0:
        costs[:, 0] = -costs[:, 1:].sum(axis=1)  # one front
    if seed % 7 == 0:
        costs[:, 1:] = 0
    return costs, rng.integers(1, 4, size) * (rng.random(size) < seed % 5 / 8).astype(float)


def dominates(costs, violation, one, other):
    if violation[one] or violation[other]:
        return violation[one] < violation[other]
    return all(costs[one] <= costs[other]) and any(costs[one] < costs[other])


def ranks(costs, violation):
    rank, left = np.zeros(len(costs), int), set(range(len(costs)))
    while left := {b for b in left if any(dominates(costs, violation, a, b) for a in left)}:
        rank[list(left)] += 1
    return rank
