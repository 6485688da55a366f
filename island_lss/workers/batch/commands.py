"""Talking to a batch system. dask-jobqueue writes the job scripts, and knows the commands.

Its cluster classes are not used: they cannot tell a job that waits from one that has died.
"""

import getpass
import os
import re
import shlex
import signal
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from island_lss.workers.batch.cluster_file import ClusterFile
from island_lss.workers.batch.tls_keys import worker_flags
from island_lss.workers.own_scheduler import LOOPBACK
from island_lss.workers.pool import ClusterError

JOB_NAME = "island-lss"
COMMAND_SECONDS = 120
DEATH_TIMEOUT = 60  # seconds after which a worker that finds no scheduler leaves


class _Dialect(NamedTuple):
    list_jobs: str  # prints the user's jobs that wait or run, each line starting with an id
    account: str  # dask-jobqueue's word for it
    log: tuple[str, ...]  # the directives that send all output to one file


_DIALECTS = {
    "slurm": _Dialect("squeue --all -h -o %i -t PD,CF,R,S,RQ,RH,RS,ST -u", "account", ("-o {}",)),
    "pbs": _Dialect("qstat -u", "account", ("-j oe", "-o {}")),
    "sge": _Dialect("qstat -u", "project", ("-o {}",)),
    "lsf": _Dialect("bjobs -w -u", "project", ("-o {}",)),
}
_ENDED = re.compile(r"\s(C|F|Eqw)\s")  # Torque lists completed jobs, and SGE those in error
_NO_JOBS = re.compile(r"No (unfinished )?job found")  # a failure, to some versions of LSF
# A user's defaults for these commands would hide our jobs from them, or make them ask questions.
_PREFERENCES = ("SQUEUE_", "SCANCEL_", "LSB_BJOBS_FORMAT")


class BatchSystem:
    def __init__(self, file: ClusterFile) -> None:
        self.file, self._dialect = file, _DIALECTS[file.system]
        self._job = _job_class(file.system)
        self._clusters: set[str] = set()  # to which jobs have gone

    def log_of(self, name: str) -> Path:
        return self.file.logs / f"{name}.log"

    def script(self, name: str, scheduler: str, keys: Path | None) -> str:
        """A job whose workers are called `name`, with a number added if there are several."""
        import dask

        file, log = self.file, shlex.quote(str(self.log_of(name)))
        flags = ["--dashboard-address", f"{LOOPBACK}:0", "--no-dashboard"]
        flags += worker_flags(keys) if keys else []
        if file.host == LOOPBACK and not file.interface:  # else they listen on every interface
            flags += ["--host", LOOPBACK]
        options: dict[str, Any] = {self._dialect.account: file.account}
        if file.resources:
            options["resource_spec"] = file.resources
        with dask.config.set({f"jobqueue.{file.system}.log-directory": None}):
            job = self._job(
                scheduler,
                name=name,
                job_name=JOB_NAME,
                cores=file.cores,
                processes=file.cores,
                memory=file.memory,
                walltime=file.walltime,
                queue=file.queue,
                interface=file.interface,
                python=file.python or shlex.quote(sys.executable),
                death_timeout=DEATH_TIMEOUT,
                job_extra_directives=[
                    *(directive.format(log) for directive in self._dialect.log),
                    *file.directives,
                ],
                job_script_prologue=list(file.prologue),
                worker_extra_args=list(map(shlex.quote, flags)),
                **options,
            )
        return f"{job.job_script().rstrip()}\n"

    def submit(self, script: str) -> str:
        """The new job's id; `ID@CLUSTER` if SLURM has sent it to a cluster by name."""
        answer = _call([self._job.submit_command], script)
        # A site's own remarks may come first.
        for line in reversed(answer.splitlines()):
            if found := re.search(self._job.job_id_regexp, line):
                cluster = "".join(re.findall(r" on cluster (\S+)", line))
                self._clusters.add(cluster)
                return _full_id(found["job_id"], cluster)
        raise ClusterError(f"{self._job.submit_command} named no job: {answer.strip()}")

    def living(self) -> set[str]:
        """The ids of the user's jobs that wait or run."""
        ids = set()
        for cluster in sorted(self._clusters):
            command = [*self._dialect.list_jobs.split(), getpass.getuser(), *_naming(cluster)]
            for line in _call(command).splitlines():
                if (found := re.match(r"\s*(\d+)", line)) and not _ENDED.search(line):
                    ids.add(_full_id(found[1], cluster))
        return ids

    def cancel_command(self, job: str) -> list[str]:
        """Its last word is the job's number."""
        number, _, cluster = job.partition("@")
        return [self._job.cancel_command, *_naming(cluster), number]

    def cancel(self, job: str) -> None:
        _call(self.cancel_command(job))


def environment() -> dict[str, str]:
    """For the batch system's commands."""
    return {name: value for name, value in os.environ.items() if not name.startswith(_PREFERENCES)}


def _full_id(number: str, cluster: str) -> str:
    return f"{number}@{cluster}" if cluster else number


def _naming(cluster: str) -> list[str]:
    return ["-M", cluster] if cluster else []


def _job_class(system: str) -> Any:
    """Importing dask-jobqueue makes Ctrl-C exit silently with status 0, so that is undone."""
    handler = signal.getsignal(signal.SIGINT)
    module = import_module(f"dask_jobqueue.{system}")
    if signal.getsignal(signal.SIGINT) is not handler:
        signal.signal(signal.SIGINT, handler)
    return getattr(module, f"{system.upper()}Job")


def _call(command: list[str], given: str = "") -> str:
    try:
        done = subprocess.run(
            command,
            input=given,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=COMMAND_SECONDS,
            check=False,
            env=environment(),
            start_new_session=True,  # Ctrl-C must not cost us the id of a job that was accepted
        )
    except FileNotFoundError:
        raise ClusterError(
            f"{command[0]} is not on the PATH; run this on the cluster's login node"
        ) from None
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ClusterError(f"{command[0]} failed: {error}") from None
    if done.returncode and not _NO_JOBS.search(done.stderr + done.stdout):
        raise ClusterError(f"{command[0]} said: {' '.join((done.stderr or done.stdout).split())}")
    return done.stdout
