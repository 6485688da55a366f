"""Stopping on Ctrl-C and on a batch system's SIGTERM alike."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

STOPPED = "Stopped. Every completed epoch is stored; run the same command again to resume."
_STOPS = (signal.SIGINT, signal.SIGTERM)


class _Stop(KeyboardInterrupt):
    """A plain one that passes through `exec` makes Python end by SIGINT, even if it is caught."""


@contextmanager
def interruptible(advice: str) -> Iterator[None]:
    """Turn either signal into a `KeyboardInterrupt` that carries `advice` on how to go on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    signalled = False

    def stop(*_: object) -> None:
        nonlocal signalled
        signalled = True
        raise _Stop

    def repeat_if_swallowed(event: Any) -> None:
        """Python drops an exception raised in a finaliser, or in one of the compiler's hooks."""
        if event.exc_type is _Stop:
            threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGTERM)).start()
        else:
            usual_hook(event)

    handlers = [signal.signal(number, stop) for number in _STOPS]
    usual_hook, sys.unraisablehook = sys.unraisablehook, repeat_if_swallowed
    try:
        yield
    except BaseException:
        # Libraries may wrap the interrupt in errors of their own.
        if signalled:
            raise KeyboardInterrupt(advice) from None
        raise
    finally:
        sys.unraisablehook = usual_hook
        for number, handler in zip(_STOPS, handlers, strict=True):
            signal.signal(number, handler)
