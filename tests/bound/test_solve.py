import math
import signal
import subprocess
import time

import psutil
import pytest

from island_lss import InputError, Instance, NoFeasiblePlanError, profit_bound
from island_lss.model.instance import paper_example
from tests.support import COMMAND, ENVIRONMENT, ROOT, benchmark_instance

PAPER_PLAN = 69_250  # the profit of a feasible plan of the paper's example
LARGE_PLAN = 4_329_000  # and of `large`


def shop(final_stock=0, periods=1):
    """Buying at 10 and selling 100 - p, the best is to sell 45 at 55; one is in stock."""
    market = {"base_demand": [100] * periods, "price_sensitivity": [1] * periods}
    offer = {"unit_price": 10, "capacity": 60, "wrong_rate": 1e-4, "delivery_learning": 1e-3}
    return Instance(
        products=[{"name": "P", "initial_stock": 1, "final_stock": final_stock, **market}],
        suppliers=[{"name": "S"}],
        offers=[{"product": "P", "supplier": "S", **offer}],
    )


def test_a_solved_bound_is_the_known_optimum_and_nothing_is_printed(capfd):
    bound = profit_bound(shop(), max_deficiency=math.inf, time_limit=math.inf)
    assert (bound.max_inconsistency, bound.max_deficiency, bound.status) == (None, None, "solved")
    assert 2034.95 <= bound.bound <= 2036.5
    assert capfd.readouterr() == ("", "")


def test_a_bound_with_no_time_for_the_solver_is_still_valid_and_says_so():
    bound = profit_bound(paper_example(), time_limit=1e-3)
    assert bound.status == "time_limit"
    assert PAPER_PLAN < bound.bound < 1.15 * PAPER_PLAN


def test_a_solver_stopped_midway_is_gone_and_its_bound_valid():
    before = set(psutil.Process().children())
    bound = profit_bound(benchmark_instance("large"), time_limit=2)
    assert bound.status == "time_limit"
    assert LARGE_PLAN < bound.bound < 1.05 * LARGE_PLAN
    assert set(psutil.Process().children()) <= before


def test_an_instance_too_large_to_build_gets_the_rough_ceiling():
    bound = profit_bound(shop(periods=4000))
    assert bound.status == "too_large"
    assert bound.bound == pytest.approx(4000 * 2025 + 10, rel=1e-7)


@pytest.mark.parametrize(
    ("final_stock", "caps", "words"),
    [(62, {}, "no plan is"), (30, {"max_inconsistency": 1e-3}, "no plan within the caps")],
)
def test_proven_infeasibility_is_an_error(final_stock, caps, words):
    with pytest.raises(NoFeasiblePlanError, match=words):
        profit_bound(shop(final_stock), **caps)


def test_stock_that_cannot_be_sold_is_proved_infeasible_at_any_size():
    data = shop(periods=4000).model_dump()
    data["products"][0]["initial_stock"] = 400_001
    with pytest.raises(NoFeasiblePlanError, match="initial_stock sold"):
        profit_bound(Instance.parse(data))


@pytest.mark.parametrize("name", ["max_inconsistency", "max_deficiency", "time_limit"])
@pytest.mark.parametrize("value", [-1, math.nan, "three"])
def test_a_senseless_cap_or_time_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        profit_bound(shop(), **{name: value})


def wait_for(condition):
    while not (result := condition()):
        time.sleep(0.05)
    return result


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(("stop", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_the_solver_ends_with_the_command(stop, status):
    arguments = ["bound", ROOT / "benchmarks/instances/large.json", "--time-limit", "1000"]
    with subprocess.Popen([*COMMAND, *arguments], env=ENVIRONMENT) as command:
        [solver] = wait_for(psutil.Process(command.pid).children)
        wait_for(lambda: solver.cpu_times().user > 2)
        command.send_signal(stop)
        assert command.wait() == status
    wait_for(lambda: is_gone(solver))
