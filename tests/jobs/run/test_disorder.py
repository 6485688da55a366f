"""Whatever a cluster does with tasks, the store is the same: any order, twice, late, or never."""

import random
from contextlib import suppress

import pytest

from benchmarks.soak import snapshot
from island_lss import StoreError
from island_lss.files.instance_files import load_instance
from island_lss.jobs.run.epochs import merge_tree
from island_lss.jobs.run.lifecycle import run_on
from island_lss.workers.pool import InProcess
from tests.runs import ROOMY, run_small, small


class Crash(BaseException):
    pass


class Unruly(InProcess):
    """Ends jobs in any order, loses its driver, and runs old ones again, a dead driver's too."""

    def __init__(self, rng):
        self.rng, self.submitted = rng, []

    def submit(self, function, *arguments, urgent=False):
        self.submitted.append(job := super().submit(function, *arguments))
        return job

    def finished(self, jobs):
        if self.rng.random() < 0.02:
            raise Crash
        if self.rng.random() < 0.3:
            with suppress(StoreError):  # its input is gone
                self.results([self.rng.choice(self.submitted[-30:])])
        return [self.rng.choice(jobs)]

    def slots(self):
        return self.rng.randint(1, 6)


@pytest.mark.parametrize(
    ("instance", "changes"),
    [
        (load_instance(None), ["generations=26", "migration.topology=random"]),
        (load_instance(None), ["evaluations=1500", "operators=paper", "algorithm=spea2"]),
        (load_instance(None), ["generations=999", "patience=1", "migration.interval=1"]),
        (ROOMY, ["generations=17", "time_limit=1e6", "history.every=2"]),
    ],
)
def test_no_order_of_tasks_changes_the_store(tmp_path, monkeypatch, instance, changes):
    monkeypatch.setattr(merge_tree, "FAN_IN", 2)
    changes = ["islands=5", "population=6", "front_size=20", "migration.interval=4", *changes]
    run_small(tmp_path / "orderly", *changes, instance=instance)
    pool, store = Unruly(random.Random(1)), tmp_path / "unruly"
    while True:
        with suppress(Crash):
            run_on(pool, instance, small(*changes), store)
            break
    assert snapshot(store) == snapshot(tmp_path / "orderly")
