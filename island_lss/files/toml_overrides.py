"""The keys of a TOML file, with `--set KEY=VALUE` laid over them."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from island_lss.config.outside_references import names_a_file, split_rules
from island_lss.errors import InputError
from island_lss.paths import expanded
from island_lss.tables.decoding import read_text
from island_lss.tables.table_sets import WORKBOOK_SUFFIXES

Key = tuple[str, ...]

_PATH_KEYS = ("instance", "instances", "start_from", "scenarios")
_SMALL = ("_rate", "blend_limit")  # keys that cannot be in the thousands
_NAMED = ("configurations",)
_CODE_KEYS = ("algorithm", "crossover", "mutation")


def read_config(path: str | Path | None, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """The keys of a config with the overrides applied, not yet validated.

    Dotted keys come back as nested tables, however they were written. The paths under `instance`
    and `instances` come back as strings that hold from the working directory. The override
    `KEY=null` removes a key.
    """
    entries = _file_entries(Path(path)) if path is not None else {}
    for override in overrides:
        key, value = _parse_override(override)
        if value is None:
            entries = {other: kept for other, kept in entries.items() if other[: len(key)] != key}
        for inner, given in _flatten(value, key) if value is not None else ():
            entries[inner] = _unmistakable(given, inner, f"--set {override}")
    return _nest(entries)


def _file_entries(path: Path) -> dict[Key, Any]:
    if path.is_dir() or path.suffix.lower() in (".json", ".csv", *WORKBOOK_SUFFIXES):
        raise InputError(
            f"{path}: is not a TOML config; name an instance in the config or with "
            "`run --instance`, and a store with --out"
        )
    try:
        document = tomllib.loads(
            "\n".join(re.split(r"\r\n?|\n", read_text(path))), parse_float=_float
        )
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: not valid TOML: {error}. Write one key = value a line, numbers as 0.5, "
            'text in "straight quotes" and paths with /'
        ) from None
    entries: dict[Key, Any] = {}
    for key, value in _flatten(document):
        if key in entries:
            raise InputError(f"{path}: {'.'.join(key)}: is given twice; keep one")
        value = _unmistakable(value, key, f"{path}: {'.'.join(key)}")
        entries[key] = value if _is_options(key[:-1]) else _beside(path, key[-1], value)
    return entries


class _Grouped(str):
    """A number such as 100.000, whose point may be meant to set off the thousands."""


def _float(text: str) -> float | _Grouped:
    return _Grouped(text) if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text) else float(text)


def _unmistakable(value: Any, key: Key, place: str) -> Any:
    """Refuse 100.000 and 1,000 wherever thousands could be meant."""
    if isinstance(value, list):
        return [_unmistakable(item, key, place) for item in value]
    if key[-1].endswith(_SMALL) or key[-1] in (*_PATH_KEYS, *_CODE_KEYS):
        return float(value) if isinstance(value, _Grouped) else value
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}(?:\.\d{3})+", value):
        whole = value.replace(".", "")
        other = f", or {value}0 if that is a decimal point" if value.count(".") == 1 else ""
        if other or not re.fullmatch(r"\d+(\.\d+){3}", value):  # not a host's address
            raise InputError(f"{place}: {value} may mean {whole}; write {whole}{other}")
    return value


def _beside(config: Path, key: str, value: Any) -> Any:
    """The value, with any path in it made to hold from the working directory."""
    if isinstance(value, list):
        return [_beside(config, key, item) for item in value]
    if not isinstance(value, str) or not value or "://" in value:
        return value
    if key in _CODE_KEYS:
        folder = config.parent.absolute()
        rules = split_rules(value)
        return "+".join(_within(folder, rule) if names_a_file(rule) else rule for rule in rules)
    is_path = key in _PATH_KEYS and (key, value) != ("start_from", "default")  # as a sweep may say
    return _within(config.parent, value) if is_path else value


def _within(folder: Path, path: str) -> str:
    return str(folder / expanded(path.replace("\\", "/")))


def _parse_override(override: str) -> tuple[Key, Any]:
    name, _, text = (part.strip() for part in override.partition("="))
    if not name or not text:
        raise InputError(f"--set {override}: write KEY=VALUE, such as --set migration.size=5")
    key = _extended((), name)
    return key, None if text == "null" else _parse_value(text, is_path=key[-1] in _PATH_KEYS)


def _parse_value(text: str, *, is_path: bool) -> Any:
    """A TOML value, in which words need no quotes."""
    if not is_path or text.lstrip("[ ").startswith(("'", '"')):
        try:
            (value,) = tomllib.loads(f"value = {text}", parse_float=_float).values()
            return value
        except ValueError:
            pass
    if text.startswith("[") and text.endswith("]"):
        if split := re.search(r"\b\d{1,3},0\d\d\b", text):
            raise InputError(f"--set: {split[0]} would be two values; write it without the comma")
        items = filter(None, map(str.strip, text[1:-1].split(",")))
        return [_parse_value(item, is_path=is_path) for item in items]
    return text


def _extended(key: Key, dotted: str) -> Key:
    """Keys are spelled leniently, but the name of a configuration or an option stays as written."""
    for part in map(str.strip, dotted.split(".")):
        key += (part if key == _NAMED or _is_options(key) else _lenient(part),)
    return key


def _lenient(part: str) -> str:
    return re.sub(r"[\s-]+", "_", part).lower()


def _is_options(key: Key) -> bool:
    return key[-1:] == ("options",) and key[:-1] != _NAMED


def _flatten(value: Any, key: Key = ()) -> Iterator[tuple[Key, Any]]:
    if not isinstance(value, Mapping) or (not value and key[:-1] == _NAMED):
        yield key, value
        return
    for name, inner in value.items():
        yield from _flatten(inner, (*key, name) if key == _NAMED else _extended(key, name))


def _nest(entries: Mapping[Key, Any]) -> dict[str, Any]:
    config: dict[str, Any] = {}
    for key, value in entries.items():
        table = config
        for depth, part in enumerate(key[:-1], start=1):
            if entries.get(key[:depth], {}) != {}:
                outer, inner = ".".join(key[:depth]), ".".join(key)
                raise InputError(f"{outer} and {inner} cannot both have a value; remove one")
            table = table.setdefault(part, {})
        table.setdefault(key[-1], {} if value == {} else value)
    return config
