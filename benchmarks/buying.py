"""What it costs to write a large plan, to simulate one, and to keep an earlier one's lines."""

import tempfile
import time
from pathlib import Path

import numpy as np

from island_lss import Instance, evaluate, generate_instance, simulate
from island_lss.files.plan_files import save_plan
from island_lss.model.problem import tabulate
from island_lss.plans.breakdown import break_down
from island_lss.plans.buying.keeping import keep_lines


def lot_for_lot(products):
    """A buyer who orders each period's demand from each product's first offer."""
    data = generate_instance(
        products=products, suppliers=30, periods=12, offers_per_product=3, terms=["fixed_prices"]
    ).model_dump()
    data["products"] = [product | {"demand_error": 0.2} for product in data["products"]]
    problem = tabulate(instance := Instance.parse(data))
    orders = np.zeros(problem.quotes.shape, int)
    orders[problem.by_product[problem.products["first_offer"]]] = problem.markets["most_sales"] + 1
    return instance, orders, evaluate(instance, orders).prices


def seconds(work):
    """The least CPU time of three tries."""
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def main():
    large, (instance, orders, prices) = lot_for_lot(1000), lot_for_lot(300)
    with tempfile.TemporaryDirectory() as folder:
        book, files = (
            seconds(lambda out=out: save_plan(break_down(*large), out, overwrite=True))
            for out in (Path(folder, "plan.xlsx"), Path(folder, "plan"))
        )
    print(
        f"A plan of 1,000 products: workbook {book:.2f} s, CSV {files:.2f} s, {book / files:.1f}×"
    )
    print(f"1,000 futures of 300 products: {seconds(lambda: simulate(instance, orders)):.2f} s")
    keeping = seconds(lambda: keep_lines(instance, orders, prices, np.roll(orders, 1, axis=1)))
    print(f"Keeping the lines of 300 products: {keeping:.2f} s")


if __name__ == "__main__":
    main()
