"""Small runs, and ways to harm them, for the tests of the store and the jobs."""

import io
import os
from contextlib import suppress
from pathlib import Path

import island_lss
from island_lss.files.run_config import load_config

SMALL = ("islands=2", "population=12", "front_size=60", "migration.interval=10")
# Few products and many periods: quick to search, yet large enough to be compressed plan by plan.
ROOMY = island_lss.generate_instance(products=6, suppliers=6, periods=60, seed=1)


def small(*overrides):
    """Settings for a run of 35 generations, unless the overrides name a budget of their own."""
    budgeted = any(item.startswith(("generations", "evaluations", "time_")) for item in overrides)
    return load_config(None, [*SMALL, *([] if budgeted else ["generations=35"]), *overrides])[0]


def run_small(out, *overrides, instance=None, progress=None):
    return island_lss.run(instance, small(*overrides), out=out, workers=0, progress=progress)


def run_until(out, generation, *overrides):
    """A small run, interrupted as by Ctrl-C once this generation is stored."""

    def interrupt(progress):
        if progress.generation >= generation:
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        run_small(out, *overrides, progress=interrupt)
    return island_lss.open_run(out)


def as_flags(*overrides):
    return [f"--set={item}" for item in (*SMALL, *overrides)]


def fail_once_open(monkeypatch, name, number, read=1):
    """The next file to be opened with this in its name fails at that read, with this errno."""
    real, reads = Path.open, []

    class Failing(io.BytesIO):
        def read(self, size=-1):
            reads.append(size)
            if len(reads) == read:
                raise OSError(number, os.strerror(number))
            return super().read(size)

    def opened(path, *arguments, **options):
        if name not in path.name or reads:
            return real(path, *arguments, **options)
        with real(path, "rb") as file:
            return Failing(file.read())

    monkeypatch.setattr(Path, "open", opened)
    return reads


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)
