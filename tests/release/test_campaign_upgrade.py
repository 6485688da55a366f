"""This version goes on with the campaigns that 1.0.0 began."""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest

from benchmarks.soak import snapshot
from island_lss import __version__, compare, open_run
from tests.release.fixtures import FIXTURES
from tests.support import invoke

OLD, NEW, BOTH = "1.0.0", __version__, f"1.0.0 {__version__}"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / OLD, tmp_path / "files"))


def go_on(name, *changes):
    flags = [f"--set={change}" for change in changes]
    return invoke("campaign", f"{name}.toml", "--out", name, "--workers", 0, *flags)


def rows(name):
    return list(csv.DictReader(io.StringIO(invoke("status", name, "--format", "csv").stdout)))


def test_a_killed_campaign_is_finished_with_one_warning_and_keeps_every_cell():
    name = "killed-campaign"
    before = rows(name)
    assert [row["state"] for row in before] == ["finished", "unfinished", "finished", "waiting"]
    kept = [Path(name, "runs", row["run"]) for row in before[::2]]
    stored = list(map(snapshot, kept))
    done = go_on(name)
    assert done.stderr.count("search has changed") == 1
    assert "Only the version that made a run" in done.stderr
    assert list(map(snapshot, kept)) == stored
    assert [row["versions"] for row in rows(name)] == [OLD, BOTH, OLD, NEW]
    assert f"2 runs by {OLD}, 1 run by {OLD} then {NEW} and 1 run by {NEW}" in done.stdout
    assert list(compare(name).configurations) == ["archive_size=4", "archive_size=6"]
    invoke("status", name, "--verify")
    assert "search has changed" not in go_on(name).stderr


def test_the_format_rises_only_with_a_change():
    file = Path("campaign/campaign.json")
    before = file.read_bytes()
    go_on("campaign")
    assert file.read_bytes() == before
    go_on("campaign", "replications=3")
    assert json.loads(file.read_bytes())["format_version"] == 2


def test_a_finished_campaign_gains_replications_is_packed_and_is_extended():
    old = {row["run"]: open_run(f"campaign/runs/{row['run']}").front() for row in rows("campaign")}
    go_on("campaign", "replications=3", "pack=true")
    assert [row["versions"] for row in rows("campaign")] == [OLD, OLD, NEW] * 2
    for name, front in old.items():
        assert len(list(Path("campaign/runs", name).rglob("*"))) == 1
        assert open_run(f"campaign/runs/{name}").front().orders.tolist() == front.orders.tolist()
    go_on("campaign", "replications=3", "pack=true", "evaluations=400")
    assert [row["versions"] for row in rows("campaign")] == [BOTH, BOTH, NEW] * 2
    assert all(24 < int(row["evaluations"]) <= 400 for row in rows("campaign"))
    invoke("status", "campaign", "--verify")
