"""Self-validating records, whose errors name the place and the fix."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, NamedTuple, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from island_lss.errors import InputError
from island_lss.text import printable

Place = tuple[str | int, ...]


class Fault(NamedTuple):
    """One thing wrong with the input, at a path such as ("offers", 3, "unit_price")."""

    place: Place
    message: str

    def __str__(self) -> str:
        path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.place)
        return printable(f"{path.lstrip('.')}: {self.message}" if path else self.message)


class FaultsError(InputError):
    """Every fault of one record."""

    def __init__(self, faults: Iterable[Fault], source: str = "") -> None:
        self.faults, self.source = list(faults), source
        super().__init__(self.faults, source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        return "\n".join(f"{prefix}{fault}" for fault in self.faults)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Point from an unknown name to the nearest known one, or to some that exist."""
    spellings = {option.casefold(): option for option in known}
    if nearest := difflib.get_close_matches(name.casefold(), spellings, n=1, cutoff=0.55):
        return f"did you mean {spellings[nearest[0]]!r}?"
    options = list(spellings.values())
    return f"use one of {', '.join(options[:20])}" + (", ..." if len(options) > 20 else "")


class Names:
    """The names that references may use."""

    _HINTS = 50  # each takes a search through all the names

    def __init__(self, what: str, names: Iterable[str]) -> None:
        self.what = what
        self.positions = {name: position for position, name in enumerate(names)}
        self._hints: dict[str, str] = {}

    def complaint(self, name: str) -> str | None:
        if name in self.positions:
            return None
        if name not in self._hints and len(self._hints) < self._HINTS:
            self._hints[name] = suggestion(name, self.positions)
        return f"unknown {self.what} {name!r}; {self._hints.get(name, 'check its spelling')}"


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"should be a number, not {str(value).lower()}")
    return value


Number = Annotated[float, BeforeValidator(_not_boolean)]
Whole = Annotated[int, BeforeValidator(_not_boolean)]


class Part(BaseModel):
    """A table inside a record: frozen, finite and without unknown keys. Null means absent."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _drop_nulls(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = cls.model_fields
        return {key: value for key, value in data.items() if value is not None or key not in known}


class Record(Part):
    """A whole document, which raises `InputError` with all its faults at once."""

    def __init__(self, /, **data: Any) -> None:
        try:
            super().__init__(**data)
        except ValidationError as error:
            # A list whose items are all faulty is also called too short.
            own = (
                item for item in error.errors() if item["type"] != "too_short" or not item["input"]
            )
            raise FaultsError(_explain(type(self), item) for item in own) from None
        if faults := list(self._conflicts()):
            raise FaultsError(faults)

    @classmethod
    def parse(cls, data: Any, source: str = "") -> Self:
        """Validate decoded JSON or TOML; `source` names its file in errors."""
        if not isinstance(data, Mapping):
            raise FaultsError([Fault((), "should be a table of keys and values")], source)
        try:
            return cls(**data)
        except FaultsError as error:
            raise FaultsError(error.faults, source) from None

    def _conflicts(self) -> Iterator[Fault]:
        """Faults between fields that are each valid alone."""
        yield from ()


def _explain(record: type[BaseModel], error: Mapping[str, Any]) -> Fault:
    place = error["loc"]
    match error["type"]:
        case "extra_forbidden":
            message = f"unknown key; {suggestion(str(place[-1]), _keys_at(record, place[:-1]))}"
        case "missing":
            message = "is required; add it"
        case "value_error":
            message = str(error["ctx"]["error"])
        case "too_short" | "string_too_short":
            message = "should not be empty"
        case "model_type" | "dict_type":
            message = f"should be a table of keys and values, not {error['input']!r:.60}"
        case "tuple_type":
            message = f"should be a list, not {error['input']!r:.60}"
        case _:
            rule = error["msg"].removeprefix("Input ").split(", unable")[0].split(", got")[0]
            message = f"{rule}, not {error['input']!r:.60}"
    return Fault(place, message)


def _keys_at(table: type[BaseModel], place: Place) -> Iterator[str]:
    """The keys allowed at a place, those of tables below it in dotted form too."""
    for part in place:
        if isinstance(part, str):
            table = _table_in(table.model_fields[part].annotation) or table
    for key, field in table.model_fields.items():
        yield key
        if isinstance(field.default, BaseModel):
            yield from (f"{key}.{inner}" for inner in type(field.default).model_fields)


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
