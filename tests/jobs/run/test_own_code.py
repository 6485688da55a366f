"""Runs with a user's own rule, operators, refiner and first plans."""

import json

import numpy as np
import pytest
from distributed import Client

import island_lss
from island_lss import InputError, Instance, evaluate, evaluate_many, load_instance
from island_lss.config import outside_references
from tests.clusters import scheduler, worker
from tests.runs import as_flags, run_small, run_until
from tests.support import benchmark_instance, cli, invoke, published_plans

IDEAS = """\
import numpy as np

def nudge(orders, instance, rng):
    assert orders.shape[1:] == (len(instance.offers), len(instance.period_names))
    return orders + rng.normal(0, 40, orders.shape) * (rng.random(orders.shape) < 0.1)

def shuffle(mothers, fathers, instance, rng):
    return np.where(rng.random(mothers.shape) < 0.5, mothers, fathers)

def richest(costs, violation, size):
    rows = np.lexsort((costs[:, 0], violation))[:size]
    return rows, -costs[rows, 0]

def wild(orders, instance, rng):
    return rng.choice([-5, 0.4, 7.5, 333, 1e30, np.inf], orders.shape)
"""
OWN = ("algorithm=mine.py:richest+spea2", "crossover=mine.py:shuffle", "mutation=mine.py:nudge")
PAPER = "operators=paper"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(IDEAS)
    return tmp_path


def fronts_agree(one, other):
    return np.array_equal(one.objectives(), other.objectives())


def test_own_code_acts_repeats_resumes_and_is_part_of_the_run(folder):
    whole = run_small("whole", PAPER, *OWN)
    for left_out in range(3):
        others = OWN[:left_out] + OWN[left_out + 1 :]
        assert not fronts_agree(whole, run_small(f"without-{left_out}", PAPER, *others))
    assert not run_until("halves", 10, PAPER, *OWN).finished
    assert fronts_agree(whole, run_small("halves", PAPER, *OWN))

    (folder / "mine.py").write_text(IDEAS.replace("0, 40", "0, 41"))
    with pytest.raises(InputError, match=r"mutation is 'mine\.py:nudge@\w+' there"):
        run_small("whole", PAPER, *OWN, "generations=40")


@pytest.mark.parametrize(
    "change",
    [
        *OWN,
        *("refiner=paper", "refiner=none", "local_search=false", "seeding=random", "bands=false"),
        *("crossover_rate=0", "mutation_rate=0"),
    ],
)
def test_each_part_of_the_guided_search_can_be_replaced_or_left_out(change):
    instance, short = benchmark_instance("families/mixed"), "generations=30"
    changed = run_small("changed", short, change, instance=instance)
    assert not fronts_agree(changed, run_small("whole", short, instance=instance))
    assert fronts_agree(changed, run_small("again", short, change, instance=instance))
    front = changed.front()
    scores = evaluate_many(instance, front.orders, front.prices)
    assert len(front.objectives) and not scores.violation.any()
    assert scores.objectives == pytest.approx(front.objectives)


def test_the_file_travels_to_workers_and_its_store_is_read_without_it(folder, monkeypatch):
    here = run_small("here", PAPER, *OWN)
    settings = here.settings
    (folder / "mine.py").unlink()
    with (
        scheduler(folder) as address,
        worker(folder, address, "far"),
        Client(address) as client,
    ):
        there = island_lss.run(None, settings, out=folder / "there", client=client)
    assert fronts_agree(here, there)

    monkeypatch.setattr(outside_references, "_sources", {})
    (folder / "mine.py").write_text("raise SystemExit('imported')")
    assert "richest" in invoke("status", "there").output
    invoke("compare", "there")
    invoke("front", "there")
    with pytest.raises(InputError, match=r"mine\.py has no function 'richest'"):
        island_lss.run(None, settings, out="again", workers=0)


@pytest.mark.parametrize("refiner", ["none", "paper"])
def test_what_an_operator_returns_is_brought_within_the_offers_terms(refiner):
    instance = benchmark_instance("families/mixed")
    settings = (PAPER, "mutation=mine.py:wild", f"refiner={refiner}", "algorithm=spea2")
    history = run_small("run", *settings, "generations=2", instance=instance).history()
    children = history.orders.values[0, -1]
    assert children.any()
    for orders, prices in zip(children, history.prices.values[0, -1], strict=True):
        broken = {each.constraint for each in evaluate(instance, orders, prices).violations}
        assert not broken & {"capacity", "whole_units", "pack_size", "min_quantity", "lead_time"}


