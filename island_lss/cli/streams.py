"""Standard streams that may be closed, or lose their reader, without stopping the work."""

import errno
import io
import os
import sys
from typing import Any, TextIO

# A closed pipe (the last is how Windows says it), or a descriptor that cannot be written.
_NO_READER = (errno.EPIPE, errno.ECONNRESET, errno.EBADF, errno.EINVAL)


def make_safe() -> None:
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:  # or the next file opened would get its number, and a library's prints
            os.set_inheritable(os.open(os.devnull, os.O_RDWR), True)
    sys.stdout = _forgiving(sys.stdout, 1, results=True)
    sys.stderr = _forgiving(sys.stderr, 2, results=False)
    # Any name must be printable, also into a pipe on Windows or in an ASCII locale.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


class _Forgiving(io.FileIO):
    """Drops what no one reads. Only results that are lost on their way to a file are an error."""

    def __init__(self, descriptor: int, results: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._matters = results and not self.isatty()

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if self._matters and error.errno not in _NO_READER:
                self._matters = False  # or Python would raise it again as it ends
                raise
            return len(data)


def _forgiving(stream: TextIO | None, descriptor: int, *, results: bool) -> TextIO:
    if stream is None:
        return io.TextIOWrapper(_Forgiving(descriptor, results), "utf-8", "backslashreplace")
    buffer = getattr(stream, "buffer", None)
    raw = getattr(buffer, "raw", buffer)
    if type(raw) is not io.FileIO or raw.fileno() != descriptor:
        return stream  # a console of Windows, or a caller's own
    stream.flush()
    forgiving = io.BufferedWriter(_Forgiving(descriptor, results))
    by_line = bool(stream.line_buffering) or raw is buffer
    return io.TextIOWrapper(forgiving, stream.encoding, stream.errors, line_buffering=by_line)
