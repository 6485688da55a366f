"""Settings as configs and labels spell them: dotted keys, and values as words."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

DEFAULT = "default"  # among a sweep's values: as if the key were not given
_DIGEST = re.compile(r"@[0-9a-f]{8}(?=\+|$)")


def flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys."""
    entries: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            entries |= {f"{key}.{inner}": item for inner, item in flat(value).items()}
        else:
            entries[key] = value
    return entries


def nested(entries: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys as nested tables."""
    table: dict[str, Any] = {}
    for key, value in entries.items():
        outer, dot, inner = key.partition(".")
        if dot:
            table.setdefault(outer, {})[inner] = value
        else:
            table[key] = value
    return table


def spelled(value: Any) -> str:
    """A setting's value as a config would have it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, tuple):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return DEFAULT if value is None else str(value)


def spellings(values: Sequence[Any]) -> list[str]:
    """A setting's values for labels. A reference shows its digest only if another is alike."""
    short = {word: _DIGEST.sub("", word) for word in map(spelled, values)}
    counts = Counter(short.values())
    return [short[word] if counts[short[word]] == 1 else word for word in map(spelled, values)]


def label_of(settings: Mapping[str, Any]) -> str:
    """The name of the configuration that these settings tell apart from others."""
    return " ".join(f"{key}={spelled(value)}" for key, value in settings.items()) or "base"