def test_without_a_refiner_a_child_is_scored_once_and_as_it_is(folder):
    (folder / "mine.py").write_text("def ones(orders, instance, rng): return orders * 0 + 1")
    run = run_small("run", PAPER, "mutation=mine.py:ones", "refiner=none", "algorithm=spea2")
    assert run.evaluations == 2 * 12 * 36
    assert (run.history().orders.values[:, 1:] == 1).all()


@pytest.mark.parametrize(
    ("key", "body", "message"),
    [
        ("mutation", "return a[:, 99]", r"line 3, in f: IndexError: .*\n +return a\[:, 99\]"),
        ("mutation", "np.sort(a, axis=7)", "line 3, in f: AxisError"),
        ("mutation", "import helpers", "line 3, .*only this file travels"),
        ("mutation", "raise SystemExit", "line 3, in f: SystemExit"),
        ("mutation", "a += 1", r"line 2: f returned None; return orders of the shape .*\(12, "),
        ("mutation", "return a[0]", r"line 2: f returned the shape \(12, 4\)"),
        ("mutation", "return a * np.nan", r"returned NaN at \[0, 0, 0\]"),
        ("mutation", "return [[1], [1, 2]]", "returned a list that is no array"),
        ("mutation", "return np.random.permutation(a)", "different results .* from rng alone"),
        ("crossover", "return a", r"line 2: f should take \(mothers, fathers, instance, rng\)"),
        ("algorithm", "return np.arange(c)", "should return two things"),
        ("algorithm", "return np.arange(c - 1), b[: c - 1]", "numbers of 12 of the 24 rows"),
        ("algorithm", "return np.arange(c), b", "one merit for each survivor"),
        ("algorithm", "return np.arange(c) - 1, b[:c]", "the row -1; rows run from 0 to 23"),
        ("algorithm", "return np.arange(c) // 2, b[:c]", "the row 0 twice"),
        ("algorithm", "return b == 0, b", "type bool"),
    ],
)
def test_a_slip_is_named_with_its_file_and_line_before_a_store_is_made(folder, key, body, message):
    (folder / "mine.py").write_text(f"import numpy as np\ndef f(a, b, c):\n    {body}\n")
    with pytest.raises(InputError, match=rf"^{key}: .*mine\.py, .*{message}"):
        run_small("run", PAPER, f"{key}=mine.py:f")
    assert not (folder / "run").exists()


def test_an_error_in_the_middle_of_a_run_on_a_worker_is_no_traceback(folder):
    late = (
        "def f(orders, instance, rng):\n    assert rng.random() < 0.9, 'unlucky'\n    return orders"
    )
    (folder / "mine.py").write_text(late)
    done = cli("run", *as_flags(PAPER, "mutation=mine.py:f"), "--workers=1", status=2, cwd=folder)
    assert "mine.py, line 2, in f: AssertionError: unlucky" in done.stderr


@pytest.mark.parametrize("key", ["algorithm", "crossover", "mutation"])
def test_a_function_itself_is_refused_with_how_to_name_it(key):
    with pytest.raises(InputError, match=rf'{key}: .*"FILE\.py:fronts_agree"'):
        island_lss.Settings(**{key: fronts_agree})


def test_a_script_that_names_itself_does_not_start_again(folder):
    script = (
        "import island_lss\ndef f(a, b, c): return a\nisland_lss.Settings(mutation='mine.py:f')"
    )
    (folder / "mine.py").write_text(script)
    with pytest.raises(InputError, match=r"line 3, .*under `if __name__"):
        run_small("run", PAPER, "mutation=mine.py:f")


def test_islands_take_the_algorithms_in_turn():
    apart = (PAPER, "islands=5", "migration.topology=none", "archive_size=5", "generations=12")
    rules = ["nsga2", "spea2", "nsga3", "moead"]
    mixed = run_small("mixed", *apart, f"algorithm={'+'.join(rules)}").history().objectives.values
    alone = [run_small(rule, *apart, f"algorithm={rule}").history() for rule in rules]
    for island in range(5):
        same = [np.array_equal(mixed[island], each.objectives.values[island]) for each in alone]
        assert same == [rule == island % 4 for rule in range(4)]


