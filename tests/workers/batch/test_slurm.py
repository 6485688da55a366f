"""A real SLURM, with real jobs."""

import os
import re
import shlex
import shutil
import signal
import stat

import psutil
import pytest

from benchmarks.soak import generation_of, snapshot, wait_until
from island_lss import Campaign, open_run, run_campaign
from island_lss.files.toml_overrides import read_config
from tests.clusters import real_slurm, run_snapshots, wait_for_text
from tests.runs import as_flags, run_small
from tests.support import COMMAND, ROOT, invoke

ENDLESS = as_flags("generations=1000000", "history.every=0")
CAMPAIGN = """
replications = 6
islands = 2
population = 12
generations = 60
migration.interval = 10
sweep.algorithm = ["nsga2", "spea2"]
"""


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    with real_slurm(tmp_path_factory.mktemp("slurm")) as slurm:
        yield slurm


@pytest.fixture
def drive(slurm, tmp_path):
    """Starts a command with a cluster file that has these keys beside the usual ones."""

    def start(*arguments, **keys):
        usual = {"system": "slurm", "cores": 1, "memory": "4 GB", "walltime": "10:00"}
        keys = usual | {"host": "127.0.0.1", "logs": "job logs"} | keys
        (tmp_path / "slurm.toml").write_text("".join(f"{k} = {v!r}\n" for k, v in keys.items()))
        return slurm.driver(tmp_path / "said", *arguments, "--out=store", "--cluster=slurm.toml")

    yield start
    wait_until(lambda: not slurm.jobs() and not list(tmp_path.glob("job logs/*.keys")), 60)
    assert "Traceback" not in (tmp_path / "said").read_text()


def test_a_campaign_with_a_cancelled_job_equals_the_local_one(slurm, drive, tmp_path):
    config, said = tmp_path / "study.toml", tmp_path / "said"
    config.write_text(CAMPAIGN)
    run_campaign(Campaign.parse(read_config(config)), out=tmp_path / "local", workers=0)
    with drive("campaign", config) as driver:
        wait_until(lambda: len(list(tmp_path.glob("store/runs/*"))) > 2 or driver.poll())
        (first,) = slurm.jobs()
        # With its only job gone, the campaign can finish only if that is replaced.
        slurm.call("scancel", "--signal=KILL", "--full", first)
        assert driver.wait() == 0, said.read_text()
    assert f"Job {first} has ended; another takes its place" in said.read_text()
    assert "raise walltime" not in said.read_text()
    assert run_snapshots(tmp_path / "store") == run_snapshots(tmp_path / "local")


def test_only_tls_is_exposed_and_all_is_gone_after_sigkill(slurm, drive, tmp_path):
    slurm.call("ip", "address", "add", "10.9.8.7/32", "dev", "lo")
    with drive("run", *ENDLESS, cores=2, host="10.9.8.7") as driver:
        wait_until(lambda: generation_of(tmp_path / "store") > 0 or driver.poll())
        (job,) = slurm.jobs()
        (keys,) = tmp_path.glob("job logs/*.keys")
        (log,) = tmp_path.glob("job logs/*.log")
        wait_until(lambda: log.read_text().count("Registered to") == 2)
        assert {stat.S_IMODE(path.stat().st_mode) for path in (keys, *keys.iterdir())} == {
            0o700,
            0o600,
        }
        script = slurm.call("scontrol", "write", "batch_script", job, "-").stdout
        assert str(keys) in script
        assert "PRIVATE KEY" not in script

        lines = slurm.call("ss", "--listening", "--tcp", "--no-header", "--numeric", "-p").stdout
        ports = {line.split()[3] for line in lines.splitlines() if "python" in line}
        exposed = {port.rpartition(":")[2] for port in ports if not port.startswith("127.0.0.1:")}
        assert len(exposed) == 5  # the scheduler, two workers and their nannies
        assert all(f"tls://10.9.8.7:{port}" in log.read_text() for port in exposed)

        workers = [p for p in psutil.process_iter(["cmdline"]) if str(keys) in str(p.info)]
        driver.kill()
        wait_until(lambda: not slurm.jobs("PD,R,CG") and not keys.exists())
        assert workers
        wait_until(lambda: not any(map(_alive, workers)))


def test_jobs_leave_by_themselves_when_nothing_is_left_to_cancel_them(slurm, drive, tmp_path):
    with drive("run", *ENDLESS) as driver:
        wait_until(lambda: generation_of(tmp_path / "store") > 0 or driver.poll())
        _kill_cleaner(driver)
        driver.kill()
        wait_until(lambda: not slurm.jobs())
    shutil.rmtree(*tmp_path.glob("job logs/*.keys"))


