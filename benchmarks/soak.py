"""Kill runs at seeded random moments, and compare each finished store with an undisturbed one.

python -m benchmarks.soak [--kills 1000] [--seed 1]

Starting the command with its workers takes seconds, so it loses several workers before the driver
or everything goes. Between those starts come kills of a driver that has no workers and is forked.
"""

import argparse
import hashlib
import json
import math
import multiprocessing
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import psutil

import island_lss
from benchmarks.measures import print_table
from island_lss.files.run_config import load_config
from island_lss.store.backends import backend_at

ALGORITHMS = ("nsga2", "spea2")
VICTIMS = ("driver", "worker", "everything")
# Short epochs, so that much of the time goes to writing and committing, and a last one cut short.
GENERATIONS, INTERVAL = 205, 10
SETTINGS = ("population=8", "front_size=100", f"migration.interval={INTERVAL}")
ROOT = Path(__file__).parent.parent
# One has a tree of merges. The other has compressed plans, and pauses to measure its pace.
CASES = {
    "nsga2": (None, ["islands=9"]),
    "spea2": (ROOT / "benchmarks/instances/large.json", ["islands=2", "time_limit=1e6"]),
}
ALONE = "driver without workers"
ALONE_SHARE = 0.85  # of the starts
WORKER_KILLS = 6  # at most, in one start


def overrides(algorithm: str) -> list[str]:
    return [*SETTINGS, *CASES[algorithm][1], f"generations={GENERATIONS}", f"algorithm={algorithm}"]


def snapshot(store: str | Path) -> dict[str, str]:
    """A hash of every file of a store. Only how long and how busy the run was is left out."""
    backend, hashes = backend_at(store), {}
    folders = [""]
    for folder in folders:
        for name in backend.names(folder):
            key = f"{folder}/{name}".lstrip("/")
            if "." not in name:
                folders.append(key)
                continue
            data = backend.read(key) or b""
            if key == "zarr.json":
                root = json.loads(data)
                del root["attributes"]["seconds"], root["attributes"]["checksum"]
                root["attributes"].pop("busy", None)
                data = json.dumps(root).encode()
            hashes[key] = hashlib.sha256(data).hexdigest()
    return hashes


def search(store: str | Path, algorithm: str) -> None:
    settings = load_config(None, overrides(algorithm))[0]
    island_lss.run(CASES[algorithm][0], settings, out=store, workers=0)


def undisturbed(store: str | Path, algorithm: str) -> dict[str, str]:
    search(store, algorithm)
    return snapshot(store)


