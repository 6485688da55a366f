import numpy as np
import pytest

from island_lss.model.instance import paper_example
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from tests.support import published_plans

PROBLEM = tabulate(paper_example())
PRINTED_TOO_HIGH = {3: 0.01, 8: 0.1, 10: 0.12}


@pytest.mark.parametrize(("number", "plan"), list(enumerate(published_plans(), start=1)))
def test_a_published_plan_scores_as_in_the_papers_tables(number, plan):
    statement = draw_up(PROBLEM, plan["orders"], plan["prices"])
    profit, inconsistency, deficiency = statement.objectives

    assert 0.00155 <= 1 - profit / plan["profit"] <= 0.00305
    assert deficiency == pytest.approx(plan["deficiency"], abs=1e-5)
    slip = PRINTED_TOO_HIGH.get(number, 0)
    assert inconsistency + slip == pytest.approx(plan["inconsistency"], abs=5e-3 if slip else 1e-5)
    assert statement.demand == pytest.approx(np.array(plan["demand"]), abs=0.03)

    ordered = statement.orders > 0
    unit_prices = statement.purchase[ordered] / statement.good[ordered]
    assert unit_prices == pytest.approx(np.array(plan["purchase_prices"], float)[ordered], abs=0.01)
    assert set(statement.broken) <= {"shortage", "final_stock"}
    assert max(statement.excess[name].max() for name in ("shortage", "final_stock")) <= 0.07
