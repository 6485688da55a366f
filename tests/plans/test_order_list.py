import numpy as np
import openpyxl
import pytest

from island_lss import evaluate
from island_lss.files.plan_files import load_plans, save_plan
from island_lss.model.problem import tabulate
from island_lss.model.statement import CONSTRAINT_AXES, draw_up
from island_lss.plans.breakdown import break_down
from island_lss.plans.order_list import order_lines
from island_lss.plans.violations import in_brief
from tests.plans.shops import fixed, shop
from tests.support import random_instance, random_orders, with_terms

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


def test_a_surplus_that_is_sold_off_cheaply_was_not_needed():
    (line,) = lines_of(shop(offer={"min_quantity": 250}), [[250, 0]])
    assert line.note == "60 extra: minimum of 250"  # 45 and 145 sell at the best prices


def test_a_line_has_its_due_period_packs_break_and_amount():
    offer = BREAK | {"lead_time": 1, "pack_size": 12, "late_rate": 0.25}
    (line,) = lines_of(shop(fixed(0, 90, 30), offer), [[120, 0, 0]])
    assert line == ("Jan", "Bo", "Tea", 120, "Feb", 10, 12, 120, 8, 960, None, None, 120, 960)


@pytest.mark.parametrize("seed", range(12))
def test_the_workbook_adds_up_and_reads_back_under_any_terms(tmp_path, caplog, seed):
    instance = with_terms(random_instance(seed), seed)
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
        {"min_quantity": 30, "pack_size": 10, "lead_time": 1, "capacity": 600},
        {"total_capacity": 500},
        storage_capacity=5,
        initial_budget=10,
        min_order_share=0.9,
    )
    lines = in_brief(instance, draw_up(tabulate(instance), [[700, 12.5]], [[101, 260]]))
    assert len(lines) == len(CONSTRAINT_AXES)
    assert {
        "shortage, 'Tea' in period Jan: stock is 20 short of the safety stock of 20",
        "min_quantity, 'Tea' from 'Bo' in period Feb: the order is 17.5 below the minimum of 30",
        "pack_size, 'Tea' from 'Bo' in period Feb: the order is not in whole packs of 10",
        "total_capacity, 'Bo' in period Jan: the supplier's orders add up to 200 above its total "
        "capacity",
    } <= set(lines)
