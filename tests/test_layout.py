"""What the import contracts in pyproject.toml cannot say."""

import ast
from graphlib import TopologicalSorter

import grimp
import pytest

from tests.support import ROOT

PACKAGE = ROOT / "island_lss"
FOLDERS = sorted({file.parent for file in PACKAGE.rglob("*.py")})
each_folder = pytest.mark.parametrize("folder", FOLDERS, ids=lambda at: str(at.relative_to(ROOT)))


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions count, and so does a folder's `__init__.py`."""
    graph = grimp.build_graph("island_lss", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "island_lss.jobs.run.lifecycle" in imports["island_lss.cli.run"]
    TopologicalSorter(imports).prepare()


@each_folder
def test_a_folder_says_what_belongs_there_and_holds_about_a_dozen_modules_at_most(folder):
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_bytes()))
    assert folder.name == "cli" or len(list(folder.glob("[!_]*.py"))) <= 13


def test_each_folder_of_tests_is_one_of_the_source():
    tested = {file.parent.relative_to(ROOT / "tests") for file in ROOT.glob("tests/**/test_*.py")}
    assert [str(folder) for folder in tested if PACKAGE / folder not in FOLDERS] == ["release"]
