"""When jobs are replaced, given back or given up on, with a batch system that is only a set."""

import time
from itertools import count

import pytest

from island_lss.workers.batch import fleet as fleet_module
from island_lss.workers.batch import queue_pool
from island_lss.workers.batch.cluster_file import ClusterFile
from island_lss.workers.batch.commands import BatchSystem
from island_lss.workers.batch.fleet import Fleet
from island_lss.workers.pool import ClusterError
from island_lss.workers.remote.admission import Worker

FILE = ClusterFile(system="slurm", cores=2, memory="2 GB", walltime="1", min_jobs=1, jobs=8)


class Queue(BatchSystem):
    def __init__(self):
        super().__init__(FILE)
        self.ids, self.numbers, self.down = set(), map(str, count(1)), False

    def submit(self, script):
        self.living().add(number := next(self.numbers))
        return number

    def living(self):
        if self.down:
            raise ClusterError("the controller does not answer")
        return self.ids

    def cancel(self, job):
        self.ids.discard(job)


@pytest.fixture
def queue():
    return Queue()


@pytest.fixture
def fleet(queue, monkeypatch):
    for name in "SOONEST_LOOK", "LATEST_LOOK", "PAUSE":
        monkeypatch.setattr(fleet_module, name, 0)
    return Fleet(queue, "run", str, str)


def worker(job, fault=None):
    return Worker(f"address-{job}", f"run.{job}-0", 1, None, fault)


def tend(fleet, wanted, *workers):
    for _ in range(wanted):
        fleet.review(workers)
        fleet.grow(wanted)


def test_jobs_that_reach_their_wall_time_are_replaced_while_the_work_advances(fleet, queue):
    tend(fleet, 1)
    for job in range(1, 30):
        tend(fleet, 1, worker(job))
        if job % 2:
            fleet.last_result = time.monotonic()
        queue.ids.clear()
        tend(fleet, 1)
        assert queue.ids == {str(job + 1)}


def test_jobs_that_end_before_any_epoch_does_are_given_up(fleet, queue, caplog):
    with pytest.raises(ClusterError, match=r"3 jobs in a row have ended .* Raise walltime"):
        for job in range(1, 30):
            tend(fleet, 1)
            tend(fleet, 1, worker(job))
            queue.ids.clear()
    assert caplog.text.count("raise walltime") == 3
    assert next(queue.numbers) == "4"


def test_failing_jobs_do_not_stop_a_run_that_has_a_working_one(fleet, queue):
    for _ in range(20):
        tend(fleet, 2, worker(1))
        queue.ids &= {"1"}
    assert next(queue.numbers) == "6"


def test_a_job_with_unfit_workers_is_given_back(fleet, queue):
    tend(fleet, 2, worker(1))
    tend(fleet, 2, worker(1), worker(2, "has other kernels"))
    assert queue.ids == {"1", "3"}


def test_a_silent_controller_is_not_taken_for_dead_jobs(fleet, queue):
    tend(fleet, 2)
    queue.down = True
    for _ in range(10):
        tend(fleet, 3)
    assert [job.id for job in fleet.jobs] == ["1", "2"]


def test_shrinking_takes_waiting_jobs_first_and_busy_ones_never(fleet, queue):
    tend(fleet, 3, worker(1), worker(2))
    fleet.shrink(2, busy={"address-2"})
    assert queue.ids == {"1", "2"}
    fleet.shrink(0, busy={"address-2"})
    assert queue.ids == {"2"}


@pytest.mark.parametrize(("tasks", "slots", "jobs"), [(1, 0, 8), (5, 16, 3), (0, 16, 1)])
def test_an_adaptive_cluster_follows_the_work(monkeypatch, tasks, slots, jobs):
    pool = queue_pool.QueuePool(FILE)
    pool._most, pool._meter.unfinished = 1000, tasks
    monkeypatch.setattr(pool, "slots", lambda: slots)
    assert pool._wanted() == jobs
