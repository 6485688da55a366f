"""Starting a Dask scheduler in this process, whatever state the folders around it are in."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

LOOPBACK = "127.0.0.1"


def start_scheduler(cleanup: ExitStack, host: str, port: int = 0, security: Any = None) -> Any:
    """A client of the new scheduler."""
    import dask
    from distributed import Client, LocalCluster

    with dask.config.set({"temporary-directory": scratch_folder()}):
        cluster = LocalCluster(
            n_workers=0,
            processes=False,
            protocol="tls://" if security else "tcp://",
            security=security,
            host=host,
            scheduler_port=port,
            dashboard_address=f"{LOOPBACK}:0",
            silence_logs=False,
        )
    cleanup.callback(cluster.close)
    client = Client(cluster, set_as_default=False)
    cleanup.callback(client.close)
    return client


def scratch_folder() -> str | None:
    """The first that works. Dask insists on one, though nothing is ever spilled to it."""
    for parent in _scratch_parents():
        with suppress(OSError):
            folder = parent / f"dask-scratch-space-{getattr(os, 'getuid', int)()}"
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as probe:
                Path(probe, "lock").touch()
            return str(folder)
    return None


def _scratch_parents() -> Iterator[Path]:
    with suppress(OSError):
        yield Path(tempfile.gettempdir())
    yield from filter(Path.is_dir, [Path("/dev/shm"), Path("/var/tmp")])
    with suppress(RuntimeError):  # no home
        yield Path.home() / ".cache"
