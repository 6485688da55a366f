"""The best selling prices for given orders, exactly, one product at a time.

Revenue less holding cost is concave in each period's sales, and the constraints bound cumulative
sales from above (shortage, order_limit) and below (a ceiling on stock). At the optimum one more
sale is worth the same in every period of a span, and spans end where a bound is met. So: spread
the sales evenly in that sense, pin the bound that is overshot most, which the optimum provably
meets, and repeat on both sides. Typically O(T log T) for T periods.
"""

from island_lss.compiled import step
from island_lss.model.arrays import Floats, Table
from island_lss.model.evaluation import Ledger, price_for
from island_lss.model.pricing.shortages import sell_at_a_cost
from island_lss.model.problem import Problem

_NEGLIGIBLE = 1e-9  # units


@step
def set_prices(problem: Problem, prices: Floats, ledger: Ledger, product: int) -> None:
    """Price a product that `receive` has entered, keeping its stock under `stock_ceiling`."""
    flows, markets = ledger.flows[product], problem.markets[product]
    _bound_sales(problem, flows, product)
    start, sold_before = 0, 0.0
    while start < len(flows):
        end = start
        while not flows[end].pinned:
            end += 1
        span = flows[start : end + 1]
        if problem.leftovers and end == len(flows) - 1:
            _sell_what_pays(span, markets[start:], sold_before)
        _spread(span, markets[start : end + 1], flows[end].sold - sold_before)
        if not _pin_worst(span, sold_before):
            start, sold_before = end + 1, flows[end].sold
    if problem.products[product].may_run_short:
        sell_at_a_cost(problem.products[product], markets, flows, problem.leftovers)
    for period in range(len(flows)):
        prices[product, period] = price_for(markets[period], flows[period].sales)


@step
def _bound_sales(problem: Problem, flows: Table, product: int) -> None:
    row, last = problem.products[product], len(flows) - 1
    supply = row.initial_stock
    for period in range(len(flows)):
        supply += flows[period].arrivals + problem.markets[product, period].incoming
    supply_so_far = row.initial_stock
    for period in range(len(flows)):
        flow, market = flows[period], problem.markets[product, period]
        supply_so_far += flow.arrivals + market.incoming
        kept_back = row.final_stock
        if period < last:  # order_limit: the next period's largest order must still be needed then
            kept_back = 0.0 if problem.leftovers else flows[period + 1].largest_order
        flow.most_sold = max(0.0, min(supply_so_far - market.least_stock, supply - kept_back))
        flow.least_sold = min(flow.most_sold, supply_so_far - flow.stock_ceiling)
        most = min(market.most_sales, flow.smallest_order / problem.min_order_share)
        flow.most_sales = max(most, market.least_sales)
        # The best sales if stock were free, given the holding cost that a sale saves.
        saved = row.holding_cost * (last - period + problem.leftovers)
        flow.free_sales = (market.base_demand + market.price_sensitivity * saved) / 2
        flow.pinned = period == last
    flows[last].sold = flows[last].most_sold


@step
def _sell_what_pays(flows: Table, markets: Table, sold: float) -> None:
    """Where stock may be left over, the last span sells no more than is worth selling."""
    for period in range(len(flows)):
        flow = flows[period]
        sold += min(max(flow.free_sales, markets[period].least_sales), flow.most_sales)
    last = flows[len(flows) - 1]
    last.sold = min(max(sold, last.least_sold), last.most_sold)


@step
def _spread(flows: Table, markets: Table, amount: float) -> None:
    """Sell `amount` at equal marginal value, within [least_sales, most_sales] a period.

    By the variable fixing of Bitran and Hax: of the periods that overshoot, those on the side
    with the greater total are at their limit in the optimum.
    """
    if len(flows) == 1:
        flows[0].sales = min(max(amount, markets[0].least_sales), flows[0].most_sales)
        return
    for period in range(len(flows)):
        flow = flows[period]
        flow.sales = markets[period].least_sales
        flow.clipped = flow.sales == flow.most_sales
    while True:
        surplus, sensitivity = -amount, 0.0
        for period in range(len(flows)):
            flow = flows[period]
            surplus += flow.sales if flow.clipped else flow.free_sales
            sensitivity += 0.0 if flow.clipped else markets[period].price_sensitivity
        above = below = 0.0
        markup = surplus / sensitivity
        for period in range(len(flows)):
            flow = flows[period]
            if not flow.clipped:
                flow.sales = flow.free_sales - markup * markets[period].price_sensitivity
                above += max(0.0, flow.sales - flow.most_sales)
                below += max(0.0, markets[period].least_sales - flow.sales)
        if not above + below > 0:
            return
        for period in range(len(flows)):
            flow, least = flows[period], markets[period].least_sales
            if above >= below and flow.sales > flow.most_sales:
                flow.sales, flow.clipped = flow.most_sales, True
            elif above < below and flow.sales < least:
                flow.sales, flow.clipped = least, True


@step
def _pin_worst(flows: Table, sold: float) -> bool:
    """Pin cumulative sales to the bound that they overshoot most; say if there is one."""
    worst, where, bound = _NEGLIGIBLE, -1, 0.0
    for period in range(len(flows) - 1):
        flow = flows[period]
        sold += flow.sales
        nearest = min(max(sold, flow.least_sold), flow.most_sold)
        if abs(sold - nearest) > worst:
            worst, where, bound = abs(sold - nearest), period, nearest
    if where >= 0:
        flows[where].pinned, flows[where].sold = True, bound
    return where >= 0
