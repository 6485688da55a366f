from pathlib import Path

import pytest

from island_lss import InputError, Settings
from island_lss.files.run_config import load_config
from island_lss.files.toml_overrides import read_config


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        path = tmp_path / "run.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return write


def test_no_config_gives_the_defaults():
    assert load_config(None) == (Settings(), None)


def test_overrides_win_and_keep_the_rest_of_a_table(config):
    path = config("seed = 3\ngenerations = 9\n[migration]\nsize = 2\ninterval = 7")
    overrides = ["migration.topology=none", "migration.size = 4", "seed=5", "generations=null"]
    settings, _ = load_config(path, overrides)
    assert settings == Settings(seed=5, migration={"size": 4, "interval": 7, "topology": "none"})


def test_the_instance_is_beside_the_config_unless_it_is_overridden(config, tmp_path):
    path = config("instance = 'data\\a.json'")
    assert load_config(path)[1] == tmp_path / "data/a.json"
    assert load_config(path, ["instance=2024"])[1] == Path("2024")


def test_a_sweep_is_nested_however_it_is_written(config, tmp_path):
    path = config('instances = ["a.json"]\n[sweep]\n"migration.size" = [1]\nmigration.interval=[2]')
    assert read_config(path, ["sweep.algorithm=[nsga2, spea2]"]) == {
        "instances": [str(tmp_path / "a.json")],
        "sweep": {"migration": {"size": [1], "interval": [2]}, "algorithm": ["nsga2", "spea2"]},
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_config_reads_the_same_however_it_was_saved(config, tmp_path, encoding, newline):
    path = config(f'instance = "café.json"{newline}Front-Size = 7{newline}', encoding)
    assert load_config(path) == (Settings(front_size=7), tmp_path / "café.json")


@pytest.mark.parametrize(
    ("text", "overrides", "message"),
    [
        ("populaton = 3", [], "run.toml: populaton: unknown key; did you mean 'population'"),
        ("instanse = 'a'", [], "did you mean 'instance'"),
        ("replications = 3", [], "island-lss campaign"),
        ("instance = 3", [], "one path"),
        ("seed = 1\nSeed = 2", [], "seed: is given twice"),
        ("mutation_rate = 0,5", [], "not valid TOML.*line 1"),
        ("evaluations = 100.000", [], "run.toml: evaluations: 100.000 may mean 100000"),
        ("time_limit = 3.600", [], "write 3600, or 3.6000 if"),
        ("[history]\nevery = '1.000'", [], "history.every: 1.000 may mean"),
        ("", ["generations=2.000.000"], "write 2000000"),
        ("", ["sweep.population=[10, 1.000]"], "1.000 may mean"),
        ("", ["sweep.generations=[1,000]"], "1,000 would be two values"),
        ("", ["seed"], "write KEY=VALUE"),
        ("", ["seed="], "write KEY=VALUE"),
        ("", ["population=1,234"], "with --set: population: should be a valid integer"),
        ("", ["seed=1\nislands=2"], "seed: should be a valid integer"),
        ("seed = 1", ["seed.x=2"], "seed and seed.x cannot both"),
    ],
)
def test_a_bad_config_is_refused_with_its_place(config, text, overrides, message):
    with pytest.raises(InputError, match=message):
        load_config(config(text), overrides)


def test_a_point_that_can_only_be_decimal_is_taken_so(config):
    settings, _ = load_config(config("evaluations = 1e5\ngenerations = 9.0\nblend_limit = 1.500"))
    assert (settings.evaluations, settings.generations, settings.blend_limit) == (100_000, 9, 1.5)


def test_a_missing_config_is_named():
    with pytest.raises(InputError, match=r"nowhere\.toml: No such file"):
        load_config("nowhere.toml")
