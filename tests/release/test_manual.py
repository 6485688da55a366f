"""The manual's examples run, and its links lead somewhere."""

import re
import shutil

import pytest

from tests.clusters import need
from tests.release.manual import PAGES, blocks, prose, run_block
from tests.support import ROOT

RUN = ("sh", "python")  # a block marked `bash` needs what a test cannot offer


def name_of(page):
    return page.name


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, *RUN)], ids=name_of)
def test_the_examples_of_a_page_run_in_order(page, tmp_path):
    for name in ("configs", "deploy"):
        shutil.copytree(ROOT / name, tmp_path / "work" / name)
    for language, code in blocks(page, *RUN):
        need("pdflatex " not in code or shutil.which("pdflatex"), "pdflatex")
        run_block(language, code, tmp_path / "work")


def test_a_command_that_fails_in_the_middle_of_an_example_is_noticed(tmp_path):
    (tmp_path / "work").mkdir()
    with pytest.raises(AssertionError, match="No such option"):
        run_block("sh", "island-lss run --no-such | cat\ntrue", tmp_path / "work")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_of_a_page_resolve(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    listed = re.findall(r"(?m)^\| \[.*?\]\((.*?)\)", prose(readme))
    assert sorted(ROOT / link for link in listed) == sorted(others)


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`(\w+/[\w/]*\.py)`", prose(ROOT / "docs/architecture.md"))
    places = (ROOT, ROOT / "island_lss")
    assert named
    assert [name for name in named if not any((at / name).exists() for at in places)] == []
