import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from island_lss import Campaign, InputError, StoreError, compare, run_campaign
from island_lss.store.backends import backend_at
from island_lss.store.campaign_shards import Shard, to_resubmit
from island_lss.store.claim import Claim
from tests.clusters import run_snapshots
from tests.support import invoke

STUDY = Campaign(
    replications=5, islands=1, population=4, generations=1, sweep={"algorithm": ["nsga2", "spea2"]}
)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    run_campaign(STUDY, out=(out := tmp_path_factory.mktemp("whole")), workers=0)
    return out


def shards(out):
    return json.loads(invoke("status", out, "--format", "json").stdout)["shards"]


@pytest.mark.parametrize("runs", [1, 7, 200, 601])
def test_each_run_is_in_one_shard_and_status_knows_which(runs):
    for count in (1, 3, 7, 200):
        parts = [Shard(number, count).places(runs) for number in range(1, count + 1)]
        assert [place for part in parts for place in part] == list(range(runs))
        assert max(map(len, parts)) - min(map(len, parts)) <= 1
        for number, part in enumerate(parts, start=1):
            assert to_resubmit(part, runs, count, []) == [number] * bool(part)


def test_shards_of_two_counts_that_start_together_make_the_whole(whole, tmp_path):
    parts = [f"{number}/{count}" for count in (12, 3) for number in range(1, count + 1)]
    with ThreadPoolExecutor(len(parts)) as threads:
        list(threads.map(lambda part: run_campaign(STUDY, out=tmp_path / "new", shard=part), parts))
    assert run_snapshots(tmp_path / "new") == run_snapshots(whole)
    assert compare(tmp_path / "new").to_dict() == compare(whole).to_dict()


def test_status_says_what_to_resubmit_and_a_shard_tidies_only_after_itself(whole, tmp_path):
    assert run_campaign(STUDY, out=tmp_path, shard="2/5")[:3] == (2, 2, 2)
    with (folder := Shard(1, 5).folder(backend_at(tmp_path))).prepared(), Claim(folder):
        assert shards(tmp_path) == {"count": 5, "running": ["1/5"], "resubmit": [3, 4, 5]}
        for other in ({"shard": "1/5"}, {"workers": 0}):
            with pytest.raises(StoreError, match="is in use"):
                run_campaign(STUDY, out=tmp_path, **other)
    assert "--array=1,3-5" in invoke("status", tmp_path).stdout

    names = [next(whole.glob(f"runs/*-r00{replication}")).name for replication in (1, 3)]
    own, foreign = (tmp_path / "runs" / f".unfinished-0.{name}" for name in names)
    own.mkdir()
    foreign.mkdir()
    run_campaign(STUDY, out=tmp_path, shard="1/5")
    assert (own.exists(), foreign.exists()) == (False, True)
    assert run_campaign(STUDY, out=tmp_path, workers=0)[:3] == (10, 10, 6)
    assert run_snapshots(tmp_path) == run_snapshots(whole)
    assert shards(tmp_path) is None


@pytest.mark.parametrize(
    ("shard", "race", "words"),
    [("0/4", False, "from 1"), ("5/4", False, "from 1"), ("1/2", True, "each look")],
)
def test_what_cannot_be_a_shard_is_refused(tmp_path, shard, race, words):
    with pytest.raises(InputError, match=words):
        run_campaign(Campaign(race=race), out=tmp_path / "store", shard=shard)
    assert not (tmp_path / "store").exists()
