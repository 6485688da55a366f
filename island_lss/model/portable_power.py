"""A power function made of +, − and ×, which every processor rounds alike.

The C library's `pow` differs in its last bit between processors, and one such bit can send a
search down another path. This one is as fast, and good to about 1e-15.
"""

import decimal

import numpy as np

from island_lss.compiled import step

_EXACT = decimal.Context(prec=30)
_LN2 = float(_EXACT.ln(2))
# [1, 2) in 128 slices: the reciprocal of each one's middle, and minus its logarithm.
_RECIPROCALS = 1 / (1 + (np.arange(128) + 0.5) / 128)
_LOGARITHMS = np.array([-float(_EXACT.ln(decimal.Decimal(value))) for value in _RECIPROCALS])
_ROOTS_OF_TWO = np.array([float(_EXACT.power(2, decimal.Decimal(k / 64))) for k in range(64)])


@step
def discounted(units: float, discount: float) -> float:
    """units^(1 - discount), for 0 ≤ discount < 1."""
    if discount == 0 or units < 1e-300:
        return units
    return units * exp(-discount * log(units))


@step
def log(value: float) -> float:
    """For a positive, normal value."""
    bits = np.float64(value).view(np.int64)
    mantissa = np.int64(bits & (2**52 - 1) | 1023 << 52).view(np.float64)
    part = bits >> 45 & 127
    r = mantissa * _RECIPROCALS[part] - 1
    r2 = r * r
    series = r + r2 * ((-1 / 2 + r * (1 / 3)) + r2 * (-1 / 4 + r * (1 / 5) - r2 * (1 / 6)))
    return float(((bits >> 52) - 1023) * _LN2 + _LOGARITHMS[part] + series)


@step
def exp(value: float) -> float:
    """For a value within ±700."""
    steps = int(np.floor(value * (64 / _LN2) + 0.5))
    r = value - steps * (_LN2 / 64)
    r2 = r * r
    series = r + r2 * ((1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120)))
    scale = _ROOTS_OF_TWO[steps & 63] * np.int64((steps >> 6) + 1023 << 52).view(np.float64)
    return float(scale + scale * series)
