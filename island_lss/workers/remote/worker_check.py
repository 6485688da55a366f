"""The check that a worker must pass before it gets any work.

This file travels as text, since the process that runs it may have another version of the package,
or none. So it imports the package only inside its functions.
"""

import pickle
import platform
import secrets
import sys
import time
from importlib import metadata

# A network file system may be slow to show a new file.
STORE_PATIENCE = 3.0
LIBRARIES = ("numpy", "numba", "moocore", "numcodecs", "highspy")  # which can change a store


def library_versions() -> dict[str, str]:
    """With the processor's architecture: HiGHS calls the system's `pow` and `log`."""
    return {name: metadata.version(name) for name in LIBRARIES} | {"processor": platform.machine()}


def package_fault(version: str, digest: str) -> str | None:
    """Why this process would not compute what the driver would."""
    try:
        from island_lss.compiled import source_digest
        from island_lss.versions import VERSION
    except ImportError as error:
        return f"cannot import island_lss ({error}); install {version} for {sys.executable}"
    if version != VERSION:
        return f"has island_lss {VERSION}, not {version}; install the same version everywhere"
    if source_digest() != digest:
        return (
            f"has other kernels than the driver ({source_digest()}, not {digest}) in its "
            f"island_lss {VERSION}; install the same code everywhere, and restart it"
        )
    return None


def check_worker(
    version: str,
    digest: str,
    libraries: dict[str, str],
    store: tuple[str, str] | None,
    prepare: bytes,
) -> None:
    """Raise a `UserWarning` that says why this worker must get no work, or load its kernels."""
    fault = package_fault(version, digest) or _library_fault(libraries)
    if fault := fault or (store and _store_fault(*store)):
        raise UserWarning(fault)
    if load := pickle.loads(prepare):
        load()


def _library_fault(wanted: dict[str, str]) -> str | None:
    for name, version in library_versions().items():
        if version != wanted[name]:
            return (
                f"has {name} {version}, not {wanted[name]}, which could change the result; "
                f"use the same {'kind' if name == 'processor' else 'version'} everywhere"
            )
    return None


def _store_fault(location: str, token: str) -> str | None:
    """Only the driver's own store holds the driver's claim: a copy at the same path does not."""
    from island_lss.errors import IslandLssError
    from island_lss.store.backends import UNFINISHED, backend_at
    from island_lss.store.claim import holder_token

    try:
        backend, deadline = backend_at(location), time.monotonic() + STORE_PATIENCE
        while holder_token(backend) != token:
            if time.monotonic() > deadline:
                return (
                    f"does not see the driver's store at {location}; use a file system that is "
                    "shared at the same path, or an s3:// store with the same AWS_ variables"
                )
            time.sleep(0.5)
        key = UNFINISHED + secrets.token_hex(8)
        backend.write(key, b"", durable=False)
        backend.delete(key)
    except IslandLssError as error:
        return f"cannot write the store: {error}"
    return None
