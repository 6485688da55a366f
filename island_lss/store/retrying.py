"""Trying again where a file system's fault passes by itself."""

import errno
import sys
import time
from collections.abc import Callable
from typing import TypeVar

from island_lss.errors import StoreError

Result = TypeVar("Result")

PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 4.0)  # seconds


def patiently(action: Callable[[], Result]) -> Result:
    for pause in PAUSES:
        try:
            return action()
        except (OSError, StoreError) as error:
            if not _passes(error if isinstance(error, OSError) else error.__context__):
                raise
        time.sleep(pause)
    return action()


def _passes(error: BaseException | None) -> bool:
    """NFS has a stale handle for a file that another host has just replaced. Windows, and its
    shares, refuse a file while a reader or a virus scanner has it open."""
    refused = sys.platform == "win32" and isinstance(error, PermissionError)
    return refused or getattr(error, "errno", None) in (errno.ESTALE, errno.EBUSY)
