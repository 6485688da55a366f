"""Cluster files and their job scripts. PBS, SGE and LSF are met only as stand-in commands."""

import json
import os
import shlex

import pytest
from click.testing import CliRunner

from island_lss.cli import main
from island_lss.workers.batch.cleanup_process import cleaner
from island_lss.workers.batch.cluster_file import ClusterFile
from island_lss.workers.batch.commands import BatchSystem, environment
from island_lss.workers.pool import ClusterError
from tests.support import ROOT

USUAL = {"system": "slurm", "cores": 1, "memory": "2 GB", "walltime": "01:00", "host": "127.0.0.1"}


def rehearse(folder, *command, **keys):
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in (USUAL | keys).items() if value]
    (folder / "cluster.toml").write_text("".join(lines))
    flags = ["--dry-run", f"--cluster={folder}/cluster.toml"]
    return CliRunner().invoke(main, [*(command or ["run"]), *flags])


@pytest.mark.parametrize("command", [["run"], ["campaign", str(ROOT / "configs/table8.toml")]])
@pytest.mark.parametrize(
    ("system", "directive"),
    [("slurm", "#SBATCH -A"), ("pbs", "#PBS -A"), ("sge", "#$ -P"), ("lsf", "#BSUB -P")],
)
def test_a_dry_run_prints_the_script_and_writes_nothing(
    tmp_path, monkeypatch, command, system, directive
):
    monkeypatch.chdir(tmp_path)
    done = rehearse(tmp_path, *command, system=system, account="ours", prologue=["module load x"])
    assert done.exit_code == 0, done.output
    *lines, last = done.stdout.replace('"', "").splitlines()
    assert {f"{directive} ours", "module load x"} <= set(lines)
    assert " tls://127.0.0.1:PORT " in last
    assert " --dashboard-address 127.0.0.1:0 " in last
    assert [path.name for path in tmp_path.iterdir()] == ["cluster.toml"]


def test_a_campaigns_json_stays_json(tmp_path):
    done = rehearse(tmp_path, "campaign", str(ROOT / "configs/table8.toml"), "--format=json")
    assert json.loads(done.stdout)["runs"] == 60
    assert "#SBATCH" in done.stderr


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"wall_time": "1:00"}, "wall_time: unknown key; did you mean 'walltime'?"),
        ({"system": "condor"}, "system: should be 'slurm'"),
        ({"cores": None}, "cores: is required"),
        ({"memory": "lots"}, "memory: should be a size"),
        ({"memory": 16}, "memory: should be text in quotes"),
        ({"cores": 32}, "memory: '2 GB' is too little for a whole job"),
        ({"walltime": "2 hours"}, "walltime: should be a time"),
        ({"min_jobs": 3}, "min_jobs: should be at most jobs"),
        ({"resources": "a=1"}, "resources: is for pbs and sge"),
        ({"system": "sge", "cores": 2}, "-pe smp 2"),
        ({"host": None, "interface": "nothing0"}, "this machine has no 'nothing0'"),
    ],
)
def test_a_bad_file_names_the_key_and_the_fix(tmp_path, keys, words):
    done = rehearse(tmp_path, **keys)
    assert (done.exit_code, words in done.stderr) == (2, True), done.output


@pytest.fixture
def imitated(tmp_path, monkeypatch):
    """A batch system whose commands are these shell scripts."""

    def make(system, **scripts):
        for name, script in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
        return BatchSystem(ClusterFile(**USUAL | {"system": system}))

    return make


@pytest.mark.parametrize(
    ("system", "answers"),
    [
        (
            "pbs",
            {"qsub": "71.head2", "qstat": "head2:\n70.head2 me 1:00 C 0\n71.head2 me 1:00 Q 0"},
        ),
        (
            "sge",
            {"qsub": 'Your job 71 ("x") has been submitted', "qstat": " 70 x Eqw 1\n 71 x qw 1"},
        ),
        ("lsf", {"bsub": "8 GB asked\nJob <71> is submitted", "bjobs": "JOBID STAT\n71 me PEND"}),
    ],
)
def test_job_ids_are_read_from_each_systems_answers(imitated, system, answers):
    scripts = {name: f"printf '%s\\n' {shlex.quote(answer)}" for name, answer in answers.items()}
    batch = imitated(system, **scripts)
    assert {batch.submit("")} == batch.living() == {"71"}


@pytest.mark.parametrize("words", ["No unfinished job found", "LSF is down. Please wait"])
def test_lsf_without_jobs_has_not_failed(imitated, words):
    batch = imitated(
        "lsf", bsub="echo 'Job <71> is submitted'", bjobs=f"echo {words} >&2; exit 255"
    )
    batch.submit("")
    if "down" in words:
        with pytest.raises(ClusterError, match=words):
            batch.living()
    else:
        assert batch.living() == set()


def test_a_slurm_job_is_found_and_cancelled_on_another_cluster(imitated, tmp_path, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    monkeypatch.setenv("SCANCEL_INTERACTIVE", "true")
    batch = imitated(
        "slurm",
        sbatch="read number cluster; echo Submitted batch job $number on cluster $cluster",
        squeue="""case "$* $SQUEUE_PARTITION" in
            --all*"-M east ") printf 'CLUSTER: east\\n71\\n72\\n';;
            --all*"-M west ") echo CLUSTER: west;;
            *) echo 71;;
        esac""",
        scancel=f'echo "$*$SCANCEL_INTERACTIVE" >> {tmp_path}/cancelled',
    )
    jobs = [batch.submit(job) for job in ("71 east", "72 east", "71 west")]
    assert batch.living() == set(jobs[:2])
    batch.cancel(jobs[2])
    with cleaner("", environment()) as tell:
        for job in jobs:
            tell("+" + " ".join(batch.cancel_command(job)))
    said = (tmp_path / "cancelled").read_text().splitlines()
    assert said == ["-M west 71", "-M east 71 72", "-M west 71"]
