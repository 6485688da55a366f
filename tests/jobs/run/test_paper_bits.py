"""`operators = "paper"` gives the very bits that version 1.0.0 gave, which made these digests."""

import hashlib

import numpy as np
import pytest

import island_lss
from tests.runs import small
from tests.support import ROOT

LARGE = ROOT / "benchmarks/instances/large.json"  # whose plans are compressed one by one
CASES = {
    "04625aa716fa5f11": (
        None,
        "islands=1",
        "population=120",
        "migration.interval=60",
        "generations=70",
    ),
    "2673724fd46cf226": (
        None,
        "islands=10",
        "front_size=20",
        "migration.topology=torus",
        "history.every=3",
    ),
    "f5e56c55be201527": (
        None,
        "algorithm=spea2",
        "archive_size=7",
        "islands=3",
        "evaluations=9000",
    ),
    "bdbcc4818cc153c7": (
        LARGE,
        "population=6",
        "front_size=8",
        "migration.interval=4",
        "generations=13",
    ),
}


def digest(store, instance, *changes):
    settings = small("operators=paper", *changes)
    run = island_lss.run(instance, settings, out=store, workers=0)
    history, progress = run.history(), run.progress().drop_vars("hypervolume")
    arrays = [dataset[name] for dataset in (history, progress) for name in sorted(dataset)]
    if len(run.objectives()):
        front = run.front()
        arrays += [front.objectives, front.orders, front.prices, front.island, front.generation]
    return hashlib.sha256(b"".join(np.asarray(array).tobytes() for array in arrays)).hexdigest()[
        :16
    ]


@pytest.mark.parametrize("expected", CASES)
def test_the_papers_operators_give_the_bits_of_the_first_release(tmp_path, expected):
    assert digest(tmp_path, *CASES[expected]) == expected
