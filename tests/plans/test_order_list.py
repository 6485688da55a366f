import numpy as np
import openpyxl
import pytest

from island_lss import evaluate, load_instance
from island_lss.files.plan_files import load_plans, save_plan
from island_lss.model.caps import read_caps
from island_lss.model.problem import tabulate
from island_lss.model.statement import CONSTRAINT_AXES, draw_up
from island_lss.plans.breakdown import break_down
from island_lss.plans.order_list import order_lines
from island_lss.plans.violations import in_brief
from tests.plans.shops import fixed, shop
from tests.support import random_instance, random_orders, with_rules, with_terms

BREAK = {"price_breaks": [{"from_quantity": 120, "unit_price": 8}]}


def lines_of(instance, orders):
    problem, prices = tabulate(instance), evaluate(instance, orders).prices
    return order_lines(instance, problem, draw_up(problem, orders, prices))


@pytest.mark.parametrize(
    ("offer", "orders", "notes"),
    [
        ({"min_quantity": 500}, [500, 0], [(200, "300 extra: minimum of 500")]),
        ({"min_quantity": 200}, [200, 0], [(None, None)]),
        (
            {"pack_size": 24},
            [120, 96],
            [(100, "20 extra: packs of 24"), (80, "16 extra: packs of 24")],
        ),
        ({"pack_size": 24}, [192, 24], [(None, None), (8, "16 extra: packs of 24")]),
        (
            {"pack_size": 50, "defect_rate": 0.2},
            [150, 100],
            [(125, "25 extra: packs of 50"), (None, None)],
        ),
        (BREAK, [120, 80], [(100, "20 extra: break at 120"), (None, None)]),
    ],
)
def test_forced_units_are_pointed_out(offer, orders, notes):
    instance = shop(fixed(100, 100), offer, final_stock_rule="at_least")
    assert [(line.needed, line.note) for line in lines_of(instance, [orders])] == notes


@pytest.mark.parametrize(
    ("supplier", "orders", "notes"),
    [
        ({"min_order_value": 1300}, [130, 130], ["30 extra: to reach Bo's minimum order value"]),
        ({"min_order_value": 500}, [130, 70], [None, None]),
        ({"free_order_from": 1300}, [130, 70], ["30 extra: to reach free freight at 1,300", None]),
        ({"free_order_from": 1000}, [200, 0], [None]),
        ({"free_order_from": 2000}, [200, 200], ["100 extra", "not needed yet: to reach free"]),
    ],
)
def test_units_that_only_reach_a_value_are_pointed_out(supplier, orders, notes):
    supplier = supplier | {"fixed_order_cost": 50}
    instance = shop(fixed(100, 100), supplier=supplier, final_stock_rule="at_least")
    for line, note in zip(lines_of(instance, [orders]), notes, strict=False):
        assert line.note.startswith(note) if note else line.note is None


def test_a_line_is_in_the_suppliers_terms_and_has_dates():
    quoted = {"currency": "USD", "rate": 0.8, "unit": "Box", "size": 6, "days": 5}
    instance = shop(
        fixed(0, 12) | {"description": "Sencha, 100 g"},
        {"code": "B-7", "lead_time": 1, "quoted": quoted},
        periods=["2027-W01", "2027-W02"],
        currency="EUR",
    )
    header, (row, _) = break_down(instance, [[12, 0]], [[20, 20]])["today"]
    line = dict(zip(header, row, strict=True))
    assert (line["description"], line["code"], line["amount"]) == ("Sencha, 100 g", "B-7", 120)
    assert (line["order_date"], line["due_date"]) == ("2027-01-04", "2027-01-09")
    assert [line[name] for name in header if "quoted" in name] == [2, "Box", 75, 150, "USD"]


def test_a_line_keeps_the_codes_that_came_in(tmp_path):
    (tmp_path / "forecast.csv").write_text("SKU,Description,selling price,1\n007,Oil,9,5")
    prices = "SKU,Supplier code,Supplier name,Supplier part no,price\n007,S01,Bo,B-7,4"
    (tmp_path / "prices.csv").write_text(prices)
    (line,) = lines_of(load_instance(tmp_path), [[5]])
    assert (line.description, line.code, line.supplier_code) == ("Oil", "B-7", "S01")


def test_a_surplus_that_is_sold_off_cheaply_was_not_needed():
    (line,) = lines_of(shop(offer={"min_quantity": 250}), [[250, 0]])
    assert line.note == "60 extra: minimum of 250"  # 45 and 145 sell at the best prices


