import json

import numpy as np
import pytest

from island_lss import InputError, Instance, load_instance
from island_lss.files.plan_files import load_plans, save_plan
from island_lss.plans.breakdown import break_down
from tests.files.test_instance_files import awkward_instance
from tests.plans.shops import fixed, shop

PAPER = load_instance()
INSTANCE = Instance.parse(PAPER.model_dump() | {"offers": PAPER.offers[:-1]})
HEADER = "product,supplier,period,quantity"


@pytest.fixture
def load(tmp_path):
    def write_and_load(orders, prices=None):
        for name, text in {"orders": orders, "prices": prices}.items():
            if text:
                (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"), "utf-16")
        return load_plans(tmp_path if prices else tmp_path / "orders.csv", INSTANCE)

    return write_and_load


@pytest.mark.parametrize("form", ["plan.xlsx", "plan.csv", "folder"])
@pytest.mark.parametrize("seed", range(10))
def test_a_written_plan_reads_back_exactly(tmp_path, caplog, form, seed):
    rng, instance = np.random.default_rng(seed), awkward_instance(seed)
    periods = len(instance.period_names)
    orders = rng.choice([0, 7, 1234], (len(instance.offers), periods)) * (seed > 0)
    prices = rng.uniform(0, 99, (len(instance.products), periods))
    save_plan(break_down(instance, orders, prices), tmp_path / form)
    (plan,) = load_plans(tmp_path / form, instance)
    assert (plan.orders.tolist(), plan.prices.tolist()) == (orders.tolist(), prices.tolist())
    assert not caplog.text


@pytest.mark.parametrize(
    "tables",
    [
        [HEADER + ",selling_price|P1,S2,1,1200,|P2,S1,3,5,80.5|P3,S4,1,0,"],
        [HEADER + '|P1,S2,1,"1,200"|P2,S1,3,5', "product,period,price|P2,3,80.5"],
        ["Our plan|Month;Product;Supplier;Qty;Selling price|1;P1;S2;1.200;|3;P2;S1;5;80,50 €"],
        [HEADER + "|P1,S2,1,1200|P2,S1,3,5", "product,period,price|P2,3,80.5"],
        [HEADER + "|P1,S2,1.0,1200.0|P2,S1,3.0,5.0", "product,period,price|P2,3.0,80.5"],
        ["product,supplier,1,2,3,4|P1,S2,1200,,,|P2,S1,0,0,5,0", "product,4,3,2,1|P2,,80.5,,"],
    ],
)
def test_a_plan_as_people_write_it(load, tables):
    (plan,) = load(*tables)
    assert (plan.orders[1, 0], plan.orders[4, 2], plan.orders.sum()) == (1200, 5, 1205)
    assert (plan.prices[1, 2], np.isnan(plan.prices).sum()) == (80.5, 11)


@pytest.mark.parametrize("date", ["01/03/2026", "3/1/26", "01.03.2026", "1 Mar 2026"])
def test_a_date_that_a_spreadsheet_respelled_is_matched_unless_in_doubt(tmp_path, date):
    (path := tmp_path / "plan.csv").write_text(f"{HEADER}\nP1,S1,{date},5")
    months = [f"2026-0{month}-01" for month in (1, 2, 3, 4)]
    (plan,) = load_plans(path, Instance.parse(PAPER.model_dump() | {"periods": months}))
    assert plan.orders[0].tolist() == [0, 0, 5, 0]
    months[2] = "2026-01-03"
    if "/" in date:  # which could be either
        months[0] = "2026-03-01"
    with pytest.raises(InputError, match="unknown period"):
        load_plans(path, Instance.parse(PAPER.model_dump() | {"periods": months}))


def test_a_column_tells_plans_apart(load):
    plans = load(f"plan,{HEADER}|old,P1,S1,1,3|new,P1,S1,1,4")
    assert [(plan.id, plan.orders[0, 0]) for plan in plans] == [("old", 3), ("new", 4)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ([HEADER + "|P1,S11,1,5"], "row 2, column supplier: unknown supplier 'S11'; did you mean"),
        ([HEADER + "|P1,S1,5,5"], "row 2, column period: unknown period '5'"),
        ([HEADER + "|P1,,1,5"], "row 2, column supplier: is empty"),
        ([HEADER + "|P3,S4,1,5"], "'S4' does not offer 'P3'"),
        ([HEADER + "|P1,S1,1,5|P1,S1,1,5"], "row 3, column quantity: repeats .*row 2"),
        ([HEADER + "|P1,S1,1,5|P1,S1,1,0"], "row 3, column quantity: repeats .*row 2"),
        ([HEADER + "|P1,S1,1,some"], "not a number"),
        ([HEADER + ",price|P1,S1,1,5,57"], "column price: .*call it selling_price"),
        ([HEADER + ",selling_price|P1,S1,1,5,90|P1,S2,1,5,91"], "selling_price: repeats"),
        (["product,supplier,period|P1,S1,1"], "has no column quantity"),
        (["product,supplier,1,2,3|P1,S1,1,1,1"], "has no column 4"),
        (["product,supplier,1,2,3,4,5|P1,S1,1,1,1,1,1"], "unknown period '5'"),
        ([f"plan,{HEADER}|a,P1,S1,1,3|b,P1,S1,1,4", "product,period,price|P1,1,9"], "several"),
        ([f"plan,{HEADER}|a,P1,S1,1,3", "plan,product,period,price|b,P1,1,9"], "has no orders"),
    ],
)
def test_a_doubtful_plan_is_refused_with_its_place(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(*tables)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"plans": []}, "holds no plan"),
        ({"plans": [{"order": []}]}, "plan 0: has no orders"),
        ({"orders": [], "periods": ["0", "1", "2", "3"]}, "is for other periods"),
        ({"orders": [], "Price": []}, "did you mean 'prices'"),
    ],
)
def test_json_that_is_no_plan_is_refused(tmp_path, data, message):
    (tmp_path / "plans.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        load_plans(tmp_path / "plans.json", INSTANCE)


WEEKS = ["2027-01-11", "2027-01-18", "2027-01-25"]


def loaded(tmp_path, instance, text, **options):
    (tmp_path / "plan.csv").write_text(text.replace("|", "\n"))
    (plan,) = load_plans(tmp_path / "plan.csv", instance, **options)
    return plan.orders.tolist()


@pytest.mark.parametrize(
    ("periods", "past", "second"),
    [
        (WEEKS, "2027-01-04", "2027-01-18"),
        (WEEKS, "04/01/2027", "18/01/2027"),
        (["2027-W01", "2027-W02", "2027-W03"], "2026-W53", "2027-W02"),
        (["Jan", "Feb", "Mar"], "Dec", "Feb"),
        (["2", "3", "4"], "1", "3"),
    ],
)
def test_last_weeks_plan_fits_by_the_names_of_its_periods(tmp_path, caplog, periods, past, second):
    instance = shop(fixed(5, 5, 5), periods=periods)
    long = f"{HEADER}|Tea,Bo,{past},9|Tea,Bo,{second},7|Mate,Bo,{second},1|Tea,Al,{second},1"
    assert loaded(tmp_path, instance, long) == [[0, 7, 0]]
    assert f"those of: {past}" in caplog.text
    assert "product 'Mate' and supplier 'Al'" in caplog.text
    assert loaded(tmp_path, instance, f"product,supplier,{past},{second}|Tea,Bo,9,7") == [[0, 7, 0]]


def test_only_an_outdated_plan_may_name_what_is_gone(tmp_path):
    instance, text = shop(fixed(5, 5, 5), periods=WEEKS), f"{HEADER}|Tea,Bo,2027-02-01,1"
    assert loaded(tmp_path, instance, text, outdated=True) == [[0, 0, 0]]
    with pytest.raises(InputError, match="unknown period"):
        loaded(tmp_path, instance, text)


def test_a_code_tells_a_pairs_offers_apart(tmp_path):
    offer = {"product": "Tea", "supplier": "Bo", "unit_price": 9}
    instance = shop(offers=[offer | {"code": "loose"}, offer | {"code": "007"}])
    text = f"code,{HEADER}|007,Tea,Bo,Jan,3|loose,Tea,Bo,Jan,4"
    assert loaded(tmp_path, instance, text) == [[4, 0], [3, 0]]
    with pytest.raises(InputError, match="as 'loose' and '007'; name one in a column code"):
        loaded(tmp_path, instance, f"{HEADER}|Tea,Bo,Jan,3", outdated=True)


@pytest.mark.parametrize(("column", "right"), [("packs", 2), ("unit_price", 10)])
def test_an_edit_that_is_not_read_is_pointed_out(tmp_path, caplog, column, right):
    for value in (right, 5):
        loaded(tmp_path, shop(offer={"pack_size": 12}), f"{HEADER},{column}|Tea,Bo,Jan,24,{value}")
        assert (f"the column {column}" in caplog.text) == (value != right)


def test_an_edit_of_todays_table_is_pointed_out(tmp_path, caplog):
    save_plan(break_down(shop(), [[777, 0]], [[1, 1]]), tmp_path)
    (tmp_path / "today.csv").write_bytes(
        (tmp_path / "today.csv").read_bytes().replace(b"777", b"8")
    )
    assert load_plans(tmp_path, shop())[0].orders.tolist() == [[777, 0]]
    assert "differs from the table orders" in caplog.text


def test_a_folder_keeps_no_table_of_the_plan_before(tmp_path):
    for rules in ([{"measure": "units", "at_most": 5}], []):
        save_plan(break_down(shop(rules=rules), [[1, 0]], [[1, 1]]), tmp_path, overwrite=True)
        assert (tmp_path / "rules.csv").exists() == bool(rules)
