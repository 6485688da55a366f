"""The best sales of a product that may run short, for which safety stock is a cost and no limit.

What one more unit in stock is worth decides each period's sales, and falls by the shortage cost
after each period that ends under its level. The worth at the start is found by bisection, so that
nothing is left of it at the end. Where the stock just meets a level or runs out, a new span begins.
"""

from island_lss.compiled import large_step
from island_lss.model.arrays import Table

_HALVINGS = 60
_ABOVE, _UNDER, _OUT, _OVER = range(4)  # how a period ends; `flow.pinned` holds it


@large_step
def sell_at_a_cost(row: Table, markets: Table, flows: Table, leftovers: bool) -> None:
    """Revise the `sales` that `set_prices` found."""
    reach, to_come, is_free = 1.0, 0.0, False
    for period in range(len(flows) - 1, -1, -1):
        flow, market = flows[period], markets[period]
        is_free |= flow.most_sales > market.least_sales
        reach += row.shortage_cost + row.holding_cost + market.top_price
        if market.price_sensitivity > 0:
            reach += 2 * (abs(flow.free_sales) + flow.most_sales) / market.price_sensitivity
        flow.stock = 0.0  # for now the least there may be, so that order_limit holds
        if not leftovers and period + 1 < len(flows):
            flow.stock = max(0.0, flows[period + 1].largest_order - to_come)
        to_come += flow.arrivals + market.incoming
    start, stock = 0, row.initial_stock
    while is_free and start < len(flows):
        low, high = -reach, reach
        for _ in range(_HALVINGS):
            worth = (low + high) / 2
            if _follow(row, markets, flows, leftovers, start, stock, worth, False)[0]:
                low = worth
            else:
                high = worth
        _follow(row, markets, flows, leftovers, start, stock, low, False)
        _, start, stock = _follow(row, markets, flows, leftovers, start, stock, high, True)


@large_step
def _follow(
    row: Table,
    markets: Table,
    flows: Table,
    leftovers: bool,
    start: int,
    stock: float,
    worth: float,
    last: bool,
) -> tuple[bool, int, float]:
    """Sell at this worth. Returns whether it is too low, and the period and stock that come next.

    The `last` try stops where it parts from the one before, which is where the span ends.
    """
    periods = len(flows)
    for period in range(start, periods):
        flow, market = flows[period], markets[period]
        wanted = flow.free_sales - worth * market.price_sensitivity / 2
        flow.sales = min(max(wanted, market.least_sales), flow.most_sales)
        stock += flow.arrivals + market.incoming - flow.sales
        before, flow.pinned = flow.pinned, _UNDER if stock < market.required_stock else _ABOVE
        if stock < flow.stock:
            saved = row.holding_cost * (periods - 1 - period + leftovers)
            flow.pinned, lost = _OUT, stock < 0 and flow.sales <= market.least_sales
            too_low = not lost or worth < market.top_price + row.shortage_cost + saved
            return too_low, period + 1, max(stock, 0.0)
        if period == periods - 1 and not leftovers and stock > row.final_stock:
            flow.pinned = _OVER
            return False, periods, stock
        if last and flow.pinned != before:
            return False, period + 1, stock
        worth -= row.shortage_cost * (flow.pinned == _UNDER)
    return worth < (0.0 if leftovers else -row.holding_cost), periods, stock
