import json
import os
import signal
from itertools import product

import numpy as np
import psutil
import pytest

import island_lss
from island_lss import InputError, Instance, NoFeasiblePlanError, Settings, evaluate, open_run
from island_lss.jobs.run.lifecycle import run_on
from island_lss.jobs.solve import lifecycle
from island_lss.jobs.solve.bracket import Bracket, as_batch
from island_lss.jobs.solve.goal import Goal
from island_lss.jobs.solve.whatif import _best_of
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.report.whatif import whatif_file
from island_lss.workers.pool import InProcess
from tests.clusters import running, wait_for_text
from tests.runs import ROOMY
from tests.support import COMMAND, ROOT, invoke

PACKED = {"product": "bolt", "pack_size": 10, "capacity": 50}
BOLTS = Instance(
    name="bolts",
    relationship="arms_length",
    final_stock_rule="at_least",
    products=[
        {"name": "bolt", "base_demand": [20, 30], "price_sensitivity": [0, 0]}
        | {"min_price": 9, "max_price": 9, "holding_cost": 1}
    ],
    suppliers=[{"name": name, "fixed_order_cost": 15} for name in ("Aro", "Borel")],
    offers=[
        PACKED | {"supplier": "Aro", "unit_price": 5, "defect_rate": 0.01},
        PACKED | {"supplier": "Borel", "unit_price": 3, "defect_rate": 0.05},
    ],
)
RULES = [
    {"name": "keep Aro", "measure": "units", "suppliers": ["Aro"], "at_least": 40},
    {"name": "little Aro", "measure": "units", "suppliers": ["Aro"], "at_most": 30},
]


def changed(**changes):
    return Instance(**BOLTS.model_dump() | changes)


def best_by_enumeration(instance, rate=1.0):
    problem = tabulate(instance)
    plans = (np.reshape(lots, (2, 2)) for lots in product(range(0, 51, 10), repeat=4))
    plans = (draw_up(problem, orders, np.full((1, 2), 9.0)) for orders in plans)
    return max(
        plan.objectives[0]
        for plan in plans
        if not plan.broken and plan.objectives[2] <= rate * plan.orders.sum() + 1e-9
    )


def test_it_proves_the_optimum_within_a_cap_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    children, news = set(psutil.Process().children()), []
    found = island_lss.solve(BOLTS, max_deficiency="3%", gap=0, progress=news.append)
    assert found.status == "proven"
    assert found.profit == pytest.approx(best_by_enumeration(BOLTS, 0.03))
    assert found.profit < best_by_enumeration(BOLTS)
    assert evaluate(BOLTS, found.orders, found.prices).profit == found.profit <= found.bound
    assert news[-1].bound == pytest.approx(found.bound)
    assert not list(tmp_path.iterdir())
    assert set(psutil.Process().children()) <= children


def test_the_command_compares_stores_and_writes(tmp_path):
    island_lss.save_instance(BOLTS, source := tmp_path / "bolts.json")
    (old := tmp_path / "old.json").write_text(json.dumps({"orders": [[30, 30], [0, 0]]}))
    files = ["--out", tmp_path / "plan.csv", "--write-model", tmp_path / "model.mps"]
    flags = ["--against", old, "--store", tmp_path / "store", "--format", "json", *files]
    found = json.loads(invoke("solve", source, *flags).stdout)
    assert found["against"]["profit"] == evaluate(BOLTS, [[30, 30], [0, 0]]).profit
    assert {line["supplier"] for line in found["against"]["lines"]} == {"Aro", "Borel"}
    assert found["cost_gap"] <= found["gap"] + 1e-3
    run = open_run(tmp_path / "store")
    run.verify()
    assert (run.front().orders[0].tolist(), run.ended_by) == (found["orders"], "solve")
    assert run.bounds()[0].bound == pytest.approx(found["bound"])
    assert "ROWS" in (tmp_path / "model.mps").read_text()
    assert "Borel" in (tmp_path / "plan.csv").read_text()


def test_without_a_plan_it_says_what_is_proven_and_how_near_it_came(tmp_path):
    with pytest.raises(NoFeasiblePlanError, match="least deficiency reached is 1%") as caught:
        island_lss.solve(BOLTS, max_deficiency="0.5%")
    assert caught.value.least == {"deficiency": pytest.approx(0.01)}
    assert caught.value.proven
    island_lss.save_instance(changed(rules=RULES), source := tmp_path / "ruled.json")
    told = json.loads(invoke("solve", source, "--format", "json", status=3).stdout)
    assert (told["proven"], sorted(told["conflict"])) == (True, ["keep Aro", "little Aro"])


