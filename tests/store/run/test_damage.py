"""Damage is named, never returned as data, and repaired by the command that made the store."""

import random
import re
import shutil
from pathlib import Path

import pytest
import zarr
from zarr.core import codec_pipeline

from benchmarks.soak import snapshot
from island_lss import Bound, InputError, StoreError, open_run
from island_lss.store.backends import backend_at
from island_lss.store.run.datasets import _CheckedStore
from island_lss.store.run.manifest import read_manifest
from tests.runs import flip_a_bit, run_small, run_until

HARMS = {"flipped": flip_a_bit, "deleted": Path.unlink, "emptied": lambda path: path.write_text("")}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    store = tmp_path_factory.mktemp("sound")
    run_small(store)
    return store


@pytest.fixture
def store(sound, tmp_path):
    return shutil.copytree(sound, tmp_path / "store")


def test_harm_to_any_kind_of_file_is_named_and_repaired(store, sound):
    rng, expected = random.Random(1), snapshot(sound)
    for key in (key for key in expected if not re.search(r"c\.1\.|c\.0\.[12]", key)):
        HARMS[rng.choice(list(HARMS))](store / key)
        with pytest.raises(StoreError, match=re.escape(key)):
            open_run(store).verify()
        run_small(store)
        assert snapshot(store) == expected, key


@pytest.mark.parametrize("harm", HARMS.values(), ids=HARMS)
def test_the_api_never_returns_a_damaged_chunk(store, harm):
    for key in (
        "history/orders/c.1.2.0.0.0",
        "front/objectives/c.0.0",
        "progress/measures/c.0.0.0",
    ):
        harm(store / key)
    run = open_run(store)
    assert run.history().orders.sel(island=0).values.min() == 0
    with pytest.raises(StoreError, match=r"history/orders/c.1.2.*island 1, generations 20 to 29"):
        run.history().load()
    for read in (run.front, run.objectives, run.progress):
        with pytest.raises(StoreError, match="is damaged"):
            read()


def test_a_missing_chunk_is_named_to_zarrs_synchronous_reads_too(store):
    (store / "history/prices/c.1.2.0.0.0").unlink()
    run = open_run(store)
    checked = _CheckedStore(str(store), read_manifest(backend_at(store)))
    assert checked.get_sync("history/prices/c.0.0.0.0.0")
    reads = [lambda: checked.get_sync("history/prices/c.1.2.0.0.0")]
    if hasattr(codec_pipeline, "FusedCodecPipeline"):  # newer than any zarr for Python 3.11
        reads.append(lambda: run.history().load())
    with zarr.config.set({"codec_pipeline.path": "zarr.core.codec_pipeline.FusedCodecPipeline"}):
        for read in reads:
            with pytest.raises(StoreError, match=r"history/prices/c\.1\.2"):
                read()


def test_a_chunk_left_from_before_an_extension_counts_as_damage(store):
    chunk = store / "history/prices/c.0.3.0.0.0"
    short = chunk.read_bytes()
    run = run_small(store, "generations=38")
    chunk.write_bytes(short)
    for read in (run.verify, lambda: run.history().load()):
        with pytest.raises(StoreError, match="is incomplete"):
            read()


@pytest.mark.parametrize(
    ("key", "redone"),
    [
        ("checkpoints/29.island-1", [29, 35]),
        ("checkpoints/29.front", [29, 35]),
        ("history/orders/c.0.2.0.0.0", [29, 35]),
        ("history/orders/c.0.0.0.0.0", [9, 35]),
        ("history/orders/c.1.1.0.0.0", [9, 19, 35]),
        ("front/orders/c.0.0.0", [35]),
        ("zarr.json", [35]),
    ],
)
def test_a_resume_falls_back_to_the_last_sound_checkpoint(tmp_path, sound, key, redone):
    run_until(tmp_path, 29)
    flip_a_bit(tmp_path / key)
    generations = []
    run_small(tmp_path, progress=lambda progress: generations.append(progress.generation))
    assert generations == redone
    assert snapshot(tmp_path) == snapshot(sound)


@pytest.mark.parametrize("seed", range(12))
def test_harm_to_several_files_at_once_is_repaired(tmp_path, seed):
    rng = random.Random(seed)
    changes = f"generations={rng.choice([9, 29, 30, 35])}", f"history.every={rng.choice([1, 3, 5])}"
    run_small(tmp_path, *changes)
    expected = snapshot(tmp_path)
    for key in rng.sample([key for key in expected if not key.endswith(".json")], 4):
        HARMS[rng.choice(list(HARMS))](tmp_path / key)
    run_small(tmp_path, *changes)
    assert snapshot(tmp_path) == expected


def test_an_interrupted_repair_loses_nothing(store, sound):
    (store / "history/orders/c.0.1.0.0.0").unlink()
    assert run_until(store, 9).generation == 35
    run_small(store)
    assert snapshot(store) == snapshot(sound)


def test_a_repair_goes_as_far_as_the_run_had_come_whatever_the_budget(tmp_path):
    before = run_small(tmp_path, "time_limit=0.2")
    expected = snapshot(tmp_path)
    (tmp_path / "history/orders/c.0.0.0.0.0").unlink()
    after = run_small(tmp_path, "time_limit=0.1")
    assert snapshot(tmp_path) == expected
    assert after.seconds == before.seconds


def test_a_store_without_its_root_is_not_given_to_another_run(store):
    (store / "zarr.json").unlink()
    before = snapshot(store)
    with pytest.raises(StoreError, match="does not seem to be this run"):
        run_small(store, "seed=2")
    assert snapshot(store) == before


def test_bounds_are_checked_and_outlast_an_extension(store):
    bounds = [Bound(None, 2.5, 70_000.125, "solved")]
    assert open_run(store).bounds() == []
    open_run(store).save_bounds(bounds)
    assert run_small(store, "generations=40").bounds() == bounds

    path = store / "bounds.json"
    path.write_text(path.read_text().replace("70000", "60000"))
    with pytest.raises(StoreError, match=r"bounds\.json is corrupt"):
        open_run(store).bounds()
    assert run_small(store, "generations=40").bounds() == []


@pytest.mark.parametrize("path", ["nothing", "store/history", "."])
def test_what_is_no_store_is_bad_input(store, path):
    with pytest.raises(InputError, match="give the path that `run` wrote to"):
        open_run(store.parent / path)


def test_a_file_is_no_store(store):
    with pytest.raises(InputError, match="is a file, not a store; give a directory"):
        open_run(store / "zarr.json")