def test_a_line_has_its_due_period_packs_break_and_amount():
    offer = BREAK | {"lead_time": 1, "pack_size": 12, "late_rate": 0.25}
    (line,) = lines_of(shop(fixed(0, 90, 30), offer), [[120, 0, 0]])
    filled = [cell for cell in line if cell is not None]
    assert filled == ["Jan", "Bo", "Tea", 120, "Feb", 10, 12, 120, 8, 960, 120, 960]


@pytest.mark.parametrize("seed", range(12))
def test_the_workbook_adds_up_and_reads_back_under_any_terms(tmp_path, caplog, seed):
    instance = with_terms(random_instance(seed), seed)
    instance = with_rules(instance, seed) if seed % 2 else instance
    problem = tabulate(instance)
    orders = random_orders(problem, np.random.default_rng(seed))
    score = evaluate(instance, orders)
    save_plan(break_down(instance, orders, score.prices), path := tmp_path / "plan.xlsx")

    header, *rows = openpyxl.load_workbook(path)["orders"].values
    rows = [dict(zip(header, row, strict=True)) for row in rows]
    lines = [row for row in rows if row["quantity"] is not None]
    assert sorted(line["quantity"] for line in lines) == sorted(orders[orders > 0])
    assert [line["supplier"] for line in lines] == sorted(line["supplier"] for line in lines)
    paid = draw_up(problem, orders, score.prices).purchase.sum()
    for label in ("Order total", "Supplier total"):
        totals = [row for row in rows if row["product"] == label]
        assert sum(row["purchase_cost"] for row in totals) == pytest.approx(paid)
        assert sum(row["amount"] for row in totals) == pytest.approx(
            sum(line["quantity"] * line["unit_price"] for line in lines)
        )

    (plan,) = load_plans(path, instance)
    assert (plan.orders.tolist(), plan.prices.tolist()) == (orders.tolist(), score.prices.tolist())
    assert not caplog.text


def test_the_order_list_prints_a_page_a_supplier_with_room_for_long_names(tmp_path):
    name = "Darjeeling first flush, whole leaf, in tins of 250 g, 12 to a case"
    offers = [{"product": name, "supplier": seller, "unit_price": 10} for seller in "AB"]
    instance = shop({"name": name}, offers=offers, suppliers=[{"name": "A"}, {"name": "B"}])
    save_plan(break_down(instance, np.eye(2), np.ones((1, 2))), tmp_path / "plan.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "plan.xlsx")["orders"]
    assert [mark.id for mark in sheet.row_breaks.brk] == [4]
    assert (sheet["C4"].value, sheet["L1"].value) == ("Supplier total", "note")
    assert sheet.print_area.endswith("$L$7")
    assert sheet["C2"].alignment.wrap_text
    assert sheet.row_dimensions[2].height >= 30


def test_every_constraint_is_explained_at_its_place():
    instance = shop(
        {"safety_stock": 20, "unit_space": 1, "max_price": 250},
        {"defect_rate": 1e-5, "wrong_rate": 1e-5}
        | {"min_quantity": 30, "pack_size": 10, "lead_time": 1, "capacity": 600},
        {"total_capacity": 500, "min_order_value": 200},
        storage_capacity=5,
        initial_budget=10,
        min_order_share=0.9,
        firm_orders=[{"product": "Tea", "supplier": "Bo", "period": 1, "quantity": 40}],
        rules=[{"name": "Small", "measure": "units", "each": ["period"], "at_most": 100}],
    )
    problem = tabulate(instance, read_caps(0, 0))
    lines = in_brief(instance, problem, draw_up(problem, [[700, 12.5]], [[101, 260]]))
    assert len(lines) == len(CONSTRAINT_AXES)
    assert {
        "shortage, 'Tea' in period Jan: stock is 20 short of the safety stock of 20",
        "min_quantity, 'Tea' from 'Bo' in period Feb: the order is 17.5 below the minimum of 30",
        "pack_size, 'Tea' from 'Bo' in period Feb: the order is not in whole packs of 10",
        "total_capacity, 'Bo' in period Jan: the supplier's orders add up to 200 above its total "
        "capacity",
        "min_order_value, 'Bo' in period Feb: the order's value is 75 below the minimum of 200",
        "firm_order, 'Tea' from 'Bo' in period Jan: the order is 660 away from the firm quantity "
        "of 40",
        "rule, in period Jan: rule 'Small' asks for at most 100, and has 700",
    } <= set(lines)
