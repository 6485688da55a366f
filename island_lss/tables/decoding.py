"""Text and JSON from a file, however it was saved."""

import codecs
import json
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from island_lss.errors import InputError
from island_lss.paths import note_input
from island_lss.tables.code_pages import likely_code_pages, telling_words
from island_lss.tables.complaints import warn
from island_lss.text import printable

MAX_BYTES = 100_000_000
ENCODING_VARIABLE = "ISLAND_LSS_ENCODING"

_NAME_IT = "name its code page with --encoding, or save it as UTF-8"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NAMED = ContextVar("encoding", default="")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    note_input(path)
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:,.0f} MB; split it")
    return data


@contextmanager
def code_page(name: str | None) -> Iterator[None]:
    """Within this, files that are not Unicode are read in the named encoding."""
    token = _NAMED.set(_known(name) if name else _NAMED.get())
    try:
        yield
    finally:
        _NAMED.reset(token)


def read_text(path: Path, limit: int = MAX_BYTES, siblings: Sequence[Path] = ()) -> str:
    """`siblings` are files saved along with this one, which help to tell its code page."""
    data = read_bytes(path, limit)
    encoding = _unicode_form(data)
    with suppress(UnicodeDecodeError):
        return data.decode(encoding).lstrip("\ufeff")
    if encoding != "utf-8" or b"\0" in data:
        raise InputError(f"{path}: not readable as text; save it as UTF-8")
    named = _NAMED.get() or os.environ.get(ENCODING_VARIABLE)
    encoding = _known(named) if named else _inferred(path, data, siblings)
    try:
        return data.decode(encoding)
    except UnicodeError:
        raise InputError(f"{path}: is neither UTF-8 nor {encoding}; {_NAME_IT}") from None


def read_json(path: Path, limit: int = MAX_BYTES) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(result := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise ValueError(f"the key {key!r} is given twice in one object")
        return result

    text = read_text(path, limit)
    try:
        return json.loads(text, object_pairs_hook=table)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None


def _unicode_form(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:1000:2].count(0), data[1:1000:2].count(0)
    if even + odd > len(data[:1000]) / 4:  # UTF-16 without a mark
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _known(name: str) -> str:
    try:
        b"text".decode(name, errors="ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"unknown encoding {name!r}; name one such as cp1252, cp1251, gbk or shift_jis"
        ) from None
    return name


def _inferred(path: Path, data: bytes, siblings: Sequence[Path]) -> str:
    words = telling_words(data)
    pooled = telling_words(b" ".join([words, *map(_legacy_words, siblings)]))
    if len(pages := likely_code_pages(pooled)) != 1:
        pages = likely_code_pages(words)

    def sample(encoding: str) -> str:
        return repr(max(words.split() or [b""], key=len).decode(encoding, errors="replace")[:30])

    if len(pages) == 1:
        page = pages[0]
        warn(path, f"not UTF-8, so read as {page}; if {sample(page)} is wrong, {_NAME_IT}")
        return page
    readings = ", or ".join(f"{sample(page)} in {page}" for page in pages[:4])
    line = data.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
    doubt = f"it may hold {readings}" if pages else f"no code page makes sense of line {line}"
    raise InputError(printable(f"{path}: is not UTF-8, and {doubt}; {_NAME_IT}"))


def _legacy_words(path: Path) -> bytes:
    with suppress(InputError):
        data = read_bytes(path)
        try:
            data.decode(_unicode_form(data))
        except UnicodeDecodeError:
            return telling_words(data)
    return b""
