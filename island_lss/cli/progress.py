"""Showing a long command's progress on standard error: a live bar, or plain lines in a log."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from island_lss.cli.output import note
from island_lss.text import printable

if TYPE_CHECKING:
    from island_lss.runtime.driver import Progress

Show = Callable[[float, str], None]  # takes the share done, and a line of text


@contextmanager
def progress_display() -> Iterator[Show]:
    """Yields a function to call with news. The package's remarks are shown meanwhile too."""
    with ExitStack() as stack:
        stack.enter_context(_remarks())
        yield _Bar(stack) if sys.stderr.isatty() else _Lines()


def describe(progress: "Progress") -> str:
    best = "none" if progress.best_profit is None else f"{progress.best_profit:z,.0f}"
    rate = progress.evaluations / max(progress.seconds, 1e-9)
    return (
        f"generation {progress.generation:,}, {rate:,.0f} evaluations/s, "
        f"front {progress.front_size:,}, best profit {best}, {duration(progress.seconds_left)} left"
    )


def duration(seconds: float) -> str:
    if seconds < 9.95:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60:,} h {minutes % 60} min"


class _Lines:
    """A line a second at first, and one a minute in a long run."""

    def __init__(self) -> None:
        self._began, self._due = time.monotonic(), -math.inf

    def __call__(self, share: float, text: str) -> None:
        now = time.monotonic()
        if now >= self._due or share >= 1:
            self._due = now + min(60, max(1, (now - self._began) / 10))
            note(f"{share:4.0%} {text}")


class _Bar:
    """Appears with the first news."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._bar: Any = None

    def __call__(self, share: float, text: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn
            from rich.table import Column

            words = TextColumn("{task.description}", markup=False, table_column=Column())
            columns = BarColumn(16), TextColumn("{task.percentage:3.0f}%"), words
            bar = Progress(
                *columns, console=Console(stderr=True), refresh_per_second=4, redirect_stdout=False
            )
            self._task = bar.add_task("", total=1)
            self._bar = self._stack.enter_context(bar)
        self._bar.update(self._task, completed=share, description=printable(text), refresh=True)


class _Remarks(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # To whatever `sys.stderr` is now: a live bar takes it over, to stay below the text.
        print(printable(record.getMessage()), file=sys.stderr, flush=True)


@contextmanager
def _remarks() -> Iterator[None]:
    log, handler = logging.getLogger("island_lss"), _Remarks()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.setLevel(level)
        log.removeHandler(handler)