def test_a_run_starts_from_the_front_of_another():
    first = run_small("first", PAPER, "front_size=20", "generations=200")
    second = run_small("second", PAPER, "start_from=first", "generations=0")
    found = {tuple(row) for row in second.objectives().round(6)}
    assert found >= {tuple(row) for row in first.objectives().round(6)}

    data = load_instance().model_dump()
    fewer = Instance.parse(data | {"offers": data["offers"][:0:-1]})
    moved = run_small("moved", PAPER, "start_from=first", "generations=0", instance=fewer)
    unaided = run_small("unaided", PAPER, "generations=0", instance=fewer)
    assert moved.objectives()[0, 0] > unaided.objectives()[0, 0]
    with pytest.raises(InputError, match=r"start_from: .*a run of another instance"):
        run_small("other", PAPER, "start_from=first", instance=benchmark_instance("medium"))


@pytest.mark.parametrize("operators", [PAPER, "operators=guided"])
def test_a_run_starts_from_a_file_of_plans_and_mends_those_that_need_it(folder, operators):
    orders = published_plans()[0]["orders"]
    known = evaluate(load_instance(), orders)
    plans = [{"orders": orders}, {"orders": np.full((12, 4), 1e6).tolist()}]
    (folder / "plans.json").write_text(json.dumps(plans))
    run = run_small("run", operators, "start_from=plans.json", "generations=0")
    assert known.feasible and run.objectives()[0, 0] >= known.profit - 1e-6
    assert np.isclose(run.history().objectives.values[..., 0], known.profit).any()
    assert np.isfinite(run.history().violation.values).all()

    (folder / "plans.json").write_text(json.dumps([plans[0], {"orders": [[1]]}]))
    with pytest.raises(InputError, match=r"start_from: .*plans\.json, plan 1: orders should be 12"):
        run_small("short", PAPER, "start_from=plans.json")
    assert not (folder / "short").exists()


ADAPTIVE = """\
import numpy as np

def same(orders, instance, rng):
    return orders

def shake(orders, instance, generation, objectives, strength=0, *, rng):
    assert generation >= 1 and objectives.shape == (len(orders), 3)
    return orders + strength * rng.integers(-1, 2, orders.shape)

def by_lot(costs, violation, size, rng, generation, objectives, luck=0):
    assert generation >= 0 and np.array_equal(objectives[:, 0], -costs[:, 0])
    rows = np.lexsort((costs[:, 0] + luck * rng.random(len(costs)), violation))[:size]
    return rows, -costs[rows, 0]
"""


@pytest.mark.parametrize(
    ("own", "option"),
    [("mutation=more.py:shake", "strength"), ("algorithm=more.py:by_lot", "luck")],
)
def test_a_function_gets_the_options_and_what_else_it_names(folder, own, option):
    (folder / "more.py").write_text(ADAPTIVE)
    plain = run_small("plain", PAPER, own)
    assert fronts_agree(plain, run_small("zero", PAPER, own, f"options.{option}=0"))
    strong = run_small("strong", PAPER, own, f"options.{option}=5000")
    assert not fronts_agree(plain, strong)
    assert fronts_agree(strong, run_small("again", PAPER, own, f"options.{option}=5000"))


def test_an_own_mutation_that_changes_nothing_costs_what_no_mutation_does(folder):
    (folder / "more.py").write_text(ADAPTIVE)
    common = "operators=guided", "islands=1", "generations=40", "history.every=0"
    none = run_small("none", *common, "mutation_rate=0")
    same = run_small("same", *common, "mutation=more.py:same")
    assert same.evaluations == pytest.approx(none.evaluations, rel=0.1)


@pytest.mark.parametrize("operators", [PAPER, "operators=guided"])
def test_a_front_holds_nothing_beyond_its_caps(operators):
    front = run_small("run", operators, "max_inconsistency=17", "max_deficiency=0.6%").front()
    assert front.objectives[0, 0] > 0
    assert front.objectives[:, 1].max() <= 17 + 1e-6
    assert (front.objectives[:, 2] <= 0.006 * front.orders.sum(axis=(1, 2)) + 1e-6).all()
