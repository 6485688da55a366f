"""The package works from a wheel, away from its source, with the manual's rule built in.

Kernels are cached by their source, so the installation finds those of the checkout.
"""

import json
import shutil
import subprocess
import sys

import island_lss
from tests.release.manual import blocks, run_block
from tests.support import ROOT

PAGE = ROOT / "docs/extending.md"
STUDY = """
island-lss run --set algorithm=lonely --set generations=20 --out lonely.zarr --workers 2
island-lss run --set generations=20 --out nsga2.zarr --workers 0
island-lss init study
island-lss run study/run.toml --set generations=5 --out study/result.zarr --workers 0
island-lss report lonely.zarr --out report.html
"""


def files_in(package):
    files = (path for path in package.rglob("*") if path.is_file())
    return {path.relative_to(package) for path in files if "__pycache__" not in path.parts}


def install_with_the_new_algorithm(source, site):
    shutil.copytree(ROOT / "island_lss", source / "island_lss")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    (block,) = (code for _, code in blocks(PAGE, "sh") if "def lonely" in code)
    code = block.split("END")[1].lstrip("'") + "survive, KEEPS_ARCHIVE = lonely, False\n"
    (source / "island_lss/search/algorithms/lonely.py").write_text(code, encoding="utf-8")
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    pip = [sys.executable, "-m", "pip", "install", "--quiet"]
    subprocess.run([*pip, *offline, "--target", site, source], check=True)
    assert files_in(site / "island_lss") == files_in(source / "island_lss")
    shutil.rmtree(source)


def test_an_installed_wheel_does_a_study_with_the_manuals_rule_built_in(tmp_path):
    install_with_the_new_algorithm(tmp_path / "source", site := tmp_path / "site")
    (work := tmp_path / "work").mkdir()
    variables = {"PYTHONPATH": str(site)}

    run_block("sh", STUDY, work, **variables)
    assert "lonely" in (work / "report.html").read_text(encoding="utf-8")

    listing = f"{site}/bin/island-lss front lonely.zarr --format json"
    plans = json.loads(run_block("sh", listing, work, **variables))["plans"]
    usual = island_lss.open_run(work / "nsga2.zarr")
    assert [plan["profit"] for plan in plans] != usual.objectives()[:, 0].tolist()
    assert island_lss.evaluate(usual.instance, plans[0]["orders"], plans[0]["prices"]).feasible
