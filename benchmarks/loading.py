"""How long an instance takes to load, in each form and at ten times the size."""

import tempfile
import time
from pathlib import Path

from island_lss import Instance, load_instance, save_instance

FORMS = {"workbook": "instance.xlsx", "CSV folder": "folder", "JSON": "instance.json"}
REPEATS = 3


def multiplied(instance: Instance, times: int) -> Instance:
    """The same suppliers, with every product and its offers so many times over."""
    data = instance.model_dump()
    for table, key in (("products", "name"), ("offers", "product")):
        data[table] = [
            row | {key: f"{row[key]}-{copy}"} for copy in range(times) for row in data[table]
        ]
    return Instance.parse(data)


def seconds_to_load(instance: Instance, name: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        save_instance(instance, path := Path(folder) / name)
        times = []
        for _ in range(REPEATS):
            start = time.perf_counter()
            loaded = load_instance(path)
            times.append(time.perf_counter() - start)
            assert loaded == instance
    return sorted(times)[REPEATS // 2]


def main() -> None:
    large = load_instance(Path(__file__).parent / "instances/large.json")
    tenfold = multiplied(large, 10)
    print(
        f"Median of {REPEATS} loads, imports aside. `large` has {len(large.offers):,} offers "
        f"over {len(large.period_names)} periods.\n"
    )
    print("| Form | `large` | Ten times the size | Ratio |")
    print("|---|--:|--:|--:|")
    for form, name in FORMS.items():
        once, ten_times = seconds_to_load(large, name), seconds_to_load(tenfold, name)
        print(f"| {form} | {once:.3f} s | {ten_times:.3f} s | {ten_times / once:.1f} |")


if __name__ == "__main__":
    main()
