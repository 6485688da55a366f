import csv
import io
import os
import resource
import signal
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path

import openpyxl
import pytest

from island_lss import InputError, generate_instance, load_instance, save_instance
from island_lss.files.plan_files import save_plan
from island_lss.files.saving import save_files
from island_lss.plans.breakdown import break_down
from island_lss.tables.cells import Sheet
from island_lss.tables.xlsx.writing import workbook_bytes
from tests.plans.shops import fixed, shop
from tests.support import invoke

TABLES = break_down(shop(fixed(3), {"unit_price": 4.98}), [[3]], [[20.1 + 1e-13]])


def contents(folder):
    return {str(at.relative_to(folder)): at.is_dir() or at.read_bytes() for at in folder.rglob("*")}


@contextmanager
def files_of_at_most(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.fixture
def old(tmp_path):
    save_files({tmp_path / "a": b"old", tmp_path / "b": b"old"})
    return contents(tmp_path)


def test_a_full_disk_leaves_everything_as_it_was(tmp_path, old):
    files = {tmp_path / "a": b"new", tmp_path / "x/y/c": b"new", tmp_path / "b": bytes(10**7)}
    with pytest.raises(InputError, match=r"b: cannot .* make room"), files_of_at_most(10**7 - 1):
        save_files(files, overwrite=True)
    assert contents(tmp_path) == old


def test_a_file_that_is_open_elsewhere_brings_the_others_back(tmp_path, old, monkeypatch):
    def refusing(draft, place, replace=Path.replace):
        if place.name == "b":
            raise PermissionError(13, "Permission denied")
        return replace(draft, place)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.raises(InputError, match="close the file"):
        save_files({tmp_path / name: b"new" for name in "acb"}, overwrite=True)
    assert contents(tmp_path) == old


def test_a_signal_waits_until_all_files_are_new(tmp_path, old, monkeypatch):
    def interrupted(draft, place, replace=Path.replace):
        os.kill(os.getpid(), signal.SIGINT)
        return replace(draft, place)

    monkeypatch.setattr(Path, "replace", interrupted)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        save_files({tmp_path / name: b"new" for name in "ab"}, overwrite=True)
    signal.signal(signal.SIGINT, handler)
    assert contents(tmp_path) == {"a": b"new", "b": b"new"}


def test_a_replaced_file_keeps_its_mode_and_a_link_stays_one(tmp_path, old):
    (tmp_path / "a").chmod(0o640)
    (link := tmp_path / ("l" * 255)).symlink_to("a")
    save_files({link: b"new"}, overwrite=True)
    assert (link.is_symlink(), link.stat().st_mode & 0o777, link.read_text()) == (
        True,
        0o640,
        "new",
    )


def test_only_a_plain_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    with pytest.raises(InputError, match="not a plain file"):
        save_files({tmp_path / "pipe.csv": b"new"}, overwrite=True)


@pytest.mark.parametrize("out", ["shop", "shop/prices.csv", "shop.xlsx", "mine.csv", "link.csv"])
def test_no_output_replaces_an_input(tmp_path, out):
    with chdir(tmp_path):
        Path("shop").mkdir()
        Path("shop/forecast.csv").write_text("product,selling price,1\nTea,9,5\n")
        Path("shop/prices.csv").write_text("product,supplier,price\nTea,Bo,4\n")
        Path("mine.csv").write_text("product,supplier,period,quantity,selling_price\nTea,Bo,1,5,9")
        Path("link.csv").symlink_to("mine.csv")
        save_instance(load_instance("shop"), "shop.xlsx")
        before = contents(tmp_path)
        refusal = invoke("evaluate", "shop", "mine.csv", "--out", out, "--force", status=2)
        assert "never replace" in refusal.stderr
        if "shop" in out:  # also where the plan is a store's, and the instance was not read
            with pytest.raises(InputError, match="holds an instance"):
                save_plan(TABLES, Path(out), overwrite=True)
        assert contents(tmp_path) == before


def test_csv_has_money_in_cents_and_decisions_in_full(tmp_path):
    save_plan(TABLES, tmp_path)
    order, sale = (
        next(csv.DictReader((tmp_path / name).read_text("utf-8-sig").splitlines()))
        for name in ("orders.csv", "sales.csv")
    )
    assert (order["amount"], sale["revenue"]) == ("14.94", "60.3")
    assert float(sale["selling_price"]) == 20.1 + 1e-13


def test_printed_csv_keeps_a_name_with_a_carriage_return_in_its_row(tmp_path):
    save_instance(shop({"name": "a\r=1"}, {"product": "a\r=1"}), tmp_path / "i.json")
    printed = invoke("check", tmp_path / "i.json", "--offers", "--format", "csv").stdout_bytes
    _, row = csv.reader(io.StringIO(printed.decode(), newline=""))
    assert row[0] == "a\r=1"


def test_a_workbook_needs_no_temporary_files(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    instance = generate_instance(products=2, suppliers=2, periods=2)
    save_instance(instance, tmp_path / "i.xlsx")
    assert load_instance(tmp_path / "i.xlsx") == instance


def test_a_workbook_holds_its_cells_as_they_are():
    rows = [("=1+1", " <a&b> ", 0.1 + 0.2), (True, None, 7)]
    book = workbook_bytes({"sheet": Sheet(["=a", "b", "c"], rows)})
    page = openpyxl.load_workbook(io.BytesIO(book), read_only=True)["sheet"]
    assert list(page.values) == [("=a", "b", "c"), *rows]
    assert {page["A1"].data_type, page["A2"].data_type} == {"s"}
