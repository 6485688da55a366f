"""Real schedulers, workers and a real SLURM, all on loopback and gone after the test."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest

from benchmarks.soak import snapshot, wait_until
from tests.support import COMMAND, ENVIRONMENT

LOOPBACK = ("--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard")
SLURM_PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "unshare", "nsenter", "ip")
SLURM_CONF = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=2
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=64000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=closed Nodes=ALL State=DOWN
"""


def need(present, what):
    """Skip a test that this machine cannot run. CI must be able to."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


@contextmanager
def running(command, log, *, env=None, cwd=None):
    """A process whose output goes to `log`, and whose group does not outlive the block."""
    with log.open("w") as output:
        process = psutil.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=output,
            env=ENVIRONMENT | (env or {}),
            cwd=cwd or log.parent,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def wait_for_text(log, text, process):
    wait_until(lambda: text in log.read_text() or process.poll() is not None)
    assert text in log.read_text()


@contextmanager
def scheduler(folder, *flags, env=None):
    """`dask scheduler`. Yields its address; its file is `scheduler.json` in the folder."""
    file, log = folder / "scheduler.json", folder / "scheduler.log"
    command = [sys.executable, "-m", "dask", "scheduler", "--port=0", f"--scheduler-file={file}"]
    with running([*command, *LOOPBACK, *flags], log, env=env) as process:
        wait_for_text(log, "Scheduler at", process)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"]


@contextmanager
def worker(folder, address, name, *, env=None, prefix=(), before=""):
    """`dask worker`, once it has joined. The code in `before` runs in it first."""
    start = f"{before}\nfrom dask.__main__ import main; main()"
    flags = [address, "--name", name, "--nthreads=1", "--no-nanny", *LOOPBACK]
    log = folder / f"{name}.log"
    with running([*prefix, sys.executable, "-c", start, "worker", *flags], log, env=env) as process:
        wait_for_text(log, "Registered to", process)
        yield process


def run_snapshots(campaign):
    runs = {run.name: snapshot(run) for run in (campaign / "runs").iterdir()}
    assert runs
    return runs


class Slurm:
    """One node, in a network namespace of its own."""

    def __init__(self, folder, holder):
        self.inside = ["nsenter", "--net", f"--target={holder.pid}"]
        self.env = {"SLURM_CONF": str(folder / "slurm.conf")}

    def call(self, *command, cwd=None, env=None):
        return subprocess.run(
            [*self.inside, *map(str, command)],
            env=ENVIRONMENT | self.env | (env or {}),
            cwd=cwd,
            capture_output=True,
            text=True,
            check=False,
        )

    def jobs(self, states="PD,R"):
        return self.call("squeue", "-h", "-o", "%i", "-t", states).stdout.split()

    def driver(self, log, *arguments):
        return running([*self.inside, *COMMAND, *arguments], log, env=self.env)


@contextmanager
def real_slurm(folder):
    missing = [name for name in SLURM_PROGRAMS if not shutil.which(name)]
    need(not missing, f"{', '.join(missing)} (Debian's slurm-wlm, munge and iproute2)")
    need(os.geteuid() == 0 and can("unshare", "--net", "true"), "root, for a network namespace")
    host = socket.gethostname().partition(".")[0]
    (folder / "slurm.conf").write_text(SLURM_CONF.format(host=host, folder=folder))
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(os.urandom(128))
    network = "ip link set lo up && ip address add 127.0.0.2/8 dev lo && echo up && exec sleep 3600"
    munge = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log")]
    with ExitStack() as stack:
        log = folder / "network.log"
        holder = stack.enter_context(running(["unshare", "--net", "sh", "-c", network], log))
        wait_for_text(log, "up", holder)
        slurm = Slurm(folder, holder)

        def start(name, *flags):
            command, log = [*slurm.inside, name, *flags], folder / f"{name}.log"
            stack.enter_context(running(command, log, env=slurm.env))

        start("munged", "-F", "--force", f"--socket={folder}/munge.socket", *munge)
        wait_until((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: "idle" in slurm.call("sinfo", "-h", "-o", "%t").stdout.split())
        try:
            yield slurm
        finally:
            slurm.call("scancel", "--user=root")
            wait_until(lambda: not slurm.jobs("PD,R,CG"))


def can(*command):
    found = shutil.which(command[0])
    return found and subprocess.run(command, capture_output=True, check=False).returncode == 0
