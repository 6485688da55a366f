"""Compiling kernels, once a machine. A cache that is damaged, full or absent only costs time."""

import contextlib
import gc
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

from island_lss.compiled import cache, sources
from island_lss.compiled.sources import source_digest as source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# No fastmath: results must not depend on the processor. Without the GIL, heartbeats go on.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_STEP_OPTIONS = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. The package's own are kept on disk."""
    import numba

    from island_lss.compiled.saved_kernel import SavedKernel

    compiled = numba.njit(**_OPTIONS)(function)
    if digest := sources.digest_behind(function.__code__.co_filename):
        compiled._cache = SavedKernel(function, (digest, _STEP_OPTIONS))
    return cast(Function, compiled)


def step(function: Function) -> Function:
    """Compile a function into the kernels that call it, which spares handing over their tables.

    It cannot allocate, so it counts no references.
    """
    return _step(function, forceinline=True)


def large_step(function: Function) -> Function:
    """A step that is compiled once and called, as a copy in each caller takes too long to make."""
    return _step(function, forceinline=False)  # or it would take after its first caller


def _step(function: Function, **options: bool) -> Function:
    from island_lss.compiled.steps import compile_step

    return cast(Function, compile_step(function, options | _STEP_OPTIONS))


def is_cached(part: str = "guided") -> bool:
    """Whether `compiling(part)` has been completed on this kind of machine."""
    return _mark(part) in _completed or cache.load(_mark(part)) is not None


@contextlib.contextmanager
def compiling(part: str) -> Iterator[None]:
    """Let one process compile the kernels called inside; the others wait, then load them."""
    if not is_cached(part):
        with cache.lock(_mark(part)):
            if not is_cached(part):
                with _seldom_collecting():
                    yield
                cache.save(_mark(part), b"")
                _completed.add(_mark(part))
                return
    _completed.add(_mark(part))
    yield


@contextlib.contextmanager
def _seldom_collecting() -> Iterator[None]:
    """numba makes millions of objects that stay, and searching them for garbage slows it down."""
    usual = gc.get_threshold()
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


_completed: set[str] = set()  # which spares a look at the disk for each call


def _mark(part: str) -> str:
    return f"{part}-{sources.kernels_digest()}.ready"
