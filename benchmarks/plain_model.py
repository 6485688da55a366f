"""What an analyst would try first: a textbook mixed-integer model, solved by HiGHS.

A binary says whether a supplier ships in a period, and each order is at most its capacity times
that. Revenue is drawn in chords. Orders are continuous and rounded down afterwards,
and what that breaks is left to our repair.
"""

import time

import numpy as np
from scipy import sparse

CHORDS = 16


def is_linear(problem):
    """Whether this model is the instance's, but for the chords."""
    offers, suppliers = problem.offers, problem.suppliers
    curved = ("quantity_discount", "delivery_learning", "quality_learning", "lead_time")
    limits = (problem.initial_budget, problem.limits.rows["room"])
    return bool(
        problem.arms_length
        and not (problem.order_terms or problem.leftovers or problem.min_order_share)
        and not any(offers[field].any() for field in curved)
        and not (suppliers["variable_order_cost"].any() or suppliers["vehicle_cost"].any())
        and not (len(problem.breaks) or problem.markets["least_sales"].any())
        and all(np.isinf(limit).all() for limit in limits)
    )


def improving_orders(problem, caps, seconds):
    """Each better solution under the caps: after how many seconds, and its orders."""
    import highspy

    started, found = time.perf_counter(), []
    solver = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "time_limit": seconds}.items():
        solver.setOptionValue(option, value)
    solver.passModel(_model(highspy, problem, caps))

    def note(event):
        units = np.array(event.data_out.mip_solution[: problem.quotes.size])
        orders = np.floor(units + 1e-6).reshape(problem.quotes.shape)
        found.append((time.perf_counter() - started, orders))

    solver.cbMipImprovingSolution.subscribe(note)
    solver.run()
    return found


def _model(highspy, problem, caps):
    """The variables are the orders, shipments, sales along each chord, stock and units to go."""
    (products, periods), markets, rates = (
        problem.markets.shape,
        problem.markets,
        problem.rates[:, 0],
    )
    each, before = sparse.eye_array(periods), sparse.eye_array(periods, k=-1)
    sound = 1 - rates["defective"]
    good = sparse.kron(sparse.diags_array(sound * (1 - rates["inconsistent"])), each)
    good += sparse.kron(sparse.diags_array(sound * rates["late"]), before)
    by_product = sparse.kron(_owners(problem.offers["product"], products).T, each)
    ships = sparse.kron(_owners(problem.offers["supplier"], len(problem.suppliers)), each)
    most = problem.quotes["max_order"].ravel().astype(float)

    # No unit beyond half the base demand adds revenue.
    base, slope = markets["base_demand"].reshape(-1, 1), markets["price_sensitivity"].reshape(-1, 1)
    width = base / 2 / CHORDS
    takings = (base - width * (2 * np.arange(CHORDS) + 1)) / slope
    sold = sparse.kron(sparse.eye_array(markets.size), np.ones((1, CHORDS)))
    drawn = sparse.kron(sparse.eye_array(products), before - each)
    bad_units = np.array([rates[kind].repeat(periods) for kind in ("inconsistent", "defective")])
    rows = sparse.block_array(
        [
            [by_product @ good, None, -sold, drawn, None],
            [None, None, sold, None, drawn.T],
            [sparse.eye_array(most.size), -(sparse.diags_array(most) @ ships), None, None, None],
            [sparse.eye_array(most.size), None, None, None, -by_product.T],
            [sparse.csr_array(bad_units), None, None, None, None],
        ],
        format="csc",
    )
    supply, least = markets["incoming"].copy(), markets["least_stock"].copy()
    supply[:, 0] += problem.products["initial_stock"]
    room = np.full(markets.shape, np.inf)
    least[:, -1] = room[:, -1] = problem.products["final_stock"]
    shipments, final = np.ones(ships.shape[1]), np.zeros(markets.shape)
    final[:, -1] = problem.products["final_stock"]
    balances, endless = -np.append(supply, final), np.full(final.size, np.inf)

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = rows.shape
    model.col_cost_ = np.concatenate(
        [
            problem.quotes["unit_price"].ravel() * good.sum(axis=0),
            problem.suppliers["fixed_order_cost"].repeat(periods),
            -takings.ravel(),
            problem.products["holding_cost"].repeat(periods),
            np.zeros(final.size),
        ]
    )
    model.col_lower_ = np.append(np.zeros(rows.shape[1] - 2 * least.size), [least, final])
    model.col_upper_ = np.concatenate(
        [most, shipments, width.repeat(CHORDS), room.ravel(), endless]
    )
    model.row_lower_ = np.append(balances, np.full(2 * most.size + 2, -np.inf))
    model.row_upper_ = np.concatenate([balances, np.zeros(2 * most.size), caps])
    matrix = model.a_matrix_
    matrix.start_, matrix.index_, matrix.value_ = rows.indptr, rows.indices, rows.data
    kinds = [highspy.HighsVarType.kContinuous] * rows.shape[1]
    kinds[most.size : most.size + shipments.size] = [highspy.HighsVarType.kInteger] * shipments.size
    model.integrality_ = kinds
    return model


def _owners(owner_of_offer, count):
    return sparse.eye_array(count, format="csr")[owner_of_offer]
