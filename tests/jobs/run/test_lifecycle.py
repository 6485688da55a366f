"""Whole runs through the Python interface."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import island_lss
from benchmarks.soak import snapshot
from island_lss import InputError, Instance, NoFeasiblePlanError, RunError
from island_lss.jobs.run import footprint, task_context
from island_lss.jobs.run.epochs import island_task, merge_tree
from island_lss.jobs.run.epochs.leg import Leg
from island_lss.jobs.run.lifecycle import default_store
from island_lss.model.instance import paper_example
from island_lss.model.problem import as_costs, tabulate
from island_lss.model.statement import draw_up
from island_lss.store.backends import Directory
from island_lss.store.run.manifest import fingerprint
from island_lss.text import in_units
from tests.runs import run_small, small
from tests.support import ENVIRONMENT, random_instance

MANY = ("islands=10", "generations=25", "migration.topology=random")  # merged as a tree


def changed_example(offers=None, **changes):
    data = paper_example().model_dump()
    data["offers"] = [offer | (offers or {}) for offer in data["offers"]]
    return Instance(**data | changes)


@pytest.fixture(scope="module")
def in_process(tmp_path_factory):
    store = tmp_path_factory.mktemp("in-process")
    run_small(store, *MANY)
    return snapshot(store)


@pytest.mark.parametrize("workers", [1, 3])
def test_the_store_is_the_same_on_any_number_of_workers(tmp_path, in_process, workers):
    children = set(psutil.Process().children())
    island_lss.run(settings=small(*MANY), out=tmp_path, workers=workers)
    assert snapshot(tmp_path) == in_process
    assert set(psutil.Process().children()) <= children


def test_the_users_own_client_gives_the_same_store_and_stays_open(tmp_path, in_process):
    places = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, processes=False, **places) as cluster, Client(cluster) as client:
        island_lss.run(settings=small(*MANY), out=tmp_path, client=client)
        assert client.submit(abs, -1).result() == 1
    assert snapshot(tmp_path) == in_process


def test_runs_go_side_by_side_in_threads(tmp_path, in_process):
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda name: run_small(tmp_path / name, *MANY), "ab"))
    assert snapshot(tmp_path / "a") == snapshot(tmp_path / "b") == in_process


def test_a_script_needs_no_main_guard_and_its_process_no_kernels(tmp_path, in_process):
    script = tmp_path / "study.py"
    script.write_text(
        "import sys, island_lss\n"
        "run = island_lss.run(settings=island_lss.Settings(generations=3), out='store')\n"
        "print(run.generation, {'numba', 'pandas', 'xarray', 'scipy'} & set(sys.modules))\n"
    )
    done = subprocess.run(
        [sys.executable, script], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, check=True
    )
    assert (done.stdout, done.stderr) == (b"3 set()\n", b"")


def test_the_effort_of_all_islands_is_kept(tmp_path):
    effort = run_small(tmp_path / "guided", "generations=12").effort()
    assert effort["first plans"][0] >= 2
    assert sum(offered for _, _, offered in effort.values()) > 0
    assert run_small(tmp_path / "paper", "generations=1", "operators=paper").effort() == {}


def test_a_tree_of_merges_finds_what_one_merge_finds(tmp_path, monkeypatch):
    flat = run_small(tmp_path / "flat", "islands=7", "front_size=100000")
    monkeypatch.setattr(merge_tree, "FAN_IN", 2)
    tree = run_small(tmp_path / "tree", "islands=7", "front_size=100000")
    np.testing.assert_array_equal(tree.front().orders, flat.front().orders)


@pytest.mark.parametrize("algorithm", ["nsga2", "spea2"])
@pytest.mark.parametrize(
    ("instance", "changes"),
    [
        (None, ["population=2"]),
        (None, ["population=7", "archive_size=1"]),
        (None, ["population=31", "islands=1"]),
        (None, ["generations=0"]),
        (None, ["generations=9", "front_size=1"]),
        (None, ["generations=4", "migration.interval=1"]),
        (None, ["generations=4", "migration.interval=1000000000"]),
        (random_instance(3, products=1, suppliers=1, periods=1), []),
        (changed_example({"capacity": 0}), []),
        (changed_example({"late_rate": 0, "wrong_rate": 0, "defect_rate": 0}), []),
    ],
)
def test_odd_runs_give_a_true_front_and_no_nan(tmp_path, instance, changes, algorithm):
    run = run_small(tmp_path, *changes, f"algorithm={algorithm}", instance=instance)
    run.verify()
    for dataset in (run.history(), run.progress()):
        assert all(np.isfinite(variable.values).all() for variable in dataset.values())
    front, problem = run.front(), tabulate(run.instance)
    for orders, prices, objectives in zip(
        front.orders, front.prices, front.objectives, strict=True
    ):
        statement = draw_up(problem, orders, prices)
        assert not statement.broken
        np.testing.assert_allclose(statement.objectives, objectives, atol=1e-6)
    costs = as_costs(front.objectives)
    assert (costs[:, None] <= costs).all(axis=2).sum() == len(front)


def test_without_a_feasible_plan_the_constraint_is_named(tmp_path):
    products = [row | {"final_stock": 5} for row in paper_example().model_dump()["products"]]
    run = run_small(tmp_path, instance=changed_example({"capacity": 0}, products=products))
    run.verify()
    assert run.finished
    assert run.objectives().shape == (0, 3)
    with pytest.raises(NoFeasiblePlanError, match="final_stock, 'P1': the last stock misses"):
        run.front()


def test_tasks_that_run_again_long_after_do_no_harm(tmp_path):
    run = run_small(tmp_path)
    expected = snapshot(tmp_path)
    site = task_context.Site(str(tmp_path), fingerprint(run.instance, run.settings))

    def again(island, after, last):
        leg = Leg(after, last, closes=True, final=False, sure=last, allowance=np.inf)
        island_task.evolve_islands(site, {island: b""}, leg, np.inf)

    for task in ((0, -1, 9), (1, -1, 4), (0, 29, 31)):
        again(*task)
    run.verify()
    run_small(tmp_path)
    assert snapshot(tmp_path) == expected

    shutil.rmtree(tmp_path)
    run_small(tmp_path, "seed=2")
    expected = snapshot(tmp_path)
    with pytest.raises(RunError, match="does not find this run"):
        again(0, -1, 9)
    assert snapshot(tmp_path) == expected


@pytest.mark.parametrize("setting", ["population=1000000000", "islands=1000000000"])
def test_a_run_too_large_for_memory_is_refused_before_it_starts(tmp_path, setting):
    with pytest.raises(InputError, match=f"memory.*lower {setting.partition('=')[0]}"):
        run_small(tmp_path / "store", setting)
    assert not (tmp_path / "store").exists()


def test_a_small_disk_is_warned_of(tmp_path, monkeypatch, caplog):
    run_small(tmp_path / "roomy")
    assert not caplog.messages
    monkeypatch.setattr(Directory, "free_bytes", lambda _: 50_000)
    run_small(tmp_path / "tight")
    assert "has 50 kB free" in caplog.text


@pytest.mark.parametrize("shape", [(3, 4, 4), (30, 20, 12)])
def test_the_generations_that_evaluations_buy_are_foreseen_at_any_size(tmp_path, shape):
    instance = random_instance(
        1, **dict(zip(("products", "suppliers", "periods"), shape, strict=True))
    )
    given = ("population=60", "islands=1", "generations=1000", "evaluations=2000")
    ended = run_small(tmp_path, *given, instance=instance).generation
    assert ended / 1.5 <= footprint.last_generation(instance, small(*given)) <= 2.5 * ended


def test_sizes_read_well():
    sizes = [in_units(size) for size in (1234, 56e6, 7.89e9, 4e15)]
    assert sizes == ["1.2 kB", "56 MB", "7.9 GB", "4,000 TB"]


def test_the_default_store_is_shared_by_budgets_only():
    example = paper_example()
    assert default_store(example, small()) == default_store(example, small("time_limit=5"))
    assert default_store(example, small()) != default_store(example, small("seed=2"))
    assert default_store(changed_example(name="../../x"), small()).parent.name == "results"


@pytest.mark.parametrize(
    "arguments", [{"workers": -1}, {"workers": 1.5}, {"workers": 1, "client": 1}, {"settings": {}}]
)
def test_bad_arguments_are_named(tmp_path, arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        island_lss.run(out=tmp_path, **arguments)
