"""Each move's gain, as the draft books it, against the model's own statement of both plans."""

import numpy as np
import pytest

from island_lss.compiled import kernel
from island_lss.compiled.references import refer
from island_lss.config.settings import Settings
from island_lss.model.caps import NO_CAPS, read_caps
from island_lss.model.generator import generate_instance
from island_lss.model.instance import Instance
from island_lss.model.problem import tabulate
from island_lss.model.statement import draw_up
from island_lss.search.epoch import evolve
from island_lss.search.guided.draft.aims import scale_of, take_aim
from island_lss.search.guided.draft.booking import merit
from island_lss.search.guided.draft.loading import take_up
from island_lss.search.guided.draft.tables import new_draft
from island_lss.search.guided.refining.balancing import soften_limits
from island_lss.search.guided.refining.mending import replan_all
from island_lss.search.guided.refining.moves import attempt
from island_lss.search.guided.refining.neighbourhood import pick_shipment, propose
from island_lss.search.random_numbers import stream
from tests.support import random_instance, with_rules, with_terms


@kernel
def _move(rng, problem, draft, plans, scale, least_gain):
    """Try a random move; for NaN, take up the first plan instead. Returns the merit."""
    problem_, draft_ = refer(problem), refer(draft)
    if np.isnan(least_gain):
        take_aim(draft.totals[0], scale, plans.traits[0])
        take_up(problem_, draft_, plans, 0)
        soften_limits(draft_, 0.1, 0.1, 0.1)
        replan_all(rng, problem_, draft_, len(problem.products))
    else:
        supplier, period = pick_shipment(rng, draft_, 0, draft.orders.shape[1])
        attempt(rng, problem_, draft_, propose(rng, problem_, draft_, supplier, period), least_gain)
    return merit(draft_)


def start(problem, seed):
    settings = Settings(seed=seed, islands=1, population=8, local_search=False)
    plans = evolve(problem, settings, 0, 0, 0, None, [])
    plans, draft = (
        plans.handover.residents.take(np.array([seed % plans.handover.residents.size])),
        new_draft(problem),
    )

    def move(least_gain, rng):
        return _move(rng, problem, draft, plans, scale_of(problem), least_gain)

    return draft, move


def test_booked_totals_equal_a_full_evaluation_after_every_move_kept_or_undone():
    kept = undone = 0
    for seed in range(100):
        instance = with_terms(random_instance(seed), seed) if seed % 2 else random_instance(seed)
        caps = read_caps(20, "2%") if seed % 5 == 0 else NO_CAPS
        problem = tabulate(with_rules(instance, seed) if seed >= 40 else instance, caps)
        rng = stream(seed)
        draft, move = start(problem, seed)
        before = move(np.nan, rng)
        for turn in range(12):
            orders, least_gain = draft.orders.copy(), (-np.inf, 0.0, 1e300)[turn % 3]
            after, totals = move(least_gain, rng), draft.totals[0]
            changed = (orders != draft.orders).any()
            kept, undone = kept + changed, undone + (not changed)
            assert after >= before - 1e-6 * abs(before) - 1e-6 or least_gain < 0
            assert not changed or least_gain < 1e300
            statement, before = draw_up(problem, draft.orders, draft.prices), after
            spare = (draft.vehicles - statement.vehicles).T @ problem.suppliers["vehicle_cost"]
            booked = totals["profit"] + spare.sum(), totals["inconsistency"], totals["deficiency"]
            assert booked == pytest.approx(statement.objectives, rel=1e-9, abs=1e-6)
            rows = draft.limits.rows[np.isfinite(draft.limits.rows["room"])]
            excess = statement.limits.excess[np.isfinite(draft.limits.rows["room"])]
            assert (rows["used"] - rows["room"]) * rows["applies"] == pytest.approx(
                excess, abs=1e-6
            )
            if problem.initial_budget < np.inf:
                cash = problem.initial_budget - draft.limits.cash["used"] + spare.cumsum() - spare
                assert cash == pytest.approx(statement.budget, abs=1e-5)
    assert min(kept, undone) > 100


def test_foresight_hardly_ever_turns_down_a_move_that_would_have_gained():
    data = generate_instance(products=12, suppliers=6, periods=8, seed=3).model_dump()
    for supplier in data["suppliers"]:
        supplier["vehicle_cost"] = 0
    for offer in data["offers"]:
        offer |= {"quantity_discount": 0, "delivery_learning": 0, "quality_learning": 0}
    plain = {"storage_capacity": None, "initial_budget": None, "min_order_share": 0}
    problem = tabulate(Instance.parse(data | plain | {"relationship": "arms_length"}))
    possible, found = [], []
    for seed in range(8):
        _, move = start(problem, seed)
        for trial in range(150):
            for gains, least_gain in ((possible, -np.inf), (found, 0.0)):
                before = move(np.nan, stream(0))
                gains.append(max(0, move(least_gain, stream(seed, trial)) - before))
    assert np.count_nonzero(possible) > 30
    assert sum(found) > 0.95 * sum(possible)
