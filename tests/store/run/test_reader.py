"""`Run`, also while a driver changes the store under it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from island_lss import RunError, StoreError, open_run
from island_lss.jobs.run.epochs import island_task
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.runs import run_small
from tests.support import ENVIRONMENT


def test_progress_adds_up_over_islands_and_epochs(tmp_path):
    run = run_small(tmp_path, "front_size=5000", "migration.size=3")
    progress = run.progress()
    whole, islands = progress.sel(scope="run"), progress.drop_sel(scope="run")
    for count in ("evaluations", "immigrants", "settled", "descendants"):
        np.testing.assert_array_equal(whole[count], islands[count].sum("scope"))
    np.testing.assert_array_equal(whole.best_profit, islands.best_profit.max("scope"))
    assert whole.immigrants.values.tolist() == [0, 6, 6, 6]
    assert whole.front_size[-1] == len(run.front())
    assert (progress.hypervolume.diff("epoch") >= 0).all()
    assert (islands.hypervolume <= whole.hypervolume.values[:, None]).all()


def test_a_reader_moves_on_when_its_checkpoint_has_been_collected(tmp_path):
    readers = []
    final = run_small(tmp_path, progress=lambda _: readers.append(open_run(tmp_path)))
    assert [reader.generation for reader in readers] == [9, 19, 29, 35]
    readers[1].verify()
    np.testing.assert_array_equal(readers[0].front().orders, final.front().orders)
    assert readers[0].finished


def test_a_reader_never_mixes_a_front_with_its_successor(tmp_path):
    early = run_small(tmp_path)
    late = run_small(tmp_path, "generations=60")
    np.testing.assert_array_equal(early.objectives(), late.objectives())
    assert early.generation == 60


def test_fronts_read_during_extensions_are_whole_and_never_called_damaged(tmp_path):
    problem = tabulate(run_small(tmp_path).instance)
    with ThreadPoolExecutor(1) as thread:
        budgets = [f"generations={last}" for last in range(42, 150, 13)]
        driver = thread.submit(lambda: [run_small(tmp_path, budget) for budget in budgets])
        while not driver.done():
            front = open_run(tmp_path).front()
            scored = draw_up(problem, front.orders[5], front.prices[5]).objectives
            np.testing.assert_allclose(scored, front.objectives[5])
            open_run(tmp_path).verify()
    assert driver.result()[-1].finished


def test_a_store_without_an_epoch_says_so(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(island_task, "evolve_islands", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run_small(tmp_path)
    run = open_run(tmp_path)
    run.verify()
    assert (run.generation, run.objectives().shape) == (-1, (0, 3))
    assert run.progress().sizes["epoch"] == run.history().sizes["generation"] == 0
    with pytest.raises(RunError, match="no epoch yet"):
        run.front()


def test_a_reader_notices_that_another_run_has_taken_the_path(tmp_path):
    first = run_small(tmp_path / "store")
    (tmp_path / "store").rename(tmp_path / "old")
    run_small(tmp_path / "store", "seed=2")
    for read in (first.front, lambda: first.history().load()):
        with pytest.raises(StoreError, match="another run"):
            read()


def test_reading_a_front_imports_nothing_heavy(tmp_path):
    run_small(tmp_path)
    script = "import sys, island_lss; island_lss.open_run(sys.argv[1]).front(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, tmp_path], env=ENVIRONMENT)
    assert not {b"numba", b"pandas", b"xarray", b"zarr", b"distributed"} & set(modules.split())


def test_the_convergence_record_shows_the_first_epoch(tmp_path):
    run = run_small(tmp_path / "whole", "front_size=5000", "islands=9", "generations=12")
    record = run.convergence()
    assert record[:, 0].tolist() == [0, 1, 2, 4, 8, 9, 12]
    short = run_small(tmp_path / "short", "front_size=5000", "islands=9", "generations=2")
    np.testing.assert_allclose(short.convergence(), record[:3])
