"""Numbers as text, with the digits that it takes to tell them apart."""

import math
from collections.abc import Iterable, Sequence
from typing import Any


def number(value: Any, digits: int = 6) -> str:
    """A cell as text; a dash where there is no value."""
    if value is None or (isinstance(value, float) and math.isinf(value)):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:z.{digits}g}"


def shown(value: float | None, form: str) -> str:
    return "-" if value is None or math.isinf(value) else format(value, form)


def common_format(values: Sequence[float | None], apart: Iterable[tuple[float, float]] = ()) -> str:
    """One format for all: four digits of the largest, some of how they differ, and then as many
    as it takes for the two of each pair in `apart` to look different, unless they are equal."""
    finite = [value for value in values if value is not None and math.isfinite(value)]
    largest = max(map(abs, finite), default=0) or 1
    spread = (max(finite, default=0) - min(finite, default=0)) or largest
    size = math.floor(math.log10(largest))
    decimals = min(max(0, 3 - size, 2 - math.floor(math.log10(spread))), max(0, 9 - size))
    # Beside a far larger value a small one would keep one digit at most.
    tiny = any(0 < abs(value) < 10.0 ** (1 - decimals) for value in finite)
    kind, least = ("f", decimals) if -6 < size < 12 and not tiny else ("e", 3)
    pairs = [(one, other) for one, other in apart if not equal(one, other)]
    forms = [f"z.{digits}{kind}" for digits in range(least, least + 18)]
    return next((f for f in forms if all(shown(a, f) != shown(b, f) for a, b in pairs)), "z.16e")


def equal(one: float, other: float) -> bool:
    """But for the rounding error of averaging two middle values."""
    return math.isclose(one, other, rel_tol=1e-15)
