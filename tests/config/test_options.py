import numpy as np
import pytest

from island_lss import Campaign, InputError, Settings, run
from island_lss.config.sweep import Subject
from island_lss.files.run_config import load_config
from island_lss.model.instance import paper_example
from island_lss.store.run.manifest import fingerprint

CODE = """
def shake(orders, prices, rng, instance, strength=1, Steps=()): ...
def anything(orders, prices, rng, instance, **options): ...
"""


@pytest.fixture
def own(tmp_path):
    (tmp_path / "own.py").write_text(CODE)
    return str(tmp_path / "own.py")


def test_options_are_one_run_however_they_are_given(own, tmp_path):
    (config := tmp_path / "run.toml").write_text(
        'mutation = "own.py:shake"\n[options]\nstrength = 2.5\nSteps = [1, 2]'
    )
    read = load_config(config)[0]
    given = Settings(mutation=f"{own}:shake", options={"Steps": np.arange(1, 3), "strength": 2.5})
    assert read == given == Settings.parse(read.model_dump(mode="json"))
    assert hash(read) == hash(given)
    other = load_config(config, ["options.strength=3"])[0]
    assert fingerprint(paper_example(), other) != fingerprint(paper_example(), read)


def test_an_option_that_nothing_takes_is_an_error(own, tmp_path):
    with pytest.raises(InputError, match=r"options\.strenght: .*did you mean 'strength'"):
        load_config(None, [f"mutation={own}:shake", "options.strenght=1"])
    with pytest.raises(InputError, match=r"options\.strenght: .*did you mean 'strength'"):
        Campaign(mutation=f"{own}:shake", sweep={"options.strenght": [1, 2]})
    with pytest.raises(InputError, match="is for a function of your own"):
        run(settings=Settings(options={"strength": 1}), out=tmp_path / "store")
    assert load_config(None, [f"mutation={own}:anything", "options.x=1"])[0].options == {"x": 1}


@pytest.mark.parametrize("options", [{"a b": 1}, {"rng": 1}, {"a": np.nan}, {"a": {"b": 1}}])
def test_only_plain_values_under_free_names_are_options(options):
    with pytest.raises(InputError, match="options"):
        Settings(options=options)


def test_a_sweep_of_an_option_runs_the_built_in_search_once(own):
    config = Campaign(
        configurations={"built in": {}, "mine": {"mutation": f"{own}:shake"}},
        sweep={"options": {"strength": ["default", 1, 2]}},
    )
    subjects = [Subject.of(paper_example(), "paper", None)]
    cells = {cell.configuration: cell for cell in config.cells(subjects)}
    assert {label: cell.settings.options for label, cell in cells.items()} == {
        "built in": {},
        "mine options.strength=default": {},
        "mine options.strength=1": {"strength": 1},
        "mine options.strength=2": {"strength": 2},
    }
    assert cells["built in"].name == next(Campaign().cells(subjects)).name
