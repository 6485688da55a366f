import pytest

from island_lss.workers import usage
from island_lss.workers.usage import Meter


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(usage, "time", clock := Clock())
    return clock


@pytest.mark.parametrize(
    ("tasks", "seconds", "share", "hindrance"),
    [(4, 9.5, 0.95, None), (1, 10, 0.25, "few tasks"), (4, 3, 0.3, "short tasks")],
)
def test_the_share_and_its_cause(clock, tasks, seconds, share, hindrance):
    meter = Meter()
    meter.count_workers(4)
    clock.now += 100  # before the first task
    assert meter.read().share is None
    for _ in range(5):
        for _ in range(tasks):
            meter.began()
        clock.now += 10
        for _ in range(tasks):
            meter.ended(seconds)
    assert (meter.read().share, meter.read().hindrance) == (pytest.approx(share), hindrance)


def test_running_tasks_count_and_waiting_or_lost_ones_do_not(clock):
    meter = Meter()
    for _ in range(3):
        meter.began()
    clock.now += 50  # without workers
    meter.count_workers(2)
    clock.now += 10
    meter.ended(10)
    clock.now += 5
    assert meter.read()[:3] == (30, 30, 1)
    meter.ended(None)
    meter.ended(None)
    assert meter.read()[:3] == (10, 30, 1)
