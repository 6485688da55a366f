"""Caps on inconsistency and deficiency: an amount of units, or a rate of all units ordered."""

import math
from decimal import Decimal, InvalidOperation
from numbers import Real
from typing import Any, NamedTuple

from island_lss.errors import InputError


class Cap(NamedTuple):
    limit: float = math.inf
    is_rate: bool = False

    def allowed(self, units: Any) -> Any:
        """The bad units that plans which order so many in all may have."""
        return self.limit * units if self.is_rate else self.limit

    @property
    def written(self) -> float | str | None:
        """As settings and results hold it."""
        if self.is_rate:
            return f"{(Decimal(repr(self.limit)) * 100).normalize():f}%"
        return None if self.limit == math.inf else self.limit


class Caps(NamedTuple):
    inconsistency: Cap = Cap()
    deficiency: Cap = Cap()


NO_CAPS = Caps()


def read_cap(value: Any) -> Cap:
    """From a number, text such as "12" or "1.5%", or None. Raises `ValueError`."""
    limit, is_rate = math.nan, isinstance(value, str) and value.strip().endswith("%")
    if value is None:
        return Cap()
    if isinstance(value, Real) and not isinstance(value, bool):
        limit = float(value)
    elif isinstance(value, str):
        try:
            limit = float(Decimal(value.strip().removesuffix("%")) / (100 if is_rate else 1))
        except InvalidOperation:
            limit = math.nan
    if not 0 <= limit <= (1 if is_rate else math.inf):
        raise ValueError(
            f"should be a number of units, 0 or more, or a rate such as 1.5%, not {value!r}"
        )
    return Cap(limit, is_rate)


def read_caps(max_inconsistency: Any, max_deficiency: Any) -> Caps:
    caps = []
    for name, value in zip(Caps._fields, (max_inconsistency, max_deficiency), strict=True):
        try:
            caps.append(read_cap(value))
        except ValueError as error:
            raise InputError(f"max_{name} {error}") from None
    return Caps(*caps)
