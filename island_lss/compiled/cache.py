"""The folders where compiled kernels are kept. Nothing here raises for a fault of theirs."""

import functools
import hashlib
import logging
import os
import platform
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from island_lss.versions import VERSION

ROOM = 32 * 2**20  # bytes that a folder must have free
PATIENCE = 300.0  # seconds to wait for another's compiling: it may have been suspended
_SEAL = hashlib.sha256().digest_size

log = logging.getLogger("island_lss")


class _Folders(NamedTuple):
    readable: list[Path]
    writable: Path | None


def load(name: str) -> bytes | None:
    """A file's content if it is whole. Damaged machine code would crash, or compute wrongly."""
    for folder in _folders().readable:
        with suppress(OSError):
            data = (folder / name).read_bytes()
            if data[:_SEAL] == _seal(name, data[_SEAL:]):
                return data[_SEAL:]
    return None


def save(name: str, content: bytes) -> None:
    """All or nothing, so any number of processes may save the same file at once."""
    if not (folder := _folders().writable):
        _warn()
        return
    draft = folder / f"{secrets.token_hex(8)}.unfinished"
    try:
        draft.write_bytes(_seal(name, content) + content)
        draft.replace(folder / name)
    except OSError:
        _warn()
        with suppress(OSError):
            draft.unlink()


@contextmanager
def lock(name: str) -> Iterator[None]:
    """Wait for others who hold it. Where locks fail, work is doubled but nothing breaks.

    Only the system's own lock will do, which ends with its process: a marker file would not.
    """
    with ExitStack() as stack:
        if sys.platform != "win32" and (folder := _folders().writable):
            import fcntl

            with suppress(OSError):
                file = stack.enter_context((folder / f"{name}.lock").open("ab"))
                deadline = time.monotonic() + PATIENCE
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.2)
        yield


def _seal(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@functools.cache
def _warn() -> None:
    log.warning(
        "Warning: compiled kernels cannot be kept, so every command will compile them again; "
        "set ISLAND_LSS_CACHE to a folder with room."
    )


@functools.cache
def _folders() -> _Folders:
    """The candidates up to the first that can be written. Those before it may be precompiled."""
    readable, build = [], _build_name()
    for root in _roots():
        readable.append(folder := root / build)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(bytes(4096))  # a quota does not show in the free space
            usage = shutil.disk_usage(folder)
            if usage.free >= ROOM or not usage.total:
                return _Folders(readable, folder)
    return _Folders(readable, None)


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("ISLAND_LSS_CACHE"):
        with suppress(RuntimeError, OSError):  # no such home, or no working directory
            yield Path(chosen).expanduser().absolute()
    with suppress(RuntimeError):  # no home
        usual = Path(os.environ.get("XDG_CACHE_HOME", ""))
        yield (usual if usual.is_absolute() else Path.home() / ".cache") / "island-lss"
    with suppress(OSError, AttributeError):  # no user ids
        shared = Path(tempfile.gettempdir()) / f"island-lss-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so never use a folder that someone else could have filled.
        if shared.lstat().st_uid == os.getuid() and not shared.lstat().st_mode & 0o077:
            yield shared


def _build_name() -> str:
    """Changes with all but the source that makes kernels compile anew."""
    libraries = [metadata.version(name) for name in ("numba", "llvmlite", "numpy")]
    facts = sys.version, libraries, _cpu()
    return f"{VERSION}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:8]}"


def _cpu() -> str:
    """Nodes of several kinds may share one home directory."""
    if target := os.environ.get("NUMBA_CPU_NAME"):
        return f"{platform.machine()} {target}"
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return platform.machine()
