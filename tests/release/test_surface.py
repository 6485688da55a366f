"""The public surface may grow, but never shrink."""

import ast
import inspect

import numpy as np

import island_lss
from tests.release.surface import recorded, surface
from tests.support import ROOT


def test_nothing_that_was_released_has_gone_or_changed():
    assert sorted(recorded() - surface()) == []


def test_a_lost_argument_attribute_flag_or_key_would_be_noticed(monkeypatch):
    from island_lss.cli.front import front

    monkeypatch.setattr(front, "params", [p for p in front.params if "--pick" not in p.opts])
    monkeypatch.setattr("island_lss.store.run.reader.open_run", lambda path: None)
    monkeypatch.delattr(island_lss.Run, "seconds")
    monkeypatch.delitem(island_lss.Settings.model_fields, "blend_limit")
    lost = {"island-lss front --pick", "open_run(store)", "Run.seconds", "Settings.blend_limit"}
    assert lost <= recorded() - surface()


def test_each_public_name_has_a_docstring_a_place_in_the_manual_and_a_type():
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    for name in island_lss.__all__:
        assert not getattr(island_lss, name).__doc__.startswith(f"{name}(")  # one made by Python
        assert f"`{name}`" in manual or f"`{name}(" in manual
    tree = ast.parse(inspect.getsource(island_lss))
    exported = [node.asname for node in ast.walk(tree) if isinstance(node, ast.alias)]
    assert sorted(filter(None, exported)) == island_lss.__all__


def test_the_citation_names_this_version():
    assert f"\nversion: {island_lss.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_private_imports_that_the_first_manual_showed_still_work():
    from island_lss.compiled import kernel
    from island_lss.model.arrays import Floats, Indices
    from island_lss.search.dominance import ranks

    costs: Floats = np.array([[0.0, 0, 0], [1, 1, 1]])
    rank: Indices = ranks(costs, np.zeros(2))
    assert rank.tolist() == [0, 1]
    assert kernel(lambda row: row.sum())(costs[1]) == 3
