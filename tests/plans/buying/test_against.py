import numpy as np
import pytest

from island_lss import InputError, Instance, evaluate
from island_lss.files.plan_files import load_plans, save_plan
from island_lss.model.caps import read_caps
from island_lss.plans.buying.against import present_plan
from island_lss.plans.buying.keeping import keep_lines
from island_lss.plans.buying.proposal import Proposal
from tests.plans.shops import fixed, shop


def twins(price=10, order_cost=0, **offer):
    """Tea and mate, each from Bo and from Al, who are alike unless changed."""
    return Instance(
        final_stock_rule="at_least",
        relationship="arms_length",
        products=[{"name": name, **fixed(10, 10, 10, holding_cost=1)} for name in ("Tea", "Mate")],
        suppliers=[{"name": name, "fixed_order_cost": order_cost} for name in ("Bo", "Al")],
        offers=[
            {"product": name, "supplier": seller, "unit_price": 10} | terms
            for name in ("Tea", "Mate")
            for seller, terms in (("Bo", {}), ("Al", {"unit_price": price, **offer}))
        ],
    )


def kept(instance, new, old, caps=None):
    orders, prices = keep_lines(instance, np.array(new), np.full((2, 3), 20.0), np.array(old), caps)
    assert evaluate(instance, orders, prices).feasible
    return orders.tolist()


EACH, NONE = [10, 10, 10], [0, 0, 0]
FROM_BO, FROM_AL = [EACH, NONE] * 2, [NONE, EACH] * 2


def test_lines_are_kept_where_changing_them_gains_nothing():
    assert kept(twins(), FROM_BO, FROM_AL) == FROM_AL
    assert kept(twins(10.01), FROM_BO, FROM_AL) == FROM_BO
    assert kept(twins([10, 11, 10]), FROM_BO, FROM_AL) == [[0, 10, 0], [10, 0, 10]] * 2


def test_products_that_share_an_order_go_back_together_though_the_old_plan_ends_early():
    last_weeks = [NONE, [10, 10, 0]] * 2
    assert kept(twins(order_cost=5), FROM_BO, last_weeks) == [[0, 0, 10], [10, 10, 0]] * 2


def test_no_line_is_kept_beyond_a_cap():
    instance, old = twins(9, defect_rate=0.001), [NONE, [11, 10, 10]] * 2
    assert kept(instance, FROM_BO, old) == old
    assert kept(instance, FROM_BO, old, read_caps(None, 0.04)) == [*old[:2], *FROM_BO[2:]]


def test_the_saving_is_by_kind_of_cost_with_the_lines_that_differ(tmp_path, caplog):
    instance = shop(fixed(10, 10, 10, holding_cost=1), {}, {"fixed_order_cost": 25})
    instance = Instance.parse(instance.model_dump() | {"relationship": "arms_length"})
    present = present_plan(instance, ([[10, 20, 0]], None))
    proposal = Proposal(instance, np.array([[25, 0, 5]]), present[1], 251.0, present)
    assert [(line.kind, *line[2:5]) for line in proposal.against.lines] == [
        ("changed", "Jan", 10, 25),
        ("dropped", "Feb", 20, 0),
        ("new", "Mar", 0, 5),
    ]
    gains = {item: gain for item, _, _, gain in proposal.tables["saving"].rows if gain}
    assert gains == {"holding_cost": -10, "profit": -10}
    assert (proposal.against.profit, proposal.against.remarks) == (240, ())
    assert (
        proposal.verdict()[-1] == "At most 21.00 is left on the table, 5.68% of this plan's costs."
    )
    for name in ("plan.xlsx", "plan.csv", "plan"):
        save_plan(proposal.tables, tmp_path / name)
        assert load_plans(tmp_path / name, instance)[0].orders.tolist() == [[25, 0, 5]]
    assert not caplog.text


def test_a_plan_that_buys_too_little_is_no_fair_comparison():
    instance = shop(fixed(10, 10))
    present = present_plan(instance, ([[10, 0]], None))
    against = Proposal(instance, np.array([[10, 10]]), present[1], present=present).against
    assert (against.saving, against.record()["violations"][0]["constraint"]) == (-100, "shortage")
    assert "10 units that it never buys" in against.remarks[-2]
    assert against.remarks[-1].endswith("the saving is 0.00.")
    with pytest.raises(InputError, match="the plan to compare with: orders should be 1 rows"):
        present_plan(instance, ([[1]], None))
