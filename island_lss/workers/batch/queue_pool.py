"""A cluster from a cluster file: the scheduler in this process, the workers in batch jobs."""

import logging
import math
import secrets
import socket
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import psutil

from island_lss.errors import InputError
from island_lss.workers.batch.cleanup_process import cleaner
from island_lss.workers.batch.cluster_file import ClusterFile
from island_lss.workers.batch.commands import BatchSystem, environment
from island_lss.workers.batch.fleet import Fleet
from island_lss.workers.batch.tls_keys import make_keys
from island_lss.workers.dask_settings import quiet
from island_lss.workers.own_scheduler import LOOPBACK, start_scheduler
from island_lss.workers.remote.remote_pool import RemotePool

LINGER = 60.0  # seconds for which an adaptive cluster keeps jobs that it does not need

log = logging.getLogger("island_lss")


def example_script(file: ClusterFile) -> str:
    """A job's script, with words in capitals for what only a real start decides."""
    scheduler = f"{'tls' if file.tls else 'tcp'}://{_host(file)}:{file.port or 'PORT'}"
    return BatchSystem(file).script("NAME.1", scheduler, _key_folder(file, "NAME"))


class QueuePool(RemotePool):
    _fleet: Fleet
    _memory_advice = "raise memory in the cluster file, or lower cores"

    def __init__(self, file: ClusterFile) -> None:
        super().__init__(self._open)
        self._file = file
        self._submitting = threading.Lock()
        self._needed: dict[int, float] = {}  # when each number of jobs was last needed

    def sharing_memory(self) -> int:
        return self._file.cores

    def _open(self, cleanup: ExitStack) -> Any:
        file, system, host = self._file, BatchSystem(self._file), _host(self._file)
        prefix = time.strftime("%Y%m%d_%H%M%S_") + secrets.token_hex(3)
        keys = _key_folder(file, prefix)
        cleanup.enter_context(quiet())
        tell_cleaner = cleanup.enter_context(cleaner(str(keys or ""), environment()))
        cleanup.callback(self._await_submission)
        try:
            file.logs.mkdir(parents=True, exist_ok=True)
            security = make_keys(keys) if keys else None
        except OSError as error:
            raise InputError(
                f"cannot write in {file.logs}: {error.strerror}; "
                "set logs in the cluster file to a folder that the nodes share"
            ) from None
        client = _start_scheduler(host, file.port, security, cleanup)
        address = client.scheduler.address
        self._fleet = Fleet(
            system, prefix, lambda name: system.script(name, address, keys), tell_cleaner
        )
        log.info(f"The scheduler is at {address}, and the jobs log to {file.logs}.")
        if not file.tls:
            log.warning("Warning: with tls = false, whoever reaches it can run code as you.")
        return client

    def _await_submission(self) -> None:
        """The cleaner must hear of a job that is being submitted just now."""
        with self._submitting:
            pass

    def _keep_up(self) -> None:
        self._fleet.last_result = self._courier.last_result
        self._fleet.review(self._admission.workers)
        wanted = self._wanted()
        with self._submitting:
            if not self._closing.is_set():
                self._fleet.grow(wanted)
        if len(self._fleet.jobs) > wanted:
            busy = {address for address, keys in self.client.processing().items() if keys}
            self._fleet.shrink(wanted, busy)

    def _wanted(self) -> int:
        """Never more jobs than the work can use."""
        file = self._file
        most = min(file.jobs, math.ceil(self._most / file.cores))
        if file.min_jobs is None:
            return most
        tasks, now = self._meter.unfinished, time.monotonic()
        # While tasks wait there may be any number behind them, and a queue is slow to answer.
        self._needed[most if tasks > self.slots() else math.ceil(tasks / file.cores)] = now
        lately = max(jobs for jobs, when in self._needed.items() if when >= now - LINGER)
        return min(most, max(file.min_jobs, lately))

    def _waiting(self) -> str:
        ids = [job.id for job in self._fleet.jobs]
        shown = f" ({', '.join(ids[:8])}{', ...' * (len(ids) > 8)})" if ids else ""
        return f"Waiting for jobs{shown} in the {self._file.system.upper()} queue."


def _key_folder(file: ClusterFile, prefix: str) -> Path | None:
    return file.logs / f"{prefix}.keys" if file.tls else None


def _host(file: ClusterFile) -> str:
    """Where the workers will find this machine."""
    if file.host:
        return file.host
    addresses = {
        name: entry.address
        for name, entries in psutil.net_if_addrs().items()
        for entry in reversed(entries)
        if entry.family == socket.AF_INET
    }
    if file.interface:
        if file.interface not in addresses:
            raise InputError(
                f"interface: this machine has no {file.interface!r}; "
                f"use one of {', '.join(addresses)}, or set host as well"
            )
        return str(addresses[file.interface])
    candidates = list(addresses.values())
    with suppress(OSError):
        candidates.insert(0, socket.gethostbyname(socket.gethostname()))
    return next((each for each in candidates if not each.startswith("127.")), LOOPBACK)


def _start_scheduler(host: str, port: int, security: Any, cleanup: ExitStack) -> Any:
    try:
        return start_scheduler(cleanup, host, port, security)
    except (OSError, RuntimeError) as error:
        while error.__cause__:
            error = error.__cause__  # type: ignore[assignment]
        raise InputError(
            f"cannot listen at {host}:{port} ({error}); check host and port in the cluster file"
        ) from None
