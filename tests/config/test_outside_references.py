import pickle
import sys

import pytest

from island_lss import InputError, Settings
from island_lss.config import outside_references
from island_lss.config.outside_references import source_of
from island_lss.files.run_config import load_config

CODE = "def swap(orders, instance, rng):\n    return orders\n"


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "c++ and a+b").mkdir()
    (folder / "mine.py").write_text(CODE)
    return folder


def test_a_reference_holds_the_content_of_its_file_and_not_its_place(folder, tmp_path):
    (tmp_path / "mine.py").write_bytes(CODE.replace("\n", "\r\n").encode())
    settings = Settings(mutation=f"{folder}/mine.py:swap")
    assert settings.mutation.startswith("mine.py:swap@")
    assert settings == Settings(mutation=f"{tmp_path}/mine.py:swap")
    (folder / "mine.py").write_text(CODE + "# edited")
    assert settings != Settings(mutation=f"{folder}/mine.py:swap")
    with pytest.raises(InputError, match=r"mine\.py has changed"):
        Settings(mutation=f"{folder}/{settings.mutation}")


def test_references_are_beside_the_config_and_stored_ones_need_no_file(folder):
    (folder / "plans.json").write_text("[]")
    (config := folder / "run.toml").write_text(
        'algorithm = "nsga2 + mine.py:swap+spea2"\ncrossover = "mine.py:swap"\n'
        'start_from = "plans.json"'
    )
    settings, _ = load_config(config)
    assert settings.algorithm == f"nsga2+{settings.crossover}+spea2"
    for file in folder.iterdir():
        file.unlink()
    assert Settings.parse(settings.model_dump(mode="json")) == settings


def test_a_module_is_pinned_without_being_imported_and_travels_in_a_pickle(folder, monkeypatch):
    (folder / "lab/inner").mkdir(parents=True)
    (folder / "lab/__init__.py").write_text("raise SystemExit")
    (folder / "lab/inner/ops.py").write_text(CODE)
    monkeypatch.syspath_prepend(folder)
    sent = pickle.dumps(Settings(mutation="lab.inner.ops:swap"))
    monkeypatch.setattr(outside_references, "_sources", {})
    assert source_of(pickle.loads(sent).mutation).code == CODE.encode()
    assert "lab" not in sys.modules


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("mutation", "mine.py", "write FILE.py:NAME"),
        ("algorithm", "mine.py", "write FILE.py:NAME"),
        ("mutation", "mine.py:swop", "has no function 'swop'; did you mean 'swap'"),
        ("mutation", "gone.py:swap", r"gone\.py: No such file"),
        ("crossover", "broken.py:swap", r"broken\.py, line 3: is not valid Python"),
        ("crossover", "no.such:swap", "no Python module 'no.such' is installed"),
        ("algorithm", "nsga2+spea", "unknown algorithm 'spea'; did you mean 'spea2'"),
        ("algorithm", "nsga2+", "unknown algorithm ''"),
        ("start_from", "gone.json", r"gone\.json: No such file"),
    ],
)
def test_a_bad_reference_is_refused_with_its_key(folder, monkeypatch, key, value, message):
    monkeypatch.chdir(folder)
    (folder / "broken.py").write_text(CODE + "def (")
    with pytest.raises(InputError, match=f"{key}: .*{message}"):
        Settings(**{key: value})
