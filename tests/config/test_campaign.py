import pytest

from island_lss import Campaign, InputError
from island_lss.config.sweep import Subject
from island_lss.model.instance import paper_example
from tests.support import random_instance


def trials(instance=None, label="paper", **config):
    """The seed of each run, by its name."""
    campaign = Campaign(**{"replications": 2, **config})
    cells = campaign.cells([Subject.of(instance or paper_example(), label, None)])
    return {t.name: t.seed for cell in cells for t in cell.trials(campaign.replications)}


def test_every_run_has_a_name_and_a_seed_of_its_own():
    sweep = {"population": [20, 40], "generations": [5, 9], "seed": [1, 2]}
    runs = trials(replications=50, sweep=sweep) | trials(random_instance(1), sweep=sweep)
    assert len(set(runs.values())) == len(runs) == 8 * 52


def test_seeds_and_names_never_change_between_versions():
    assert trials(seed=7, sweep={"population": [20]}) == {
        "rezaei-davoodi-2011-1c0bd3b6ea51-r001": 88210435948990,
        "rezaei-davoodi-2011-1c0bd3b6ea51-r002": 111002350834947,
    }


@pytest.mark.parametrize(
    "wider",
    [
        {"sweep": {"population": [10, 40, 20]}},
        {"sweep": {"population": [20, 40]}, "replications": 5},
        {"sweep": {"operators": ["paper", "guided"], "population": [20.0, 40]}},
        {"sweep": {"population": [20, 40], "mutation_rate": ["default", 0.1]}},
        {"sweep": {"population": [20, 40], "migration": {"interval": [7, 8]}}},
        {"sweep": {"population": [20, 40], "seed": [1, 2]}},
        {"sweep": {"population": [20, 40]}, "generations": 50},
        {"sweep": {"population": [20, 40]}, "label": "moved"},
    ],
)
def test_a_wider_campaign_keeps_every_earlier_run(wider):
    shared = {"generations": 5, "migration": {"interval": 7}}
    earlier = trials(**shared, sweep={"population": [20, 40]})
    assert earlier.items() <= trials(**shared | wider).items()


def test_what_is_stored_of_the_history_changes_no_seed():
    assert list(trials().values()) == list(trials(history={"every": 0}).values())


def test_shared_settings_need_to_fit_only_the_swept_values():
    assert Campaign(migration={"size": 150}, sweep={"population": range(200, 203)}).run_count == 30


def test_named_configurations_are_crossed_with_the_sweep_and_seeded_by_their_settings():
    named = {"Ours": {}, "long": {"generations": 9}, "ring 2": {"migration": {"size": 2}}}
    config = {"generations": 5, "sweep": {"population": [20, 40]}}
    cells = Campaign(**config, configurations=named).cells([Subject.of(paper_example(), "", None)])
    assert [cell.configuration for cell in cells] == [
        f"{name} population={size}" for name in named for size in (20, 40)
    ]
    runs = trials(**config, configurations=named)
    assert len(set(runs.values())) == 12
    assert trials(**config).items() <= runs.items()


def test_all_invalid_cells_are_named_at_once_and_can_be_left_out():
    sweep = {"operators": ["guided", "paper"], "population": [4, 40], "seeding": ["greedy"]}
    config = {"sweep": sweep, "migration": {"size": 9}}
    with pytest.raises(InputError) as refusal:
        Campaign(**config)
    small, seeded, advice = str(refusal.value).splitlines()
    assert (small.count("population=4 "), seeded.count("operators=paper")) == (2, 2)
    assert "skip_invalid = true" in advice
    assert Campaign(**config, skip_invalid=True, replications=1).run_count == 1


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"replicatons": 3}, "did you mean 'replications'"),
        ({"replications": 0}, "replications: should be greater than or equal to 1"),
        ({"sweep": {"populaton": [2]}}, "sweep.populaton: unknown key; did you mean 'population'"),
        ({"sweep": {"migration": [2]}}, "sweep.migration: unknown key; did you mean 'migration."),
        ({"sweep": {"population": 20}}, "sweep.population: should be a list"),
        ({"sweep": {"population": []}}, "one or more values"),
        ({"sweep": {"population": [20, 1]}}, "sweep.population: should be greater"),
        ({"sweep": {"population": [[20], {"a": 1}]}}, "sweep.population: should be a valid int"),
        ({"sweep": {"population": [20, 20.0]}}, "lists 20 twice"),
        ({"sweep": {"operators": ["default", "guided"]}}, "lists guided twice"),
        ({"sweep": {"replications": [2]}}, "cannot be swept"),
        ({"sweep": [1]}, "sweep: should be a table"),
        ({"sweep": {"population": [40, 4]}, "migration": {"size": 9}}, "in the cell population=4"),
        ({"instances": ["a"], "sweep": {"instance": ["b"]}}, "give only one of"),
        ({"sweep": {"race": [True]}}, "cannot be swept"),
        ({"race": 3}, "race: should be a valid boolean"),
        ({"configurations": {"a": 3}}, "configurations.a: should be a table"),
        ({"configurations": {" ": {}}}, "needs a name"),
        ({"configurations": {"a b": {}, "a\xa0 b": {}}}, "looks the same as 'a b'"),
        ({"configurations": {"a": {"populaton": 2}}}, "a.populaton: unknown key; did you mean"),
        ({"configurations": {"a": {"population": 1}}}, "a.population: should be greater"),
        ({"configurations": {"a": {"replications": 2}}}, "move it to the top"),
        ({"configurations": {"a": {"seed": 2}}, "sweep": {"seed": [3]}}, r"under \[sweep\] too"),
        ({"configurations": {"a": {"mutation": "none.py:f"}}}, "a.mutation: none.py: No such"),
        ({"population": 4, "migration": {"size": 9}, "skip_invalid": True}, "more than the 4"),
        ({"instances": []}, "instances: is empty"),
        ({"instances": [3]}, "should be paths"),
        ({"instances": "a.json"}, "should be a list"),
        ({"replications": 1_000_001}, "1,000,001 runs are more than the limit"),
        ({"sweep": dict.fromkeys(["seed", "islands", "population"], range(2, 9999))}, "limit"),
    ],
)
def test_a_bad_config_is_refused_with_the_place_and_the_fix(config, message):
    with pytest.raises(InputError, match=message):
        Campaign(**config)
