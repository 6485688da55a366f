"""One driver a store: a numbered lease, kept alive by a heartbeat.

To take a store over is to create the next number, which only one can do. The highest number
holds the store, and its holder checks that this is still so before each commit.
"""

import json
import os
import re
import secrets
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psutil

from island_lss.errors import StoreError
from island_lss.store.backends import UNFINISHED, Backend

HEARTBEAT = 1.0  # seconds
PATIENCE = 6.0  # for which a heartbeat must be seen to stand still before its driver counts as dead

_NAME = re.compile(r"claim\.(\d+)")
_held: set[str] = set()  # the tokens of this process's claims


class BusyError(StoreError):
    """Another driver has the store."""


class Claim:
    """Held for the length of a `with` block."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._token = secrets.token_hex(8)
        self._number = 0
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, daemon=True, name="claim")

    def __enter__(self) -> Self:
        earlier = _numbers(self._backend)
        if earlier and (rival := _living_holder(self._backend, _key(earlier[-1]))):
            raise self._busy(f" (process {rival['pid']} on {rival['host']})")
        self._number = max(earlier, default=0) + 1
        _held.add(self._token)
        try:
            if not self._backend.create(_key(self._number), self._lease()):
                raise self._busy()
            self.check()
            for number in earlier:
                self._backend.delete(_key(number))
            self._heart.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        if self._heart.is_alive():
            self._heart.join()
        with suppress(StoreError):
            if self._is_mine():
                self._backend.delete(_key(self._number))
        _held.discard(self._token)

    def check(self) -> None:
        """Raise unless the store is still ours."""
        if max(_numbers(self._backend), default=0) != self._number or not self._is_mine():
            raise BusyError(
                f"{self._backend.name} was removed, or taken over by another run, "
                "so this one has stopped; `island-lss status` shows which"
            )

    def _is_mine(self) -> bool:
        return _parse(self._backend.read(_key(self._number))).get("token") == self._token

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT):
            with suppress(StoreError):  # the driver meets the same fault, and reports it
                self.check()
                self._backend.write(_key(self._number), self._lease(), durable=False)

    def _lease(self) -> bytes:
        lease = {
            "token": self._token,
            "host": socket.gethostname(),
            "machine": _machine(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
            "heartbeat": time.time(),
        }
        return json.dumps(lease).encode()

    def _busy(self, who: str = "") -> BusyError:
        return BusyError(
            f"{self._backend.name} is in use by another run{who}; "
            "wait for it, stop it, or choose another store"
        )


def is_transient(name: str) -> bool:
    """Whether a file is a claim or a half-written one: all that a kill can leave of a new store."""
    return bool(_NAME.fullmatch(name)) or name.startswith(UNFINISHED)


def holder(backend: Backend) -> str | None:
    """Who seems to be driving the store. It never waits, so it trusts other machines' clocks."""
    numbers = _numbers(backend)
    lease = _parse(backend.read(_key(numbers[-1]))) if numbers else {}
    alive = _alive_here(lease)
    if alive is None:
        alive = time.time() - lease.get("heartbeat", 0) < 5 * PATIENCE
    return f"process {lease['pid']} on {lease['host']}" if alive else None


def holder_token(backend: Backend) -> str | None:
    """What tells the present claim from every other, on this store or on a copy of it."""
    numbers = _numbers(backend)
    return _parse(backend.read(_key(numbers[-1]))).get("token") if numbers else None


def _living_holder(backend: Backend, key: str) -> dict[str, Any] | None:
    first = _parse(backend.read(key))
    if (alive := _alive_here(first)) is not None:
        return first if alive else None
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        time.sleep(HEARTBEAT / 5)
        if (data := backend.read(key)) is None:
            return None
        if (lease := _parse(data)) != first:
            return lease
    return None


def _alive_here(lease: dict[str, Any]) -> bool | None:
    """Whether a lease's process lives; None if that cannot be told from this machine."""
    if lease.get("machine") != _machine():
        return None
    try:
        process = psutil.Process(lease["pid"])
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        if process.create_time() != lease["started"]:
            return None  # another process with that number, or the clock was set
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None
    return lease["token"] in _held if lease["pid"] == os.getpid() else True


def _machine() -> str:
    """Within which a process number means one process: containers can share a host name."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts.append(Path("/proc/sys/kernel/random/boot_id").read_text().strip())
        parts.append(str(Path("/proc/self/ns/pid").readlink()))
    return " ".join(parts)


def _parse(data: bytes | None) -> dict[str, Any]:
    with suppress(ValueError, TypeError):
        lease = dict(json.loads(data or b""))
        if lease.keys() >= {"token", "host", "machine", "pid", "started", "heartbeat"}:
            return lease
    return {}


def _numbers(backend: Backend) -> list[int]:
    return sorted(int(match[1]) for match in map(_NAME.fullmatch, backend.names()) if match)


def _key(number: int) -> str:
    return f"claim.{number}"
