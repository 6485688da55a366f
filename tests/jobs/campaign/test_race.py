import json
import shutil

import pytest

from island_lss import Campaign, RunError, compare, run_campaign
from island_lss.store.campaign import open_campaign
from tests.support import invoke

POOR = {"operators": "paper", "population": 4}
RACE = {
    "race": True,
    "replications": 6,
    "islands": 1,
    "generations": 1,
    "history": {"every": 0},
    "configurations": {"poor": POOR, "good": {"population": 30}, "worse": POOR | {"population": 2}},
}


def race(out, *, client=None, progress=None, **changes):
    config, workers = Campaign(**RACE | changes), None if client else 0
    return run_campaign(config, out=out, workers=workers, client=client, progress=progress)


def outcome(out):
    return open_campaign(out).dropped, compare(out, indicators=["hypervolume"]).to_dict()


@pytest.fixture(scope="module")
def raced(tmp_path_factory):
    race(out := tmp_path_factory.mktemp("raced"))
    return out


def test_a_race_stops_replicating_the_losers_and_is_then_finished(raced):
    dropped = open_campaign(raced).dropped
    assert {label: drop.leader for label, drop in dropped.items()} == dict.fromkeys(
        ["poor", "worse"], "good"
    )
    runs = 6 + sum(drop.after for drop in dropped.values())
    assert len(list(raced.glob("runs/*"))) == runs < 18
    facts = json.loads(invoke("status", raced, "--format", "json").stdout)
    assert (facts["state"], facts["total"]) == ("finished", runs)
    assert facts["dropped"]["poor"]["after"] == dropped["poor"].after
    assert "dropped, behind good" in invoke("status", raced).stdout
    assert race(raced)[:3] == (runs, runs, 0)


def test_workers_stops_damage_and_later_replications_do_not_change_it(raced, tmp_path, client):
    def stop(news):
        if news.new == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        race(tmp_path, replications=4, progress=stop)
    next(tmp_path.glob("runs/*/front/objectives/c.*")).write_bytes(b"damaged")
    race(tmp_path, replications=4, client=client)
    race(tmp_path, client=client)
    assert outcome(tmp_path) == outcome(raced)
    assert len(list(tmp_path.glob("runs/*"))) == len(list(raced.glob("runs/*")))


def test_a_failed_run_drops_no_one_and_once_mended_the_race_is_as_ever(raced, tmp_path):
    out = shutil.copytree(raced, tmp_path / "copy")
    good = next(t for t in open_campaign(out).trials() if t.cell.configuration == "good")
    shutil.rmtree(blocked := out / "runs" / good.name)
    blocked.write_text("in the way")
    with pytest.raises(RunError, match="1 of 18 runs failed"):
        race(out)
    assert open_campaign(out).dropped == {}
    blocked.unlink()
    race(out)
    assert outcome(out) == outcome(raced)


def test_without_the_race_the_dropped_get_their_runs(raced, tmp_path):
    out = shutil.copytree(raced, tmp_path / "copy")
    assert race(out, race=False)[:2] == (18, 18)
    assert open_campaign(out).dropped == {}
