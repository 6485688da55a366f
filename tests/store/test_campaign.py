import pytest

from island_lss import Campaign, RunError, compare, run_campaign
from island_lss.store.backends import backend_at
from island_lss.store.campaign import open_campaign

TINY = {"replications": 1, "islands": 1, "population": 6, "generations": 1, "history": {"every": 0}}


def test_a_campaign_on_s3_fails_resumes_and_compares_like_a_local_one(bucket, tmp_path):
    def config(*algorithms):
        return Campaign(**TINY, sweep={"algorithm": algorithms})

    out, both = f"{bucket}/study", config("nsga2", "spea2")
    run_campaign(both, out=tmp_path / "local", workers=0)
    obstacle = f"runs/{list(open_campaign(tmp_path / 'local').trials())[1].name}/obstacle"
    run_campaign(config("nsga2"), out=out, workers=0)
    backend_at(out).write(obstacle, b"")
    with pytest.raises(RunError, match="1 of 2 runs failed"):
        run_campaign(both, out=out, workers=0)
    assert [standing.state for standing in open_campaign(out).standings()] == ["finished", "failed"]
    backend_at(out).delete(obstacle)
    assert run_campaign(both, out=out, workers=0).new == 1
    assert compare(out).to_dict() == compare(tmp_path / "local").to_dict()

    packed = Campaign(**TINY | {"replications": 2}, pack=True)  # one is packed, one made so
    assert run_campaign(packed, out=out, workers=0).new == 2
    files = [backend_at(out).keys(f"runs/{trial.name}") for trial in open_campaign(out).trials()]
    assert [[key.rpartition("/")[2] for key in keys] for keys in files] == [["pack.zip"]] * 2
    assert not list(open_campaign(out).damage())
