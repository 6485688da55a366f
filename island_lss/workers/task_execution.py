"""The worker's side of a task: making the call, and telling the driver that it gets somewhere."""

import math
import os
import pickle
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

ADVANCES = "island-lss-advance"  # a topic of the scheduler's events
SELDOM = 10.0  # seconds between two such events of one task

_current = threading.local()


def call(pickled: bytes, sender: str) -> tuple[float, Any]:
    """The seconds that the call took, and its result. As bytes, no scheduler looks into it."""
    _current.sender, _current.told = sender, time.monotonic()
    try:
        began = time.perf_counter()
        function, arguments = pickle.loads(pickled)
        result = function(*arguments)
        return time.perf_counter() - began, result
    finally:
        _current.told = math.inf


def advanced() -> None:
    """Say that work was stored which a new start would keep, so batch jobs are worth renewing."""
    if file := os.environ.get("ISLAND_LSS_PROGRESS_FILE"):
        with suppress(OSError):
            Path(file).touch()
    if time.monotonic() > getattr(_current, "told", math.inf) + SELDOM:
        from distributed import get_worker

        _current.told = time.monotonic()
        get_worker().log_event(ADVANCES, _current.sender)
