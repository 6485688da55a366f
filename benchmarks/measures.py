"""What the benchmarks share: instances, the profit gap, runs and tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from island_lss import load_instance, open_run
from island_lss.search.epoch import evolve
from island_lss.search.plan_sets.archive import merge

INSTANCES = Path(__file__).parent / "instances"


def instance_path(name):
    return (
        Path(__file__).parents[1] / "island_lss/data/paper.json"
        if name == "paper"
        else INSTANCES / f"{name}.json"
    )


def instance(name):
    return load_instance(instance_path(name))


def profit_gaps(name, objectives):
    """In % of the uncapped bound, for each pair of caps that the instance has a bound for."""
    bounds = json.loads((INSTANCES / f"{name}-bounds.json").read_text())["optima"]
    return _short_of(bounds, "bound", objectives)


def behind_marks(family, objectives):
    """In % of the best known profit, at each of the family's marks; below zero is ahead."""
    marks = json.loads((INSTANCES / f"families/{family}-marks.json").read_text())["marks"]
    return _short_of(marks, "best_known", objectives)


def _short_of(rows, key, objectives):
    gaps = []
    for row in rows:
        caps = row["max_inconsistency"], row["max_deficiency"]
        gaps.append(
            row[key] - objectives[(objectives[:, 1:] <= caps).all(axis=1), 0].max(initial=0)
        )
    return 100 * np.array(gaps) / max(row[key] for row in rows)


def seconds_of(*arguments):
    """Of a whole command."""
    line = [sys.executable, "-m", "island_lss", *map(str, arguments)]
    started = time.perf_counter()
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.stderr)
    return time.perf_counter() - started


def command(path, *settings, workers=2, watch=None):
    """Run the whole command. Returns its seconds, the search's own, evaluations and objectives."""
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "run.zarr"
        arguments = ["run", "--instance", path, "--out", store, "--workers", workers]
        arguments += [part for setting in settings for part in ("--set", setting)]
        started = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-m", "island_lss", *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process:
            if watch:
                watch(process)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise SystemExit(f"island-lss {' '.join(map(str, arguments))} failed")
        run = open_run(store)
        return seconds, run.seconds, run.evaluations, run.objectives()


def one_island(problem, settings):
    """The search alone, with no store: after each epoch, the front and the evaluations so far."""
    before, fronts, evaluations = None, [], 0
    for number in range(settings.generations // settings.migration.interval + 1):
        epoch = evolve(problem, settings, 0, number, settings.generations, before, [])
        before, fronts = epoch.handover, [merge([*fronts, epoch.candidates], settings.front_size)]
        evaluations += int(epoch.evaluations.sum())
        yield fronts[0].objectives, evaluations


def use_one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def print_table(*rows):
    header, *body = rows
    for row in (header, ["---"] * len(header), *body):
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)
