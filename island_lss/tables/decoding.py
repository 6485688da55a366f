"""Text and JSON from a file, however it was saved."""

import codecs
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from island_lss.errors import InputError
from island_lss.tables.complaints import warn

MAX_BYTES = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
# Latin script has no long runs of accented letters, and no signs inside its words.
_GARBLED = re.compile(r"\ufffd|[À-ɏ]{4}|[^\0-\x7f\xa0]{5}|[a-z][¡-¬¯±¹¼-¿]|[¡-¬¯±-³¹¼-¾][a-z]")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:,.0f} MB; split it")
    return data


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    data = read_bytes(path, limit)
    encoding = _unicode_form(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        if encoding != "utf-8" or b"\0" in data or not (guess := _code_page(data)):
            raise InputError(f"{path}: not readable as text; save it as UTF-8") from None
    encoding, text = guess
    sample = next(word for word in re.split(r'[\t\r\n ,;"]', text) if not word.isascii())
    warn(path, f"not UTF-8, so read as {encoding}; if {sample!r:.40} is wrong, save it as UTF-8")
    return text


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


def _code_page(data: bytes) -> tuple[str, str] | None:
    """The likeliest Windows code page, and the text in it. Only names and signs depend on this."""
    words = dict.fromkeys(re.findall(rb"[@-~\x80-\xff]+", data))
    for encoding in _candidates(b" ".join([word for word in words if not word.isascii()][:2000])):
        with suppress(UnicodeDecodeError):
            return encoding, data.decode(encoding)
    return None


def _candidates(words: bytes) -> Iterator[str]:
    # A detector needs more text than a few names, so it is asked only when these look wrong.
    for encoding in ("cp1252", "cp1250"):
        if not _GARBLED.search(words.decode(encoding, errors="replace")):
            yield encoding
    from charset_normalizer import from_bytes

    yield from (match.encoding for match in from_bytes(words, cp_isolation=_CODE_PAGES))
    yield "cp1252"
