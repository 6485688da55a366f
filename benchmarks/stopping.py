"""What `patience` gives up against a run ten times as long, and what ten scenarios cost."""

import tempfile
import time

import click

import island_lss
from benchmarks.measures import instance, instance_path, print_table

SCENARIOS = [
    {"scenario": f"{field} {change}", "field": field, "change": change}
    for field in ("unit_price", "holding_cost", "fixed_order_cost", "vehicle_cost", "base_demand")
    for change in ("-10%", "+10%")
]


@click.group(help=__doc__)
def main():
    pass


@main.command()
@click.option("--seeds", default=1)
@click.option("--patience", "epochs", default=3)
def patience(seeds, epochs):
    rows = []
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as store:

            def end(seed=seed, store=store, **budget):
                settings = island_lss.Settings(seed=seed, history={"every": 0}, **budget)
                run = island_lss.run(instance("paper"), settings, out=store)
                return run.generation + 1, run.convergence()[-1, 2], run.objectives()[0, 0]

            short = end(patience=epochs)
            long = end(generations=10 * short[0] - 1)
        behind = (f"{1 - a / b:.4%}" for a, b in zip(short[1:], long[1:], strict=True))
        rows.append([seed, short[0], *behind])
    print_table(["Seed", "Generations", "Hypervolume behind", "Best profit behind"], *rows)


@main.command()
@click.argument("path", default=instance_path("families/trucks"))
@click.option("--gap", default="2%")
def whatif(path, gap):
    data, goal = island_lss.load_instance(path), {"gap": gap, "time_limit": 120}
    island_lss.whatif(data, SCENARIOS[:1], time_limit=1, workers=0)  # compiles
    began = time.perf_counter()
    one = island_lss.solve(data, **goal)
    between = time.perf_counter()
    ten = island_lss.whatif(data, SCENARIOS, **goal).scenarios
    seconds = between - began, time.perf_counter() - between
    proven = sum(each.status == "proven" for each in ten)
    print_table(
        ["One solve", "Ten scenarios and the base", "Ratio"],
        [
            f"{seconds[0]:.1f} s, {one.status}",
            f"{seconds[1]:.1f} s, {proven} proven",
            f"{seconds[1] / seconds[0]:.1f}",
        ],
    )


if __name__ == "__main__":
    main()
