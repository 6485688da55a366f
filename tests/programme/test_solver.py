import math
import threading

import highspy
import numpy as np
import pytest

from island_lss.errors import RunError
from island_lss.programme.highs import QUICK
from island_lss.programme.solver import Programme


def knapsacks(items=40):
    rng, programme = np.random.default_rng(1), Programme()
    sizes = rng.integers(50, 100, (5, items))
    taken = programme.variables(0, np.ones(items), whole=True, name="take")
    programme.add(programme.at_most(sizes.sum(axis=1) // 2, "room")[:, None], taken, sizes)
    programme.charge(taken, -sizes.sum(axis=0) - rng.integers(0, 9, items))
    return programme, taken


@pytest.mark.parametrize("money", [1e-6, 1, 1e9])
def test_duals_and_reduced_costs_come_in_the_units_of_the_programme(money):
    programme = Programme()
    bought = programme.variables(0, [3e5, 1e6, 1e6])
    programme.add(programme.rows(1e6, np.inf), bought, 2)
    programme.charge(bought, money * np.array([1, 4, 7]))
    outcome = programme.solve(branch=False)
    assert outcome.values == pytest.approx([3e5, 2e5, 0])
    assert outcome.duals / money == pytest.approx([2])
    assert outcome.reduced_costs / money == pytest.approx([-3, 0, 3])
    assert outcome.floor <= outcome.cost == pytest.approx(1.1e6 * money)


def test_a_limit_on_nodes_keeps_the_best_solution_and_repeats_bit_for_bit():
    first, second = (knapsacks()[0].solve(nodes=5, options=QUICK) for _ in range(2))
    assert first.status == "stopped" and first.nodes <= 5 and first.iterations > 0
    assert first.floor < first.cost < 0
    assert (first.floor, first.values.tolist()) == (second.floor, second.values.tolist())


@pytest.mark.parametrize("known", [14, 10])
def test_a_start_is_kept_or_completed(known):
    programme, taken = knapsacks(14)
    best = programme.solve(options=QUICK)
    start = taken[:known], best.values[:known]
    hasty = programme.solve(gap=0.9, start=start, options=QUICK)
    assert (hasty.values[:known] == best.values[:known]).all()


def test_programmes_without_solutions_or_without_variables():
    programme = Programme()
    assert programme.solve().cost == 0
    row = programme.rows(0.3, 0.6)
    assert programme.solve().floor == math.inf
    programme.add(row, programme.variables(0, 1, whole=True))
    assert programme.solve().status == "infeasible"
    assert programme.solve(branch=False).status == "optimal"


def test_it_solves_on_a_thread_where_highs_has_run_with_more_threads():
    def work():
        other = highspy.Highs()
        other.silent()
        other.setOptionValue("threads", 2)
        other.minimize(other.addVariable())
        statuses.append(knapsacks(6)[0].solve().status)

    statuses, thread = [], threading.Thread(target=work)
    thread.start()
    thread.join()
    assert statuses == ["optimal"]


def test_a_misspelt_option_is_refused():
    with pytest.raises(RunError, match="presolv"):
        knapsacks(3)[0].solve(options={"presolv": "on"})


def test_the_written_programme_has_its_names_and_its_optimum(tmp_path):
    programme, _ = knapsacks(8)
    programme.charge(programme.variables(0, [1, 1], name="buy item"), 1)
    (tmp_path / "model.mps").write_bytes(programme.mps({"item": ["à b", "a_b"]}, constant=100))
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "model.mps"))
    solver.run()
    assert solver.getLp().col_names_[-3:] == ["take(8)", "buy(a_b)", "buy(a_b).9"]
    assert solver.getObjectiveValue() == pytest.approx(programme.solve().cost + 100)
