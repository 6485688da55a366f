import time

import highspy
import psutil
import pytest

from island_lss import Instance
from island_lss.bound.model_file import model_file
from island_lss.bound.prover import Prover
from island_lss.model.caps import read_caps
from island_lss.model.problem import tabulate
from tests.bound.plans import capped, rough, rounds
from tests.support import benchmark_instance


def teas(**fields):
    """Ten are needed. The firm ten are a tenth defective; more from B can only dilute that."""
    market = {"base_demand": [9], "price_sensitivity": [0], "min_price": 100, "max_price": 100}
    return Instance(
        products=[{"name": "Thé vert", **market}],
        suppliers=[{"name": "A"}, {"name": "B"}],
        offers=[
            {"product": "Thé vert", "supplier": "A", "unit_price": 1, "defect_rate": 0.1},
            {"product": "Thé vert", "supplier": "B", "unit_price": 2},
        ],
        firm_orders=[{"product": "Thé vert", "supplier": "A", "period": 1, "quantity": 10}],
        final_stock_rule="at_least",
        **fields,
    )


def test_an_order_far_beyond_demand_that_only_dilutes_a_rate_is_allowed_for():
    problem, best = capped(teas(), (None, "1%")), 900 - 9 - 2 * 90
    assert best <= rounds(problem)[-1] < best + 0.01
    assert best <= rough(problem)


def test_it_finds_the_best_plan_of_a_tiny_instance_and_is_then_finished():
    with Prover(capped(teas(), (None, "1%")), gap=0) as prover:
        assert prover.ceiling >= 711
        while not prover.finished:
            prover.wait(60)
    assert (prover.status, prover.ceiling) == ("solved", pytest.approx(711, abs=0.01))
    assert prover.take_orders()[-1].tolist() == [[10], [90]]
    assert prover.take_orders() == []


def test_it_stands_still_while_paused_and_is_finished_by_a_plan_within_the_gap():
    before = set(psutil.Process().children())
    with Prover(tabulate(benchmark_instance("large")), gap=0.01) as prover:
        [process] = set(psutil.Process().children()) - before
        prover.pause()
        while process.status() != psutil.STATUS_STOPPED:
            time.sleep(0.01)
        used = prover.cpu_seconds
        prover.offer(0.9 * prover.ceiling)
        prover.wait(0.2)
        assert prover.cpu_seconds == used and not prover.finished
        prover.resume()
        while prover.cpu_seconds == used:
            time.sleep(0.01)
        prover.offer(0.995 * prover.ceiling)
        assert prover.finished
        prover.pause()
    assert not process.is_running() and prover.status == "time_limit"


def test_the_written_programme_has_readable_names_and_minus_the_best_profit(tmp_path):
    rule = {"name": "few", "measure": "units", "suppliers": ["B"], "at_most": 95}
    (tmp_path / "teas.mps").write_bytes(model_file(teas(rules=[rule]), read_caps(None, "1%")))
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "teas.mps"))
    solver.run()
    values = dict(zip(solver.getLp().col_names_, solver.getSolution().col_value, strict=True))
    assert solver.getObjectiveValue() == pytest.approx(-711, abs=0.01)
    assert values["order(The_vert,B,1)"] == pytest.approx(90) and values["ships(B,1)"] == 1
    assert "limit(max_deficiency)" in solver.getLp().row_names_
