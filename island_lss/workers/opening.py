"""Opening the pool that a caller asks for."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from island_lss.errors import InputError
from island_lss.workers.local_pool import LocalPool
from island_lss.workers.own_scheduler import scratch_folder
from island_lss.workers.pool import InProcess, Pool

if TYPE_CHECKING:
    from distributed import Client


def cores() -> int:
    """That this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_pool(
    workers: int | None = None, client: "Client | None" = None, *, preload: Sequence[str] = ()
) -> Iterator[Pool]:
    """The user's client, this process if `workers` is 0, or else a local cluster.

    Open it early: a local cluster's workers import the modules in `preload` meanwhile.
    """
    if client is not None and workers is not None:
        raise InputError("give workers or client, not both")
    if workers is not None and (type(workers) is not int or workers < 0):
        raise InputError(f"workers should be a whole number, 0 or more, not {workers!r}")
    if workers == 0:
        yield InProcess()
    elif client is not None:
        from island_lss.workers.remote.remote_pool import RemotePool  # slow to import

        with RemotePool(lambda _: client) as pool:
            yield pool
    elif scratch := scratch_folder():
        with LocalPool(workers, preload, scratch) as pool:
            yield pool
    else:
        logging.getLogger("island_lss").warning(
            "Warning: workers need a temporary folder, and none can be written, so this process "
            "does all the work; set TMPDIR."
        )
        yield InProcess()
