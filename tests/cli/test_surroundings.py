"""Nothing beside the job stops it: folders, others' variables, and closed streams."""

import os
import subprocess
import sys

import pytest

from benchmarks.soak import snapshot
from island_lss.cli.environment import drop_foreign_settings
from island_lss.workers import own_scheduler
from island_lss.workers.opening import open_pool
from island_lss.workers.pool import InProcess
from tests.runs import as_flags, run_small
from tests.support import COMMAND, ENVIRONMENT, cli

SHORT = "generations=3"
NOTEBOOK = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
FOREIGN = NOTEBOOK | {
    "DASK_DISTRIBUTED__DASHBOARD__LINK": "/user/{NO_SUCH_VARIABLE}/proxy/{port}/status",
    "DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True",
    "DASK_DISTRIBUTED__COMM__COMPRESSION": "no-such",
    "DASK_DISTRIBUTED__ADMIN__EVENT_LOOP": "no-such",
    "DASK_DISTRIBUTED__WORKER__PRELOAD": "['no_such']",
    "DASK_DISTRIBUTED__SCHEDULER__PRELOAD": "['no_such']",
    "DASK_LOGGING__DISTRIBUTED": "no-such",
    "DASK_TEMPORARY_DIRECTORY": os.devnull,
    "NUMBA_DISABLE_JIT": "1",
    "NUMBA_NUM_THREADS": "0",
    "PYTHONWARNINGS": "error",
    "SOURCE_DATE_EPOCH": "",
    "ZARR_CODEC_PIPELINE__PATH": "no.such",
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    run_small(store := tmp_path_factory.mktemp("store"), SHORT)
    return store


def test_a_run_on_workers_needs_no_scratch_folder_of_dasks_and_heeds_no_others_settings(
    tmp_path, store
):
    (tmp_path / "bokeh.py").write_text("raise ImportError")  # so that there is a link to show
    for name in "dask-scratch-space", f"dask-scratch-space-{os.getuid()}":
        (tmp_path / name).write_text("not a folder")
    places = {"TMPDIR": str(tmp_path), "PYTHONPATH": f"{ENVIRONMENT['PYTHONPATH']}:{tmp_path}"}
    out = tmp_path / "store"
    done = cli("run", *as_flags(SHORT), "--workers=1", "--out", out, env=FOREIGN | places)
    assert "dashboard is at http://127.0.0.1:" in done.stderr
    assert snapshot(out) == snapshot(store)


def test_a_damaged_config_of_dasks_stops_only_a_cluster_that_may_need_it(tmp_path):
    (tmp_path / "dask.yaml").write_bytes(bytes(100))
    env = {"DASK_CONFIG": str(tmp_path)}
    program = "from island_lss.workers.opening import open_pool\nwith open_pool(1) as pool: "
    command = [sys.executable, "-c", f"{program}print(pool.map(abs, [-1]))"]
    assert subprocess.check_output(command, env=ENVIRONMENT | env) == b"[1]\n"
    done = cli("run", "--scheduler=127.0.0.1:1", "--out", tmp_path / "store", env=env, status=2)
    assert "dask.yaml" in done.stderr


def test_without_any_scratch_folder_this_process_does_the_work(monkeypatch, tmp_path, caplog):
    (tmp_path / "file").touch()
    monkeypatch.setattr(own_scheduler, "_scratch_parents", lambda: [tmp_path / "file"])
    with open_pool(2) as pool:
        assert isinstance(pool, InProcess)
    assert "set TMPDIR" in caplog.text


def test_a_damaged_style_of_matplotlibs_is_kept_from_it(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"MPLCONFIGDIR": str(tmp_path)})
    for text, folder in (b"font.size: 9", str(tmp_path)), (b"\xff\xfe", os.devnull):
        (tmp_path / "matplotlibrc").write_bytes(text)
        drop_foreign_settings()
        assert os.environ["MPLCONFIGDIR"] == folder


def test_reports_load_from_python_under_a_notebooks_backend():
    program = "import os, island_lss.report.style; print(os.environ['MPLBACKEND'])"
    said = subprocess.check_output([sys.executable, "-c", program], env=ENVIRONMENT | NOTEBOOK)
    assert said.decode().strip() == NOTEBOOK["MPLBACKEND"]


@pytest.mark.parametrize("streams", ["<&- >&- 2>/dev/full", "2>&1"])
def test_a_run_goes_on_without_its_streams(tmp_path, store, streams):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "run", *as_flags(SHORT), "--workers=0", f"--out={tmp_path}"]
    shell = ["sh", "-c", f'exec "$@" {streams}', "sh", *command]
    status = subprocess.call(shell, stdout=writer, env=ENVIRONMENT)
    os.close(writer)
    assert status == 0
    assert snapshot(tmp_path) == snapshot(store)
