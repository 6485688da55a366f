"""Showing a long command's progress on standard error: a live bar, or plain lines in a log."""

import logging
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from island_lss.cli.output import note
from island_lss.text import printable

if TYPE_CHECKING:
    from island_lss.jobs.run.progress import Progress

Show = Callable[[float, str], None]  # takes the share done, and a line of text

_WIDE = 120  # columns; in fewer, a run's news would wrap unless it is shortened
_SHORT = {"generation": "gen", "evaluations": "evals", "best profit": "profit"}


@contextmanager
def progress_display() -> Iterator[Show]:
    """Yields a function to call with news. The package's remarks are shown meanwhile too."""
    with _remarks(), _bar() if sys.stderr.isatty() else nullcontext(_Lines()) as show:
        yield show


def describe(progress: "Progress") -> str:
    best = "none" if progress.best_profit is None else f"{progress.best_profit:z,.0f}"
    rate = progress.evaluations / max(progress.seconds, 1e-9)
    busy = "" if progress.busy is None else f"{progress.busy:.0%} busy, "
    return (
        f"generation {progress.generation:,}, {rate:,.0f} evaluations/s, "
        f"front {progress.front_size:,}, best profit {best}, {busy}"
        f"{duration(progress.seconds_left)} left"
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


@contextmanager
def _bar() -> Iterator[Show]:
    """It pulses until the first news, which can take a while, and vanishes if none comes."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
    from rich.table import Column

    console = Console(stderr=True)
    narrow = console.width < _WIDE
    words = TextColumn("{task.description}", markup=False, table_column=Column())
    bar = Progress(
        BarColumn(6 if narrow else 16),
        TaskProgressColumn(),
        words,
        console=console,
        refresh_per_second=4,
        redirect_stdout=False,
        transient=True,
    )
    task = bar.add_task("working towards the first result", total=None)

    def show(share: float, text: str) -> None:
        bar.live.transient = False
        for long, short in _SHORT.items() if narrow else ():
            text = text.replace(long, short)
        bar.update(task, total=1, completed=share, description=printable(text))

    with bar:
        yield show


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
