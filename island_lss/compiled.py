"""Compiling kernels, once a machine.

numba does not notice when a cached function's callee in another file changes, and does not lock
its cache. So the cache folder is named by a hash of all kernel sources, and filled under a lock.
"""

import contextlib
import functools
import hashlib
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar, cast

from filelock import FileLock

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: results must not depend on the processor. Without the GIL, heartbeats go on.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_STEP_OPTIONS = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    import numba

    folder = _cache_folder()
    users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return cast(Function, numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = users_own


def step(function: Function) -> Function:
    """Compile a function into the kernels that call it, which spares handing over their tables.

    It cannot allocate, so it counts no references.
    """
    import numba

    return cast(Function, numba.njit(forceinline=True, **_STEP_OPTIONS)(function))


def large_step(function: Function) -> Function:
    """A step that is compiled once and called, as a copy in each caller takes too long to make."""
    import numba

    return cast(Function, numba.njit(**_STEP_OPTIONS)(function))


def is_cached(part: str = "guided") -> bool:
    """Whether `compiling(part)` has been completed on this kind of machine."""
    folder = _cache_folder()
    return folder is not None and (folder / f"{part}.ready").exists()


@contextlib.contextmanager
def compiling(part: str) -> Iterator[None]:
    """Let one process compile the kernels called inside; the others wait, then load them."""
    folder = _cache_folder()
    if folder is None or is_cached(part):
        yield
        return
    with contextlib.ExitStack() as stack:
        # Without locks, as on some cluster file systems, work is doubled but nothing breaks.
        with contextlib.suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(folder / "lock"))
        yield
        with contextlib.suppress(OSError):
            (folder / f"{part}.ready").touch()


@functools.cache
def source_digest() -> str:
    """A hash of all the code that decides a result."""
    package = Path(__file__).parent
    model = ("arithmetic", "arrays", "evaluation", "pricing", "problem")
    sources = [package / "model" / f"{name}.py" for name in model]
    sources += [*sorted(package.glob("search/**/*.py")), Path(__file__)]
    texts = (path.read_bytes().replace(b"\r\n", b"\n") for path in sources)
    return hashlib.sha256(b"".join(texts)).hexdigest()[:16]


@functools.cache
def _cache_folder() -> Path | None:
    """The first candidate that can be written; with none, every process compiles for itself."""
    read_only: list[Path] = []
    for root in _cache_roots():
        folder = root / _build_name()
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            for source in read_only:
                _adopt(source, folder)
            return folder
        read_only.append(folder)
    return None


def _adopt(source: Path, folder: Path) -> None:
    """Copy precompiled kernels, such as an image's: numba reads only a cache it can write."""
    with contextlib.suppress(OSError, NotImplementedError):
        if not (marks := [mark.name for mark in source.glob("*.ready")]):
            return
        with FileLock(folder / "lock"):
            if any(folder.glob("*.ready")):  # others may be reading it by now
                return
            for file in source.glob("*/*"):
                (folder / file.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(file, folder / file.parent.name / file.name)
            for mark in marks:
                (folder / mark).touch()


def _cache_roots() -> Iterator[Path]:
    if chosen := os.environ.get("ISLAND_LSS_CACHE"):
        yield Path(chosen)
    with contextlib.suppress(RuntimeError):  # no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "island-lss"
    with contextlib.suppress(OSError, AttributeError):  # no user ids
        shared = Path(tempfile.gettempdir()) / f"island-lss-{os.getuid()}"
        shared.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, so never use a folder that someone else could have filled.
        if shared.lstat().st_uid == os.getuid() and not shared.lstat().st_mode & 0o077:
            yield shared


def _build_name() -> str:
    """Changes with all that makes numba compile anew, so that `is_cached` tells the truth."""
    this_file = Path(__file__).resolve()
    facts = (sys.version, metadata.version("numba"), this_file, this_file.stat().st_mtime, _cpu())
    return f"{source_digest()}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:8]}"


def _cpu() -> str:
    """Nodes of several kinds may share one home directory."""
    if target := os.environ.get("NUMBA_CPU_NAME"):
        return target
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return platform.machine()
