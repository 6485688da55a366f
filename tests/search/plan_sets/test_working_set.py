from types import SimpleNamespace

import numpy as np

from island_lss.model.instance import paper_example
from island_lss.model.problem import tabulate
from island_lss.search.plan_sets.batch import blank
from island_lss.search.plan_sets.working_set import WorkingSet


def test_a_new_plan_never_gets_the_bytes_of_one_that_was_read_after_its_row_was_freed():
    plans = blank(tabulate(paper_example()), 2, 0)
    rows, first = WorkingSet(plans, SimpleNamespace(compress=np.ndarray.tobytes)), np.array([0])
    plans.orders[:] = 1
    rows.take(first)
    plans.orders[:] = 2
    rows.occupy(rows.vacant(1))
    assert rows.take(first).orders[0] == plans.orders[0].tobytes()
