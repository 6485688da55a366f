"""Plans that are compressed one by one: in crates, in shards and in a lazy front."""

import errno
import random
import re
import shutil

import numpy as np
import pytest
import xarray

from benchmarks.soak import snapshot
from island_lss import StoreError, open_run
from island_lss.jobs.run.epochs import merge_task
from island_lss.store.run import layout
from island_lss.store.run.arrays import compressed_plans
from tests.runs import ROOMY, fail_once_open, flip_a_bit, run_small

CHANGES = ("algorithm=spea2", "archive_size=5", "migration.interval=4", "generations=21")


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return run_small(tmp_path_factory.mktemp("sound"), *CHANGES, instance=ROOMY)


def test_compressing_plans_changes_no_value(tmp_path, sound, monkeypatch):
    history, front = sound.history().load(), sound.front()
    xarray.testing.assert_identical(history, xarray.open_zarr(sound.store, group="history").load())
    published = xarray.open_zarr(sound.store, group="front", chunks=None)
    monkeypatch.setattr(layout, "LARGE_PLAN", 10**9)
    plain = run_small(tmp_path, *CHANGES, instance=ROOMY)
    xarray.testing.assert_equal(history, plain.history())
    for name in ("orders", "prices", "objectives", "island"):
        np.testing.assert_array_equal(getattr(front, name), getattr(plain.front(), name))
        np.testing.assert_array_equal(published[name], getattr(plain.front(), name))


def test_a_front_unpacks_only_what_is_used(sound, monkeypatch):
    expected, unpacked, unpack = sound.front().prices, [], compressed_plans.decompress_into
    monkeypatch.setattr(
        compressed_plans, "decompress_into", lambda *block: unpacked.append(unpack(*block))
    )
    some = sound.front().take(np.array([4, 2, 3])).take(np.array([True, False, True]))
    np.testing.assert_array_equal(some.prices, expected[[4, 3]])
    assert some.prices is some.prices
    assert (len(unpacked), some.ids.tolist()) == (2, [4, 3])


def test_old_crates_are_emptied_and_the_front_stays_the_same(tmp_path, sound, monkeypatch):
    monkeypatch.setattr(compressed_plans, "SLACK", 0)
    monkeypatch.setattr(merge_task, "OLD_CRATES", 0)
    fronts = []
    run_small(
        tmp_path,
        *CHANGES,
        instance=ROOMY,
        progress=lambda _: fronts.append(open_run(tmp_path).front()),
    )
    assert {path.stem for path in tmp_path.glob("checkpoints/*")} == {"19"}
    np.testing.assert_array_equal(fronts[-1].orders, sound.front().orders)


def test_harm_to_a_crate_or_a_shard_is_named_and_repaired(tmp_path, sound):
    store, expected = shutil.copytree(sound.store, tmp_path / "store"), snapshot(sound.store)
    crates = [key for key in expected if ".plans-" in key]
    shards = ["front/prices/c.0.0.0", "history/archive_orders/c.1.5.0.0.0"]
    for key in (*random.Random(1).sample(crates, 2), *shards):
        flip_a_bit(store / key)
        with pytest.raises(StoreError, match=re.escape(key)):
            open_run(store).verify()
        if key in shards:
            with pytest.raises(StoreError, match="is corrupt"):
                open_run(store).front() and open_run(store).history().load()
        run_small(store, *CHANGES, instance=ROOMY)
        assert snapshot(store) == expected, key


def test_a_front_too_large_for_memory_is_capped_and_says_so(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(layout, "FRONT_BYTES", 0)
    monkeypatch.setattr(layout, "PLAN_ALLOWANCE", 1000)
    with caplog.at_level("INFO", "island_lss"):
        size = len(run_small(tmp_path, "generations=9", instance=ROOMY).front())
    assert size < 10
    assert f"The front keeps up to {size} plans" in caplog.text


def test_a_crate_whose_handle_goes_stale_is_opened_again(tmp_path, monkeypatch):
    reads = fail_once_open(monkeypatch, ".plans-", errno.ESTALE)
    assert run_small(tmp_path, "generations=1", instance=ROOMY).finished
    assert reads
