"""Numbers as they stand in sentences."""

import numpy as np
from numpy.typing import ArrayLike


def rounded(value: float, digits: int = 3, sign: str = "-") -> str:
    """A number as text, to significant digits, with separators and no needless exponent."""
    return f"{float(f'{value:.{digits}g}'):{sign},.12g}"


def decimals(estimate: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> np.ndarray:
    """The decimal places to show of estimates with these intervals; negative for tens and so on.

    That is enough for two significant digits of the interval's half-width, and for three of the
    estimate unless it is within that of zero. So 281.34 K is not shown as 281.
    """
    error = np.subtract(upper, lower) / 2
    with np.errstate(all="ignore"):
        of_error = 1 - np.floor(np.log10(error))
        of_size = 2 - np.floor(np.log10(np.fmax(np.abs(estimate), error)))
    places = np.fmax(
        *(np.where(np.isfinite(count), count, np.nan) for count in (of_error, of_size))
    )
    return np.asarray(np.nan_to_num(places).clip(-20, 20), int)


def to_decimals(value: float, places: int, sign: str = "-") -> str:
    """A number as text with separators, rounded to decimal `places`, which may be negative.

    It keeps two significant digits, however wide the interval that set the places.
    """
    if 0 < abs(value) < np.inf:
        places = int(np.clip(1 - np.floor(np.log10(abs(value))), places, max(places, 0) + 6))
    return f"{round(float(value), int(places)):{sign}z,.{max(places, 0)}f}"


def as_precise_as(
    estimate: float, lower: float, upper: float, *others: float, sign: str = "-"
) -> list[str]:
    """An estimate, the ends of its interval and any `others` as text, to its `decimals`."""
    places = int(decimals(estimate, lower, upper))
    return [to_decimals(value, places, sign) for value in (estimate, lower, upper, *others)]
