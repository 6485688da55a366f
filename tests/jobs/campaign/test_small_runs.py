import json
import shutil

import pytest

from island_lss import Campaign, RunError, compare, run_campaign
from island_lss.jobs.campaign import dispatch, tally, tasks
from island_lss.store import campaign as campaign_store
from island_lss.store.campaign import CampaignStore, open_campaign
from island_lss.store.run.packing import PACK
from tests.support import invoke

TINY = {"replications": 3, "islands": 1, "population": 4, "generations": 1, "history": {"every": 0}}


def campaign(out, client=None, **changes):
    config = Campaign(**TINY | changes)
    return run_campaign(config, out=out, workers=None if client else 0, client=client)


def files(out):
    return [path.name for path in out.glob("runs/*/**/*")]


def fronts(out):
    return [standing.run.objectives().tolist() for standing in open_campaign(out).standings()]


def test_small_runs_share_tasks_and_one_that_breaks_its_task_fails_alone(
    tmp_path, client, monkeypatch
):
    sizes, held, make = [], [], tasks.whole_runs

    def fragile(site, assignments, seconds):
        sizes.append(len(assignments))
        held.append(len(client.cluster.scheduler.tasks))
        if any(each.trial.replication == 12 for each in assignments):
            raise SystemError("as if its worker had crashed")
        return make(site, assignments, seconds)

    fragile.__module__, fragile.__qualname__ = tasks.__name__, "whole_runs"  # to be sent by name
    monkeypatch.setattr(tasks, "whole_runs", fragile)
    monkeypatch.setattr(dispatch, "TASK_SECONDS", 1000)
    with pytest.raises(RunError, match=r"1 of 30 runs failed:\n  replication 12 "):
        campaign(tmp_path, client, replications=30)
    assert max(sizes) >= 4
    assert max(held) <= 10


@pytest.mark.parametrize("quick", [0, 1], ids=["in place", "in memory"])
def test_packed_runs_are_two_entries_each_and_are_extended_and_repaired(
    tmp_path, monkeypatch, quick
):
    monkeypatch.setattr(dispatch, "QUICK", quick)
    campaign(out := tmp_path / "packed", pack=True)
    assert files(out) == [PACK] * 3
    (out / "runs/.unfinished-left-by-a-kill/front").mkdir(parents=True)
    for folder in (out, out / "instances"):
        (folder / ".unfinished-file").touch()
    next(out.glob(f"runs/*/{PACK}")).write_bytes(b"cut short")
    assert f"{PACK} is corrupt" in invoke("status", out).stdout
    assert campaign(out, pack=True, generations=3).new == 3
    assert files(out) == [PACK] * 3
    assert not list(out.rglob(".unfinished-*"))
    campaign(loose := tmp_path / "loose", generations=3)
    assert compare(out).to_dict() == compare(loose).to_dict()
    assert campaign(loose, pack=True, generations=3).new == 3
    assert (files(loose), fronts(loose)) == (files(out), fronts(out))


def test_a_large_campaign_opens_only_the_runs_that_its_ledger_lacks(tmp_path, monkeypatch):
    def status(*flags):
        opened.clear()
        facts = json.loads(invoke("status", tmp_path, "--format", "json", *flags).stdout)
        return [(run["state"], run["evaluations"]) for run in facts["runs"]]

    campaign(tmp_path)
    ledger, opened, standing = tmp_path / "ledger.json.gz", [], CampaignStore.standing
    lagging = ledger.read_bytes()
    campaign(tmp_path, replications=4)
    truth = [("finished", each.run.evaluations) for each in open_campaign(tmp_path).standings()]
    monkeypatch.setattr(campaign_store, "FEW_RUNS", 0)
    monkeypatch.setattr(CampaignStore, "standing", lambda *a: opened.append(a) or standing(*a))
    assert (status(), len(opened)) == (truth, 0)
    assert (status("--verify"), len(opened)) == (truth, 4)
    for content, count in [(lagging, 1), (lagging[:-9], 4)]:
        ledger.write_bytes(content)
        assert (status(), len(opened)) == (truth, count)

    assert campaign(tmp_path, replications=4).new == 0
    gone, emptied = sorted(tmp_path.glob("runs/*"))[:2]
    shutil.rmtree(gone)
    assert status()[0] == ("waiting", None)
    assert campaign(tmp_path, replications=4).new == 1
    shutil.rmtree(emptied)
    emptied.mkdir()
    assert campaign(tmp_path, replications=4).new == 1
    assert campaign(tmp_path, replications=4, generations=2).new == 4


def test_idle_workers_are_shown_with_the_setting_that_would_help(tmp_path, client, monkeypatch):
    monkeypatch.setattr(tally, "SETTLING", 0)
    campaign(tmp_path, client, replications=1)
    facts = json.loads(invoke("status", tmp_path, "--format", "json").stdout)
    assert 0 < facts["busy"] <= 0.6
    assert "raise replications" in facts["advice"]
    assert f"{facts['busy']:.0%} busy. {facts['advice']}" in invoke("status", tmp_path).stdout


def test_a_volume_with_nothing_but_litter_counts_as_empty(tmp_path, caplog):
    for name in ("lost+found", ".Trash-1000", "System Volume Information", ".snapshot"):
        (tmp_path / name).mkdir()
    (tmp_path / "Thumbs.db").touch()
    assert campaign(tmp_path, replications=1).new == 1
    (tmp_path / "runs/desktop.ini").touch()
    assert campaign(tmp_path, replications=1).new == 0
    assert "earlier runs" not in caplog.text