def test_a_plain_obstacle_is_named():
    offers = [offer | {"capacity": 0} for offer in BOLTS.model_dump()["offers"]]
    with pytest.raises(NoFeasiblePlanError, match=r"proved.*\n.*bolt"):
        island_lss.solve(changed(offers=offers))


def test_ctrl_c_gives_the_best_so_far_and_ends_its_processes(tmp_path):
    source, log = ROOT / "benchmarks/instances/medium.json", tmp_path / "said"
    command = [*COMMAND, "solve", source, "--gap=0", "--time-limit=600", "--workers=1"]
    with running([*command, "--out=plan.csv"], log, env={"TMPDIR": str(tmp_path)}) as process:
        wait_for_text(log, ", gap", process)
        children = process.children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait() == 0
    assert "best plan so far" in log.read_text()
    assert "left on the table" in log.read_text()
    assert not psutil.wait_procs(children, timeout=30)[1]
    left = {path.name for path in tmp_path.iterdir() if not path.name.startswith("dask-scratch")}
    assert left == {"said", "plan.csv"}


class Bystander:
    """An escort with one plan, which it brings in the second epoch."""

    def __init__(self, plan, stores):
        self.plan, self.stores, self.heard = plan, stores, []

    def begin(self):
        return 1000

    def guests(self, island):
        return self.plan if len(self.heard) == 1 and not self.stores else None

    def goes_on(self, run):
        self.heard.append(run.objectives()[:, 0].max(initial=0))
        return len(self.heard) < 5

    def last_word(self):
        return self.plan if self.stores else None


@pytest.mark.parametrize("stores", [False, True])
def test_an_escorts_plan_joins_the_islands_or_heads_the_front(tmp_path, stores):
    instance = ROOMY
    poor = {"islands": 1, "population": 4, "operators": "paper", "migration": {"interval": 1}}
    good = island_lss.run(
        instance, Settings(islands=1, population=8, generations=3), out=tmp_path / "good", workers=0
    ).front()
    plan = as_batch(draw_up(tabulate(instance), good.orders[0], good.prices[0]))
    escort = Bystander(plan, stores)
    settings = Settings(**poor, time_limit=1000)
    run = run_on(InProcess(), instance, settings, tmp_path / "store", escort=escort)
    run.verify()
    assert (run.finished, run.generation) == (True, 4)
    assert escort.heard[0] < good.objectives[0, 0]
    if stores:
        np.testing.assert_array_equal(run.front().orders[0], good.orders[0])
    else:
        assert run.history().objectives.sel(objective="profit").max() >= plan.objectives[0, 0]


@pytest.mark.parametrize(
    "arguments", [{"gap": 5}, {"gap": "x"}, {"time_limit": 0}, {"max_deficiency": "150%"}]
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        island_lss.solve(BOLTS, **arguments)


def test_whatif_solves_each_scenario_and_prices_each_rule(tmp_path):
    ruled = changed(rules=RULES[:1])
    rows = [
        {"scenario": "Aro out", "field": "capacity", "suppliers": "Aro", "change": 0},
        {"scenario": "same", "field": "storage_capacity", "change": 1000},
    ]
    found = island_lss.whatif(ruled, rows, price_rules=True, gap=0, workers=0)
    base, out, same, free = found.scenarios
    assert [one["name"] for one in found.to_dict()["scenarios"]] == [
        *("base", "Aro out", "same", "without keep Aro")
    ]
    assert (out.status, out.profit, out.proven) == ("infeasible", None, True)
    assert (same.difference, same.lines) == (0, ())
    assert base.profit == pytest.approx(best_by_enumeration(ruled))
    assert free.profit == pytest.approx(best_by_enumeration(BOLTS))
    assert free.difference_range == pytest.approx((free.profit - base.profit,) * 2, abs=0.02)
    assert free.lines
    json.dumps(found.to_dict(), allow_nan=False)
    page = whatif_file(found, ".html").decode()
    assert "without keep Aro" in page
    assert "image/svg" in page


def test_a_looser_scenario_takes_over_the_better_plan_of_a_tighter_one():
    goal, prices = Goal.of(None, (None, None), 0, 1), np.full((1, 2), 9.0)
    bracket = Bracket(tabulate(BOLTS), 0)
    bracket.offer(np.array([[30, 30], [0, 0]]), prices)
    poor = lifecycle.concluded(BOLTS, bracket, None, "time_limit", 1)[0]
    better = np.array([[0.0, 0], [30, 30]]), prices
    taken = _best_of(goal, [better], True, BOLTS, poor, None)
    assert taken.profit == evaluate(BOLTS, *better).profit > poor.profit
