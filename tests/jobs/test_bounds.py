import csv
import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from island_lss import Bound, RunError, Settings, open_run, run
from island_lss.cli import main
from island_lss.jobs import bounds
from island_lss.report.gaps import Gap, gaps_of
from island_lss.workers.pool import InProcess
from tests.support import cli, random_instance

INSTANCE = random_instance(4, products=2, suppliers=2, periods=2)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    settings = Settings(islands=1, population=30, generations=30)
    return run(INSTANCE, settings, out=tmp_path_factory.mktemp("run"), workers=0).store


@pytest.fixture
def store(original, tmp_path):
    return shutil.copytree(original, tmp_path / "store")


def bound(*arguments, status=0):
    done = CliRunner().invoke(main, ["bound", *map(str, arguments)])
    assert done.exit_code == status, done.output
    return done


def test_a_stores_front_is_bounded_on_workers_and_the_bounds_are_saved(store):
    options = ["--points", 4, "--workers", 2, "--time-limit", 250, "--format", "json"]
    rows = json.loads(cli("bound", store, *options).stdout)["bounds"]
    objectives = open_run(store).objectives()
    assert (rows[0]["max_inconsistency"], rows[0]["max_deficiency"]) == (None, None)
    assert len({row["plan"] for row in rows}) == 4
    for row in rows[1:]:
        own = [row["profit"], row["max_inconsistency"], row["max_deficiency"]]
        assert objectives[row["plan"]].tolist() == own
    assert all(0 <= row["gap"] < 0.2 and row["status"] == "solved" for row in rows)
    saved = open_run(store).bounds()
    assert sorted(bound.bound for bound in saved) == sorted(row["bound"] for row in rows)


def test_three_points_are_the_top_the_bottom_and_one_between(tmp_path):
    example = run(None, Settings(islands=1, generations=10), out=tmp_path, workers=0)
    points = bounds.points_along(example, 3)
    top, middle, bottom = gaps_of(
        [Bound(*caps, 1e9, "solved") for caps in points], example.objectives()
    )
    assert middle.profit > 2 * bottom.profit and top.plan == 0


def test_a_hastier_bound_never_replaces_a_better_one_and_other_caps_are_added(store):
    careful = bound(store, "--max-deficiency", 1, "--workers", 0, "--time-limit", 250).stdout
    assert "No plan within these limits can earn more than" in careful
    assert "% above this one." in careful
    assert (
        bound(store, "--max-deficiency", 1, "--workers", 0, "--time-limit", 1e-3).stdout == careful
    )

    hasty = bound(store, "--points", 1, "--workers", 0, "--time-limit", 1e-3)
    assert "stopped on time is still valid" in hasty.stderr
    assert [bound.status for bound in open_run(store).bounds()] == ["solved", "time_limit"]


def test_the_points_share_the_time_and_inherit_what_is_left_over(monkeypatch):
    clock, given = [0.0], []

    def spend_at_most_ten(instance, caps, seconds):
        given.append(seconds)
        clock[0] += min(seconds, 10)

    monkeypatch.setattr(bounds, "_bound", spend_at_most_ten)
    monkeypatch.setattr(bounds, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    list(bounds.bound_points(InProcess(), INSTANCE, [(None, None)] * 3, 60))
    assert given == [20, 25, 40]


def test_an_instances_bound_prints_as_csv_and_infeasibility_exits_with_3(tmp_path):
    data, path = INSTANCE.model_dump(), tmp_path / "instance.json"
    path.write_text(json.dumps(data))
    printed = bound(path, "--max-inconsistency", 2, "--format", "csv").stdout
    (row,) = csv.DictReader(printed.splitlines())
    assert (row["max_inconsistency"], row["max_deficiency"]) == ("2.0", "")
    assert float(row["bound"]) > 0

    data["products"][0]["final_stock"] = 1e6
    path.write_text(json.dumps(data))
    refusal = bound(path, status=3).stderr
    assert "proved that no plan is feasible" in refusal and "P0" in refusal


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--max-deficiency", "nan"], "max_deficiency"),
        (["--time-limit", 0], "time_limit"),
        (["--points", 3, "--max-deficiency", 1], "no caps"),
    ],
)
def test_a_senseless_request_is_refused(store, options, words):
    assert words in bound(store, *options, status=2).stderr


@pytest.mark.parametrize(
    ("plan", "ending"),
    [((), "100.01."), ((0, 100.0), "0.01% above this one."), ((0, -5.0), "105.01 above this one.")],
)
def test_a_claim_is_rounded_so_that_it_stays_true(plan, ending):
    sentence = Gap(Bound(None, None, 100.001, "solved"), *plan).sentence
    assert sentence == f"No plan can earn more than {ending}"


def test_a_plan_above_its_bound_is_never_reported_as_a_result():
    with pytest.raises(RunError, match="plan 1 earns more"):
        gaps_of([Bound(1, 1, 5, "solved")], np.array([[9.0, 2, 1], [6, 1, 1]]))
