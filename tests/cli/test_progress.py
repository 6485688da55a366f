import io
import re
import sys

import pytest

from island_lss import Progress
from island_lss.cli.progress import describe, progress_display


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("columns", "word"), [(80, "gen 1,000"), (120, "generation 1,000")])
def test_the_bar_keeps_a_runs_news_on_one_line(monkeypatch, columns, word):
    terminal = Terminal()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setenv("TERM", "xterm")
    with progress_display() as show:
        show(0.5, describe(Progress(1000, 5_000_000, 9.0, 5000, 69_331.0, 1.0, 0.5, 9.0)))
    assert re.search(f"{word}, .* 69,331, 9.0 s left", terminal.getvalue())
