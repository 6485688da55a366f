"""What any release wrote opens, whole, in this one."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest
import xarray
from click.testing import CliRunner

import island_lss
from benchmarks.soak import snapshot
from island_lss.cli import main
from tests.release.fixtures import FIXTURES, read_all
from tests.support import ENVIRONMENT, ROOT

RELEASES = sorted(path.parent.name for path in FIXTURES.glob("*/expected.json"))


@pytest.fixture(params=RELEASES)
def release(request, tmp_path, monkeypatch):
    """A release's version, with a copy of its files as the working directory."""
    monkeypatch.chdir(shutil.copytree(FIXTURES / request.param, tmp_path / "files"))
    return request.param


def command(line):
    return CliRunner().invoke(main, line.split(), catch_exceptions=False)


def known_to(then, now):
    """`now`, without the keys that have been added since."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: known_to(then[key], now[key]) for key in then if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        return list(map(known_to, then, now))
    return now


def test_the_first_release_is_among_the_fixtures():
    assert "1.0.0" in RELEASES


def test_every_value_reads_as_it_did(release, tmp_path):
    expected = json.loads((tmp_path / "files/expected.json").read_text())
    assert known_to(expected, read_all(tmp_path / "files")) == expected


def test_xarray_alone_reads_the_same_history(release):
    plain = xarray.open_zarr("finished", group="history", chunks=None)
    xarray.testing.assert_equal(plain, island_lss.open_run("finished").history())


def test_old_plans_score_as_they_did(release):
    run = island_lss.open_run("finished")
    front = run.front()
    for orders, prices, stored in zip(front.orders, front.prices, front.objectives, strict=True):
        score = island_lss.evaluate(run.instance, orders, prices)
        assert score.feasible
        np.testing.assert_allclose([score.profit, score.inconsistency, score.deficiency], stored)


def test_old_stores_can_be_compared_and_reported(release):
    assert len(island_lss.compare("campaign").to_frame().groupby("run")) == 4
    assert command("report finished --out report.html").exit_code == 0


def test_finished_work_is_recognised_and_kept(release, tmp_path):
    stores = [tmp_path / "files/finished", tmp_path / "files/campaign/runs"]
    before = list(map(snapshot, stores))
    for line in ("run run.toml --out finished", "campaign campaign.toml --out campaign"):
        done = command(f"{line} --workers 0")
        assert (done.exit_code, "already finished" in done.stderr) == (0, True), done.stderr
    assert list(map(snapshot, stores)) == before


@pytest.mark.parametrize(
    ("line", "store", "lost"),
    [
        ("run run.toml", "killed", None),
        ("run run.toml", "killed", "zarr.json"),
        ("run run.toml --set generations=9", "finished", None),
        ("run large.toml", "large-killed", None),
        ("run large.toml --set generations=9", "large-finished", None),
        ("campaign packed.toml --set generations=2", "packed", None),
    ],
)
def test_unfinished_work_goes_on(release, tmp_path, line, store, lost):
    folder = tmp_path / "files" / store
    if not folder.exists():
        pytest.skip(f"{release} had no such store")
    if lost:
        (folder / lost).unlink()
    before = snapshot(folder)
    done = command(f"{line} --out {store} --workers 0")
    assert done.exit_code == 0, done.stderr
    assert (release in done.stderr) == (release != island_lss.__version__)
    assert snapshot(folder) != before
    assert command(f"status {store} --verify").exit_code == 0


def test_all_that_holds_in_a_later_version_with_more_settings_and_fields(tmp_path):
    for name in ("island_lss", "tests", "benchmarks"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    later = {
        "versions.py": ["\nVERSION = "],
        "config/settings.py": ["\n    islands: ", "\n    topology: "],
        "model/instance.py": ["\n    relationship: "],
        "model/instance_rows.py": ["\n    unit_price: ByPeriod"],
    }
    for name, places in later.items():
        text = (path := tmp_path / "island_lss" / name).read_text(encoding="utf-8")
        for place in places:
            assert place in text
            added = f'{place}"9" + ' if "=" in place else f"\n    novelty: float = 0.5{place}"
            text = text.replace(place, added, 1)
        path.write_text(text, encoding="utf-8")
    # Without the tests that need kernels, which the copy would have to compile.
    chosen = "reads_as_it_did or recognised"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "tests/release/test_fixtures.py", "-k", chosen],
        cwd=tmp_path,
        env=ENVIRONMENT | {"PYTHONPATH": str(tmp_path), "PYTEST_ADDOPTS": ""},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout
