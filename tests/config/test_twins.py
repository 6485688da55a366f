import pytest

from island_lss import Campaign, Settings, run
from island_lss.config.spelling import nested
from island_lss.config.sweep import Subject
from island_lss.config.twins import idle_keys
from island_lss.model.instance import paper_example

SUBJECTS = [Subject.of(paper_example(), "paper", None)]
ALGORITHMS = {"algorithm": ["nsga2", "spea2"]}
OTHER_VALUES = {
    "archive_size": 3,
    "blend_limit": 3,
    "seeding": "random",
    "local_search": False,
    "exact_steps": False,
    "aim": "profit",
    "bands": False,
    "migration.size": 1,
    "migration.topology": "star",
}


def names(begun=(), **config):
    """The name of each cell's runs, by its label."""
    return {cell.configuration: cell.name for cell in Campaign(**config).cells(SUBJECTS, begun)}


def test_cells_that_differ_only_in_what_does_not_apply_are_one():
    sweep = ALGORITHMS | {"archive_size": [10, 20]}
    cells = names(sweep=sweep)
    assert list(cells) == [
        "algorithm=nsga2",
        "algorithm=spea2 archive_size=10",
        "algorithm=spea2 archive_size=20",
    ]
    assert cells["algorithm=nsga2"] == names()["base"]
    assert Campaign(sweep=sweep).run_count == 30


def test_no_migrants_and_no_topology_do_not_merge_into_a_cell_that_migrates():
    sweep = {"migration.topology": ["none", "ring", "star"], "migration.size": [0, 2]}
    cells = Campaign(sweep=sweep).cells(SUBJECTS)
    assert [tuple(cell.settings.migration.model_dump().values())[1:] for cell in cells] == [
        (None, "none"),
        (0, "ring"),
        (2, "ring"),
        (2, "star"),
    ]


def test_a_twin_that_has_runs_keeps_them():
    earlier = names(archive_size=20, sweep=ALGORITHMS)
    wider = names(earlier.values(), sweep=ALGORITHMS | {"archive_size": [10, 20]})
    assert len(wider) == 3
    assert wider["algorithm=nsga2"] == earlier["algorithm=nsga2"]


def test_names_for_the_same_search_are_run_once_under_the_first():
    named = {"a": {"archive_size": 5}, "b": {}, "c": {}}
    assert names(configurations=named) == names(names().values(), configurations=named)
    assert names(configurations=named) == {"a": names()["base"]}


@pytest.mark.parametrize(
    "given",
    [
        {"islands": 1},
        {"operators": "paper", "migration.topology": "none"},
        {"migration.size": 0, "operators": "paper", "algorithm": "nsga3+moead"},
    ],
)
def test_the_settings_that_are_called_idle_change_no_result(given, tmp_path):
    plain = {"islands": 3, "population": 8, "generations": 5, "migration.interval": 2} | given
    plain["history.every"] = 0
    changed = plain | {key: OTHER_VALUES[key] for key in idle_keys(Settings(**nested(plain)))}
    one, other = (
        run(None, Settings(**nested(entries)), out=tmp_path / name, workers=0)
        for name, entries in {"plain": plain, "changed": changed}.items()
    )
    assert one.objectives().tolist() == other.objectives().tolist()
    assert one.evaluations == other.evaluations
