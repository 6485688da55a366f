import pytest

from island_lss import Campaign, Settings, compare, open_run, run, run_campaign
from island_lss.statistics.fairness.idle_settings import Reach, Search, idle_notes
from island_lss.statistics.fairness.notes import clock_notes, goal_notes
from tests.cli.test_campaign import invoke

BASE = {
    "operators": "paper",
    "islands": 2,
    "population": 6,
    "generations": 6,
    "history": {"every": 0},
}
OFTEN = {"interval": 3}


def with_migration(islands, *topologies):
    return [{"islands": islands, "migration": OFTEN | {"topology": one}} for one in topologies]


def search(keys):
    settings = Settings(**BASE | keys)
    return Search(settings, Reach(settings.generations, ["generations"]))


@pytest.mark.parametrize(
    ("one", "other", "reason"),
    [
        ({}, {"migration": {"topology": "none"}}, "no migration"),
        ({}, {"migration": {"size": 1, "interval": 7}}, "no migration"),
        ({"migration": {"interval": 6}}, {"migration": {"interval": 7}}, None),
        (*with_migration(2, "star", "random"), "same neighbours"),
        (*with_migration(3, "ring", "complete"), "same neighbours"),
        (*with_migration(5, "ring", "torus"), "same neighbours"),
        (*with_migration(4, "ring", "complete"), None),
        (*with_migration(3, "ring", "random"), None),
        ({"algorithm": "nsga2+nsga2+spea2", "archive_size": 3}, {}, "no island"),
        ({"algorithm": "nsga2+spea2"}, {}, None),
        ({"generations": 0, "algorithm": "spea2"}, {"generations": 0, "mutation_rate": 1}, "bred"),
        ({"generations": 1, "mutation_rate": 1}, {"generations": 1}, None),
        ({"crossover_rate": 0, "blend_limit": 3}, {"crossover_rate": 0}, "crossover_rate is 0"),
        ({"evaluations": 10**6}, {"patience": 50}, "ends no run"),
        ({"migration": OFTEN | {"size": 6}}, {"migration": OFTEN}, "mean the same"),
        ({"history": {"every": 3}}, {}, "does not change"),
    ],
)
def test_two_are_one_search_exactly_if_a_seed_gives_both_the_same_front(
    one, other, reason, tmp_path
):
    first, second = (
        run(None, Settings(**BASE | keys), out=tmp_path / str(at), workers=0).objectives().tolist()
        for at, keys in enumerate((one, other))
    )
    assert (first == second) == (search(one).acting == search(other).acting) == bool(reason)
    notes = " ".join(idle_notes({"a": search(one), "b": search(other)}))
    assert ("a and b are one search" in notes) == bool(reason)
    assert (reason or "") in notes


def test_exact_steps_are_idle_only_if_none_was_taken():
    for taken in (True, False):
        one, other = (
            Search(Settings(exact_steps=on), Reach(9, exact=on and taken)) for on in (True, False)
        )
        assert (one.acting != other.acting) == taken


def test_a_short_run_is_no_fault_unless_islands_are_studied():
    assert not list(idle_notes({"a": search({}), "b": search({"population": 8})}))
    (note,) = idle_notes({"a": search({}), "b": search({"islands": 1})})
    assert note.finding.startswith("No migration happens in a: the runs end by generation 6")


def test_campaign_warns_from_the_evaluations_that_a_default_run_would_spend(tmp_path):
    config = tmp_path / "study.toml"
    config.write_text('evaluations = 60000\n[sweep]\nmigration.topology = ["ring", "star"]')
    dry = ["campaign", config, "--dry-run", "--out", tmp_path / "out"]
    assert "No migration happens in any run" in invoke(*dry).stderr
    assert "Warning" not in invoke(*dry, "--set", "migration.interval=5").stderr


def test_compare_gives_the_reason_in_place_of_each_verdict_and_keeps_the_others(tmp_path):
    sweep = {"migration.topology": ["none", "ring"], "population": [4, 40]}
    keys = {"operators": "paper", "islands": 2, "generations": 3, "history": {"every": 0}}
    run_campaign(Campaign(**keys, replications=3, sweep=sweep), out=tmp_path, workers=0)
    assert not any(open_run(one).progress().immigrants.any() for one in tmp_path.glob("runs/*"))
    found, word = compare(tmp_path, indicators="hypervolume"), "not tested: no migration happens"
    for pair in found.to_dict()["pairs"]:
        alike = pair["first"].split()[1] == pair["second"].split()[1]
        assert (pair["verdict"] == word) == (pair["p"] is None) == alike
    verdicts = {row.setting: row.verdict for row in found.effects}
    assert verdicts == {"migration.topology": word, "population": "significant difference"}
    within = invoke("compare", tmp_path, "--where", "population=4", "--format", "latex").stdout
    assert "no significant" not in within
    assert within.count("Note: No migration happens") == within.count(r"\caption")

    runs = [one._replace(endings=["evaluations"]) for one in found.outcomes]
    budget = runs[0].cell._replace(settings=Settings(evaluations=100))
    for slow, said in [(0.3, False), (3, True)]:
        timed = [r._replace(cell=budget, seconds=slow if "=40" in r[1] else 0.1) for r in runs]
        assert any("took 3.00 s" in note for note in clock_notes(timed)) == said


def test_an_option_that_the_function_does_not_take_is_not_tested(tmp_path):
    code = "def mild(orders, instance, rng, step=0):\n    return orders + step\n"
    code += "def plain(orders, instance, rng):\n    return orders\n"
    (tmp_path / "mine.py").write_text(code)
    named = {name: {"mutation": f"{tmp_path}/mine.py:{name}"} for name in ("mild", "plain")}
    keys = {"replications": 1, "configurations": named, "sweep": {"options.step": [1, 9]}}
    run_campaign(Campaign(**BASE | keys), out=tmp_path / "out", workers=0)
    found = compare(tmp_path / "out", indicators="hypervolume")
    untested = [pair for pair in found.pairs if "takes options.step" in pair.verdict]
    assert [{pair.first[:5], pair.second[:5]} for pair in untested] == [{"plain"}]
    values = {row.value for row in found.effects if row.setting == "mutation"}
    assert values == {"mine.py:mild", "mine.py:plain"}


def test_single_runs_with_and_without_an_option_are_told_apart(tmp_path):
    (tmp_path / "mine.py").write_text("def same(orders, instance, rng, step=0):\n    return orders")
    for name, options in {"a": {}, "b": {"step": 1}}.items():
        settings = Settings(**BASE, mutation=f"{tmp_path}/mine.py:same", options=options)
        run(None, settings, out=tmp_path / name, workers=0)
    found = compare(tmp_path / "a", tmp_path / "b", indicators="epsilon")
    assert list(found.configurations) == ["options.step=1", "options.step=default"]


def test_other_caps_are_other_questions():
    (note,) = goal_notes({"a": Settings(), "b": Settings(max_deficiency="1%")})
    assert "different questions: max_deficiency is default and 1%" in note.finding
    assert not list(goal_notes({"a": Settings(), "b": Settings(population=4)}))
