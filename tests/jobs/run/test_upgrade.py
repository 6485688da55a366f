"""Going on with runs that version 1.0.0 wrote."""

import shutil

import numpy as np
import pytest
import xarray

import island_lss
from benchmarks.soak import snapshot
from island_lss import StoreError, open_run
from island_lss.jobs.run import upgrade
from island_lss.store.run import manifest
from tests.runs import ROOMY, flip_a_bit, run_small
from tests.support import ROOT, invoke

FIXTURES = ROOT / "tests/fixtures"
NOW = island_lss.__version__
# `cut` ended within an epoch, at generation 5, and its plans are large.
OLD = ["1.0.0/killed", "1.0.0/finished", "1.0.0-more/cut", "1.0.0-more/cut-paper"]


def copied(name, folder):
    return open_run(shutil.copytree(FIXTURES / name, folder))


def extended(run, generations, out=None):
    settings = run.settings.model_copy(update={"generations": generations})
    return island_lss.run(run.instance, settings, out=out or run.store, workers=0)


def assert_kept(before, history, objectives, run):
    run.verify()
    xarray.testing.assert_equal(run.history().sel(generation=history.generation), history)
    if run.settings.front_size > len(run.objectives()):
        signed = np.array([1, -1, -1])
        assert (run.objectives()[:, None] * signed >= objectives * signed).all(2).any(0).all()
    assert run.objectives()[0, 0] >= objectives[0, 0]
    assert run.evaluations > before.evaluations
    assert run.progress().sizes["epoch"] == run.generation // run.settings.migration.interval + 1


@pytest.mark.parametrize("name", OLD)
def test_an_old_run_is_kept_as_it_is_and_goes_on(tmp_path, caplog, name):
    old = copied(name, tmp_path / "stepwise")
    last, history, objectives = old.generation, old.history().load(), old.objectives()
    before = open_run(FIXTURES / name)
    for generations in (last + 1, last + 2, last + 9):
        run = extended(old, generations)
        assert_kept(before, history, objectives, run)
        assert run.made_by == [("1.0.0", 0, last), (NOW, last + 1, generations)]
    assert len([text for text in caplog.messages if "comes from island-lss 1.0.0" in text]) == 1
    assert f"{NOW} (generations {last + 1} to" in invoke("status", run.store).stdout
    front = run.front()
    score = island_lss.evaluate(run.instance, front.orders[0], front.prices[0])
    assert score.profit == pytest.approx(front.objectives[0, 0])

    straight = extended(copied(name, tmp_path / "straight"), last + 9)
    assert snapshot(straight.store) == snapshot(run.store)
    if run.settings.operators == "paper":
        fresh = extended(old, last + 9, tmp_path / "fresh")
        xarray.testing.assert_equal(fresh.history(), run.history())
        np.testing.assert_array_equal(fresh.front().prices, front.prices)


def test_what_this_version_made_is_repaired_and_what_another_made_is_named(tmp_path, caplog):
    run = extended(copied("1.0.0-more/cut", tmp_path / "store"), 16)
    expected = snapshot(run.store)
    for key in ("history/orders/c.0.2.0.0.0", "checkpoints/15.island-0", "zarr.json"):
        flip_a_bit(tmp_path / "store" / key)
        extended(run, 16)
        assert snapshot(run.store) == expected, key

    flip_a_bit(tmp_path / "store/history/orders/c.0.0.0.0.0")
    with pytest.raises(StoreError, match=r"Only island-lss 1\.0\.0 can make that again"):
        extended(run, 16)
    assert extended(run, 18).generation == 18
    assert "The search goes on without it" in caplog.text


def test_a_later_version_goes_on_with_this_one(tmp_path, monkeypatch):
    old = run_small(tmp_path, "generations=14", instance=ROOMY)
    history, objectives = old.history().load(), old.objectives()
    for module in (manifest, upgrade):
        monkeypatch.setattr(module, "VERSION", "9.0")
    monkeypatch.setattr(upgrade, "versions", lambda: {"island_lss": "9.0"})
    run = run_small(tmp_path, "generations=31", instance=ROOMY)
    assert_kept(old, history, objectives, run)
    assert run.made_by == [(NOW, 0, 14), ("9.0", 15, 31)]


def test_a_report_names_every_version_that_made_the_run(tmp_path):
    old = copied(next(iter(OLD)), tmp_path / "run")
    (page,) = island_lss.write_report(extended(old, old.generation + 1).store, tmp_path / "a.html")
    assert f"1.0.0, {NOW}" in page.read_text(encoding="utf-8")
