"""Kill runs at seeded random moments, and compare each finished store with an undisturbed one.

python -m benchmarks.soak [--kills 100] [--seed 1]
"""

import argparse
import hashlib
import json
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
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

import island_lss
from island_lss.files.run_config import load_config
from island_lss.store.backends import backend_at

ALGORITHMS = ("nsga2", "spea2")
VICTIMS = ("driver", "worker", "everything")
# Short epochs, so that much of the time goes to writing and committing, and a last one cut short.
GENERATIONS = 205
SETTINGS = ("population=8", "front_size=100", "migration.interval=10")
ROOT = Path(__file__).parent.parent
# One has a tree of merges. The other has compressed plans, and pauses to measure its pace.
CASES = {
    "nsga2": (None, ["islands=9"]),
    "spea2": (ROOT / "benchmarks/instances/large.json", ["islands=2", "time_limit=1e6"]),
}
WORKER_KILLS = 8  # at most, in one start of the command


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


def undisturbed(store: Path, algorithm: str) -> dict[str, str]:
    settings = load_config(None, overrides(algorithm))[0]
    island_lss.run(CASES[algorithm][0], settings, out=store, workers=0)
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
        return [worker for supervisor in driver.children() for worker in supervisor.children()]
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
    store: str | Path, algorithm: str, victim: str, rng: random.Random, moment: int, most: int = 1
) -> int:
    """Start or resume the run and kill the victim soon after generation `moment` is stored.

    Returns the number of kills: none if the run was over first, and up to `most` of workers.
    """
    before = generation_of(store)
    with started(store, overrides(algorithm), instance=CASES[algorithm][0]) as driver:

        def is_time() -> bool:
            ready = workers_of(driver) or (victim != "worker" and moment == -2)
            return driver.poll() is not None or bool(ready and generation_of(store) >= moment)

        wait_until(is_time)
        time.sleep(rng.uniform(0, 2 if moment == -2 and victim != "worker" else 0.04))
        seen, hits = generation_of(store), 0
        while driver.poll() is None and hits < (most if victim == "worker" else 1):
            with suppress(ProcessLookupError, psutil.Error, IndexError):
                if victim == "worker":
                    rng.choice(
                        [each for each in workers_of(driver) if each.status() != "zombie"]
                    ).kill()
                elif victim == "driver":
                    driver.kill()
                else:
                    os.killpg(driver.pid, signal.SIGKILL)
                hits += 1
            time.sleep(rng.uniform(0.05, 0.5) if victim == "worker" else 0)
        _, errors = driver.communicate()
        wait_until(lambda: not group(driver), 60)
    assert driver.returncode in ((0,) if victim == "worker" else (0, -signal.SIGKILL)), errors
    assert "Traceback" not in errors and "damaged" not in errors, errors
    assert generation_of(store) >= max(before, seen), "a committed epoch was lost"
    return hits if victim == "worker" or driver.returncode != 0 else 0


def finish(store: str | Path, algorithm: str, workers: int) -> dict[str, str]:
    with started(store, overrides(algorithm), workers, CASES[algorithm][0]) as driver:
        _, errors = driver.communicate()
    assert driver.returncode == 0 and "damaged" not in errors, errors
    return snapshot(store)


def soak(kills: int, seed: int, folder: Path) -> tuple[Counter, Counter]:
    """How many kills each algorithm and victim had, and after how many the store differed."""
    expected = {algorithm: undisturbed(folder / algorithm, algorithm) for algorithm in ALGORITHMS}
    rng, made, differed = random.Random(seed), Counter(), Counter()
    for trial in range(10 * kills):
        if made.total() == kills:
            break
        algorithm, store = ALGORITHMS[trial % 2], folder / f"trial-{trial}"
        hits = []
        # Up to four starts a store, so that resumed runs are killed too.
        for _ in range(rng.randint(1, 4)):
            victim, most = rng.choice(VICTIMS), min(WORKER_KILLS, kills - made.total())
            moment = rng.choice([-2, -2, *range(-1, GENERATIONS, 10), GENERATIONS])
            if not (most and (count := kill(store, algorithm, victim, rng, moment, most))):
                break
            hits += [(algorithm, victim)] * count
            made[algorithm, victim] += count
            if generation_of(store) == GENERATIONS:
                break
        if finish(store, algorithm, workers=rng.randint(0, 2)) != expected[algorithm]:
            differed.update(hits or [(algorithm, "driver")])
        shutil.rmtree(store)
        print(f"{made.total()} kills, {differed.total()} differed", file=sys.stderr)
    return made, differed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        made, differed = soak(arguments.kills, arguments.seed, Path(folder))
    print("| Algorithm | SIGKILL of | Kills | Finished store differed | Target |")
    print("|---|---|--:|--:|--:|")
    for algorithm, victim in sorted(made):
        case = algorithm, victim
        print(f"| {algorithm} | {victim} | {made[case]} | {differed[case]} | 0 |")
    print(f"| all | | {made.total()} | {differed.total()} | 0 |")
    return int(bool(differed) or made.total() < arguments.kills)


if __name__ == "__main__":
    sys.exit(main())