@contextmanager
def started(
    store: str | Path, settings: Sequence[str], workers: int = 2, instance: Path | None = None
) -> Iterator[psutil.Popen]:
    """The real command, in a process group of its own, which does not outlive the block."""
    command = [sys.executable, "-m", "island_lss", "run", f"--out={store}", f"--workers={workers}"]
    command += [f"--instance={instance}"] if instance else []
    with psutil.Popen(
        [*command, *(f"--set={setting}" for setting in settings)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        start_new_session=True,
    ) as driver:
        try:
            yield driver
        finally:
            if group(driver):
                with suppress(ProcessLookupError):
                    os.killpg(driver.pid, signal.SIGKILL)


def group(driver: psutil.Popen) -> list[int]:
    """The living processes that a driver started, itself included."""
    members = []
    for pid in psutil.pids():
        with suppress(OSError, psutil.Error):
            if os.getpgid(pid) == driver.pid and psutil.Process(pid).status() != "zombie":
                members.append(pid)
    return members


def workers_of(driver: psutil.Popen) -> list[psutil.Process]:
    with suppress(psutil.Error):
        workers = (worker for supervisor in driver.children() for worker in supervisor.children())
        return [worker for worker in workers if worker.status() != "zombie"]
    return []


def wait_until(condition: Callable[[], object], seconds: float = 240) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("what was waited for did not happen")
        time.sleep(0.005)


def generation_of(store: str | Path) -> int:
    """-1 before the first commit, and -2 before there is a store."""
    try:
        return island_lss.open_run(store).generation
    except island_lss.IslandLssError:
        return -2


def kill(
    store: str | Path,
    algorithm: str,
    victims: Sequence[str],
    rng: random.Random,
    moment: int,
    within: float = 0.1,
) -> list[str]:
    """Start or resume the run, and once generation `moment` is stored, kill each victim in turn,
    `within` so many seconds of the last. Returns those killed before the run was over."""
    before, killed = generation_of(store), []
    with started(store, overrides(algorithm), instance=CASES[algorithm][0]) as driver:
        for victim in victims:
            wait_until(
                lambda: (
                    driver.poll() is not None
                    or (workers_of(driver) and generation_of(store) >= moment)
                )
            )
            time.sleep(rng.uniform(0, within))
            before = max(before, generation_of(store))
            with suppress(ProcessLookupError, psutil.Error, IndexError):
                if victim == "worker":
                    rng.choice(workers_of(driver)).kill()
                elif victim == "driver":
                    driver.kill()
                else:
                    os.killpg(driver.pid, signal.SIGKILL)
                killed.append(victim)
        _, errors = driver.communicate()
        wait_until(lambda: not group(driver), 60)
    if driver.returncode == 0:
        killed = [victim for victim in killed if victim == "worker"]
    else:
        assert driver.returncode == -signal.SIGKILL and set(killed) - {"worker"}, errors
    assert "Traceback" not in errors and "damaged" not in errors, errors
    check(store, before)
    return killed


def kill_alone(
    store: Path, algorithm: str, rng: random.Random, moment: int, within: float
) -> list[str]:
    driver = multiprocessing.get_context("fork").Process(target=search, args=(store, algorithm))
    before = generation_of(store)
    driver.start()
    wait_until(lambda: not driver.is_alive() or generation_of(store) >= moment)
    time.sleep(rng.uniform(0, within))
    before = max(before, generation_of(store))
    driver.kill()
    driver.join()
    assert driver.exitcode in (0, -signal.SIGKILL)
    check(store, before)
    return [ALONE] if driver.exitcode else []


def check(store: str | Path, before: int) -> None:
    assert generation_of(store) >= before, "a committed epoch was lost"
    if before >= 0:
        island_lss.open_run(store).verify()


def soak(algorithm: str, kills: int, seed: int) -> tuple[Counter, Counter]:
    """How many kills each victim had, and after how many the finished store differed."""
    rng, made, differed = random.Random(f"{algorithm} {seed}"), Counter(), Counter()
    with tempfile.TemporaryDirectory() as folder:
        expected = undisturbed(store := Path(folder, "store"), algorithm)
        epoch = island_lss.open_run(store).seconds * INTERVAL / GENERATIONS
        while made.total() < kills:
            shutil.rmtree(store)
            hits = Counter()
            while (left := kills - made.total() - hits.total()) and not is_finished(store):
                # While it resumes, or in the epochs after its next commit.
                moment = min(generation_of(store) + rng.randint(0, 1), GENERATIONS)
                if rng.random() < ALONE_SHARE:
                    hits.update(kill_alone(store, algorithm, rng, moment, 0.05 + 1.5 * epoch))
                else:
                    victims = ["worker"] * rng.randint(0, min(WORKER_KILLS, left - 1))
                    victims.append(rng.choice(["driver", "everything"]))
                    hits.update(kill(store, algorithm, victims, rng, moment, 0.2 + epoch))
            made += hits
            if undisturbed(store, algorithm) != expected:
                differed += hits or Counter({"nothing": 1})
            print(f"{algorithm}: {made.total()} kills, {differed.total()} bad", file=sys.stderr)
    return made, differed


def is_finished(store: Path) -> bool:
    return generation_of(store) == GENERATIONS and island_lss.open_run(store).finished


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    one = partial(soak, kills=math.ceil(options.kills / len(ALGORITHMS)), seed=options.seed)
    with ProcessPoolExecutor(len(ALGORITHMS)) as lanes:
        results = dict(zip(ALGORITHMS, lanes.map(one, ALGORITHMS), strict=True))
    rows = [
        [algorithm, victim, made[victim], differed[victim]]
        for algorithm, (made, differed) in results.items()
        for victim in sorted(made | differed)
    ]
    kills, bad = (sum(row[column] for row in rows) for column in (2, 3))
    header = ["Algorithm", "SIGKILL of", "Kills", "Finished store differed"]
    print_table(header, *rows, ["all", "", kills, bad])
    return int(bad > 0)


if __name__ == "__main__":
    sys.exit(main())