def _kill_cleaner(driver):
    next(child for child in driver.children() if child.cmdline()[1:3] == ["-I", "-S"]).kill()


def _alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_waiting_is_shown_and_a_signal_cancels_the_jobs(slurm, drive, tmp_path, number):
    with drive("run", *ENDLESS, queue="closed", jobs=2) as driver:
        wait_for_text(tmp_path / "said", "in the SLURM queue", driver)
        wait_until(lambda: len(slurm.jobs("PD")) == 2)
        if number == signal.SIGTERM:  # even with the cleaner gone, the driver cleans up
            _kill_cleaner(driver)
        os.killpg(driver.pid, number)
        assert driver.wait() == 130
        assert not slurm.jobs()


def test_an_adaptive_cluster_grows_to_the_work_and_gives_the_local_result(drive, tmp_path):
    flags = "islands=2", "generations=35"
    with drive("run", *as_flags(*flags), min_jobs=0, jobs=50, cores=2) as driver:
        assert driver.wait() == 0
    assert 1 <= len(list(tmp_path.glob("job logs/*.log"))) <= 2  # three tasks at most
    run_small(tmp_path / "local", *flags)
    assert snapshot(tmp_path / "store") == snapshot(tmp_path / "local")


def test_jobs_that_keep_dying_end_in_an_error_with_their_log(drive, tmp_path):
    with drive("run", prologue=["echo no such module; exit 1"]) as driver:
        assert driver.wait() == 1
    error = (tmp_path / "said").read_text().partition("Error: ")[2]
    assert "3 jobs in a row have failed" in error
    assert f"{max(tmp_path.glob('job logs/*.log'))}, ends: no such module" in error


def test_a_refused_job_is_an_error_in_slurms_words(drive, tmp_path):
    with drive("run", queue="nowhere") as driver:
        assert driver.wait() == 1
    assert "sbatch said: sbatch: error: invalid partition" in (tmp_path / "said").read_text()
    assert not (tmp_path / "store").exists()


@pytest.fixture
def on_the_path(tmp_path):
    command = tmp_path / "bin/island-lss"
    command.parent.mkdir()
    command.write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    command.chmod(0o755)
    return {"PATH": f"{command.parent}:{os.environ['PATH']}"}


def test_the_array_script_makes_a_campaign_once_the_missing_shard_is_resubmitted(
    slurm, tmp_path, on_the_path
):
    (config := tmp_path / "study.toml").write_text("replications=3\nislands=1\ngenerations=1")
    run_campaign(Campaign.parse(read_config(config)), out=tmp_path / "local", workers=0)

    def submit(array):
        script = [ROOT / "deploy/slurm-array.sbatch", 2, config, "--out=store"]
        assert not slurm.call("sbatch", array, *script, cwd=tmp_path, env=on_the_path).stderr
        wait_until(lambda: not slurm.jobs("PD,R,CG"))
        return invoke("status", tmp_path / "store").stdout

    assert "3 of 3 runs" in submit(re.search(r"--array=1\b", submit("--array=2"))[0])
    assert run_snapshots(tmp_path / "store") == run_snapshots(tmp_path / "local")


def test_the_batch_script_requeues_itself_and_resumes(slurm, tmp_path, on_the_path):
    store, budget = tmp_path / "store", "generations=500"
    arguments = ["run", "--out=store", "--workers=0", *as_flags(budget)]
    job = slurm.call(
        *("sbatch", "--parsable", "--cpus-per-task=1", ROOT / "deploy/slurm.sbatch", *arguments),
        cwd=tmp_path,
        env=on_the_path,
    ).stdout.strip()
    log = tmp_path / f"island-lss-{job}.log"
    wait_until(lambda: generation_of(store) > 0)
    slurm.call("scancel", "--batch", "--signal=USR1", job)  # as SLURM does before the wall time
    wait_until(lambda: job in slurm.jobs("PD") and not slurm.jobs("CG"))
    assert not open_run(store).finished
    slurm.call("scontrol", "update", f"JobId={job}", "StartTime=now+3")  # not in two minutes
    wait_until(lambda: not slurm.jobs())
    assert "Resuming store" in log.read_text()
    run_small(tmp_path / "local", budget)
    assert snapshot(store) == snapshot(tmp_path / "local")
