"""What other programs find in a store."""

import json
import warnings

import numpy as np
import pytest
import xarray
import zarr

import island_lss
from island_lss.jobs.run.footprint import footprint
from island_lss.model.instance import paper_example
from island_lss.model.problem import tabulate
from island_lss.search.island import Island
from island_lss.store.backends import backend_at
from island_lss.store.run import layout
from island_lss.store.run.manifest import Manifest, read_manifest
from tests.runs import ROOMY, run_small, run_until, small


def opened(store, group):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return xarray.open_zarr(store, group=group).load()


def entries(store):
    return 1 + len(list(store.rglob("*")))


def test_xarray_reads_the_history_with_names_and_without_a_warning(tmp_path):
    run = run_small(tmp_path, "algorithm=spea2", "archive_size=5")
    history = opened(tmp_path, "history")
    lead = ("island", "generation", "individual")
    assert history.orders.dims == (*lead, "offer", "period")
    assert history.prices.dims == (*lead, "product", "period")
    assert history.objectives.dims == (*lead, "objective")
    assert history.violation.dims == lead
    assert history.archive_orders.shape == (2, 36, 5, 12, 4)
    assert history.offer.values.tolist() == list(run.instance.offer_names)
    assert history.objectives.sel(objective="profit").max() == run.front().objectives[0, 0]
    xarray.testing.assert_identical(history, run.history().load())
    xarray.testing.assert_identical(history, opened(tmp_path / "history", None))


def test_xarray_reads_the_front_and_the_progress(tmp_path):
    run = run_small(tmp_path)
    front, progress = opened(tmp_path, "front"), opened(tmp_path, "progress").measures
    for name in ("objectives", "orders", "prices", "island", "generation"):
        np.testing.assert_array_equal(front[name], getattr(run.front(), name))
    assert progress.sel(scope="run", measure="generation").values.tolist() == [9, 19, 29, 35]
    assert progress.sel(scope="run", measure="evaluations")[-1] == run.evaluations


def test_the_root_records_what_made_the_run(tmp_path):
    run_small(tmp_path, "seed=7")
    attributes = zarr.open_group(tmp_path, mode="r").attrs
    assert (attributes["seed"], attributes["format_version"]) == (7, 3)
    assert island_lss.Settings.parse(attributes["settings"]) == small("seed=7")
    assert island_lss.Instance.parse(attributes["instance"]) == paper_example()
    assert attributes["versions"]["numpy"] == np.__version__


@pytest.mark.parametrize(
    ("every", "instance"), [*((every, paper_example()) for every in (1, 2, 3, 10, 25)), (2, ROOMY)]
)
def test_the_history_holds_what_the_search_made(tmp_path, monkeypatch, every, instance):
    monkeypatch.setattr(layout, "CHUNK_BYTES", 25_000)  # so that an epoch takes several chunks
    monkeypatch.setattr(layout, "GENERATIONS_A_LABEL_CHUNK", 8)
    changes = (f"history.every={every}", "migration.topology=none")
    run_small(tmp_path, *changes, instance=instance).verify()
    history = opened(tmp_path, "history")
    assert history.generation.values.tolist() == list(range(0, 36, every))

    problem, residents, memory, orders = tabulate(instance), None, None, []
    for number in range(4):
        evolution = Island(problem, small(*changes), 1, number)
        evolution.begin(residents, [], memory)
        for generation in range(10 * number, min(36, 10 * number + 10)):
            evolution.advance(generation)
            orders.append(evolution.populations(None, compressed=False)[0].orders)
        residents, memory = evolution.residents(), evolution.memory
    np.testing.assert_array_equal(history.orders.sel(island=1), orders[::every])


def test_xarray_reads_the_committed_history_during_a_run(tmp_path):
    seen = []
    run_small(tmp_path, progress=lambda _: seen.append(opened(tmp_path, "history")))
    assert [history.sizes["generation"] for history in seen] == [10, 20, 30, 36]
    xarray.testing.assert_identical(seen[1], seen[-1].isel(generation=slice(20)))


def test_a_stopped_run_has_its_front_as_a_group(tmp_path):
    run = run_until(tmp_path, 19)
    np.testing.assert_array_equal(opened(tmp_path, "front").objectives, run.objectives())


@pytest.mark.parametrize("algorithm", ["nsga2", "spea2"])
def test_a_run_of_the_papers_size_makes_at_most_120_files_and_folders(tmp_path, algorithm):
    settings = island_lss.Settings(islands=1, generations=500, algorithm=algorithm, population=12)
    island_lss.run(settings=settings, out=tmp_path, workers=0)
    assert entries(tmp_path) <= 120
    assert footprint(read_manifest(backend_at(tmp_path)), 500).files == entries(tmp_path)


def test_a_default_run_makes_at_most_1000_files_and_folders():
    settings = island_lss.Settings()
    manifest = Manifest.new(paper_example(), settings, archive_size=settings.population)
    assert footprint(manifest, settings.generation_limit).files <= 1000


def test_without_history_the_files_do_not_grow_in_number(tmp_path):
    counts = []
    short = run_small(tmp_path / "short", "history.every=0")
    run_small(
        tmp_path / "long",
        "history.every=0",
        "generations=305",
        progress=lambda _: counts.append(entries(tmp_path / "long")),
    )
    assert entries(tmp_path / "long") == entries(tmp_path / "short")
    assert max(counts) == max(counts[:3])
    with pytest.raises(island_lss.InputError, match=r"history\.every = 0"):
        short.history()


def test_a_newer_format_is_refused_by_name(tmp_path):
    run_small(tmp_path)
    root = json.loads((tmp_path / "zarr.json").read_text())
    root["attributes"]["format_version"] = 99
    (tmp_path / "zarr.json").write_text(json.dumps(root))
    for use in (island_lss.open_run, run_small):
        with pytest.raises(island_lss.StoreError, match=r"format version 99.*upgrade"):
            use(tmp_path)
