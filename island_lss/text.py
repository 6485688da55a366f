"""Text for people to read, in which a user's names stay text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_ODD_SPACES = {0xA0: " ", 0x202F: " ", 0x200B: "", 0xFEFF: ""}
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def clean_name(text: str) -> str:
    """One spelling for names that look the same: plain spaces, none outside, composed accents."""
    return unicodedata.normalize("NFC", text.translate(_ODD_SPACES).strip())


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal."""
    return _CONTROL.sub(lambda match: repr(match.group())[1:-1], text)


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def spreadsheet_plain(text: str) -> str:
    """Undo `spreadsheet_safe`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(amount: float) -> str:
    """An amount in a sentence: 1,250 or 6.5 or 0.00031."""
    return f"{amount:z,.2f}".rstrip("0").rstrip(".") if abs(amount) >= 0.1 else f"{amount:z.2g}"


def money(amount: float, currency: str | None = None) -> str:
    return f"{amount:z,.2f}{f' {currency}' if currency else ''}"


def period_name(name: str) -> str:
    return f"period {name}" if name.isdecimal() else name


def listed(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def some_of(names: Iterable[str], most: int = 4) -> str:
    """As in "a, b, c and 12 more"."""
    words = list(names)
    rest = [f"{len(words) - most + 1:,} more"] if len(words) > most else words[most - 1 :]
    return listed([*words[: most - 1], *rest])


def in_units(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 999.5:
            return f"{size:.{1 if size < 9.95 else 0}f} {unit}"
    return f"{size:,.0f} TB"
