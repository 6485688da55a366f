"""The size of a run's report and the time that the whole command takes.

python -m benchmarks.reports [--quick]
"""

import statistics
import tempfile
from pathlib import Path

import click

from benchmarks.measures import seconds_of

LARGE = Path(__file__).parent / "instances" / "large.json"
REPEATS = 3


def measure(name: str, store: object, page: Path, target: str, repeats: int = 1) -> None:
    seconds = statistics.median(seconds_of("report", store, "--out", page) for _ in range(repeats))
    print(f"| {name} | {page.stat().st_size / 1e6:.1f} | {seconds:.1f} | {target} |", flush=True)


@click.command(help=__doc__)
@click.option("--quick", is_flag=True, help="Tiny runs, only to see that this works.")
def main(quick: bool) -> None:
    print("| Report on | MB | Seconds | Target |\n|---|--:|--:|---|")
    with tempfile.TemporaryDirectory() as scratch:
        default, large, page = (Path(scratch, name) for name in ("default", "large", "page.html"))
        tiny = ["--set", "generations=2", "--set", "population=8"] if quick else []
        seconds_of("run", "--out", default, *tiny)
        measure("the default run", default, page, "under 10 MB and 10 s", 1 if quick else REPEATS)
        budget = ["--set", "time_limit=30", "--set", "history.every=0"]
        seconds_of("run", "--instance", LARGE, "--out", large, *budget, *tiny)
        measure("`large`, 30 s of search", large, page, "usable")


if __name__ == "__main__":
    main()
