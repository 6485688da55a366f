"""Every kind of LaTeX table is compiled, and its log and its type are checked."""

import re
import shutil
import subprocess
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from island_lss.statistics.inference import infer
from island_lss.statistics.printing.exhibit import Exhibit
from island_lss.statistics.printing.latex import latex
from island_lss.statistics.printing.text_tables import for_paper
from island_lss.statistics.records.caveat import Caveat
from tests.clusters import need
from tests.statistics.test_inference import results_of

GRID = {
    f"algorithm={rule} population={size} mutation_rate={rate}": {
        "algorithm": rule,
        "population": size,
        "mutation_rate": rate,
    }
    for rule, size, rate in product(["(μ+λ)-ES", "a_%&#$"], [20, 120], [0.001, 0.01, 0.1])
}
WARNING = Caveat("Spending was unequal: 5% & more.", "Advice for the author.")


def compiled(tables, folder, options=""):
    """The text of the pages, which hold all in type of 7 pt or more."""
    need(shutil.which("pdflatex") and shutil.which("pdftotext"), "pdflatex and pdftotext")
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}"
    document = f"{preamble}\n\\begin{{document}}\n{tables}\n\\end{{document}}\n"
    (folder / "paper.tex").write_text(document, encoding="utf-8")

    def output(*command):
        done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
        assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
        return done.stdout.decode(errors="replace")

    for _ in range(1 + (r"\ref" in tables)):
        output("pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex")
    log = (folder / "paper.log").read_text(errors="replace")
    assert not re.findall(r"(?m)^.*(?:Overfull|too large|Missing char|multiply).*$", log)
    labels = re.findall(r"\\label\{(.+?)\}", tables)
    assert len(set(labels)) == len(labels) == tables.count(r"\caption") > 0
    sizes = output("pdftohtml", "-xml", "-stdout", "-zoom", "3", "-noroundcoord", "paper.pdf")
    fonts = re.findall(r'<fontspec id="\d+" size="([\d.]+)" family="\w*\+?CM(?:R|BX)', sizes)
    assert 7 <= min(map(float, fonts)) / 3 <= 8
    return output("pdftotext", "-layout", "paper.pdf", "-")


def study(instances, baseline=None):
    rng = np.random.default_rng(0)
    samples = {
        (f"Δ_{number}", label): rng.normal(0.5 + at / 30, 0.02, 6 if baseline else 7)
        for number in range(instances)
        for at, label in enumerate(GRID)
    }
    results = results_of(samples, settings=None if baseline else GRID)
    return infer(replace(results, baseline=baseline, notes=[WARNING]))


@pytest.mark.parametrize(("instances", "options"), [(60, ""), (2, "twocolumn")])
def test_the_table_of_signs_keeps_every_cell_and_its_warning(instances, options, tmp_path):
    (table,) = for_paper(study(instances, next(iter(GRID))))
    source = latex(table)
    text = compiled(source, tmp_path, options)
    cells = re.findall(r"(\d\.\d+) \(", str(table.rows))
    assert not Counter(cells) - Counter(re.findall(r"\d\.\d+", text))
    assert len(cells) == 12 * instances
    assert text.count("Spending was unequal: 5% & more.") == source.count(r"\caption")
    assert "Advice" not in text
    assert re.search(r"\([µμ]\+λ\)-ES", text) and "%&#$" in text


def test_every_other_table_compiles(tmp_path):
    found = study(3)
    found = replace(found, runs=found.runs[::3], pairs=found.pairs[::3])
    names = [None, "runs", "summary", "pairs", "omnibus", "ranks", "effects", "interactions"]
    tables = [table for name in (*names, "verdicts") for table in for_paper(found, name)]
    source = latex(*tables)
    assert source.count(r"\caption") > 52  # more than LaTeX can hold back
    text = " ".join(compiled(source, tmp_path).split())
    assert all(table.title.partition(" on Δ")[0] in text for table in tables)


def test_any_name_compiles(tmp_path):
    letters = "".join(map(chr, [*range(32, 0x250), *range(0x370, 0x420), 0x2264, 0x4E2D, 0x1F600]))
    letters = re.sub("[²³Ģ-ģĶķĻļŅņŖŗ]", "", letters)  # which have small parts
    rows = [[letters[at : at + 4], "1"] for at in range(0, len(letters), 4)]
    rows += [["x" * 200, "1"], ["Müller-Größe 中", "2"]]
    text = compiled(latex(Exhibit("中 ]", ["instance", "[n]"], rows)), tmp_path)
    assert "ße [U+4E2D]" in text
