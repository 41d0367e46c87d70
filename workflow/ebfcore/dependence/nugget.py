"""The moment estimate of alpha: the coefficient of two sites at one place is 2^alpha."""

import numpy as np

from ebfcore.distributions.positive_stable import ALPHA_RANGE
from ebfcore.errors import InputError

_MIN_PAIRS = 10
# On a grid many pairs are equally close, up to rounding; all of them count.
_TIE_MARGIN = 1.01


def closest_among(apart: np.ndarray, n_sites: int) -> np.ndarray:
    """Which of these distances are the smallest max(10, n_sites / 10)."""
    last = min(max(_MIN_PAIRS, n_sites // 10), len(apart)) - 1
    return apart <= np.partition(apart, last)[last] * _TIE_MARGIN


def closest_pairs(counts: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices of the closest pairs that have a common year."""
    first, second = np.nonzero(np.triu(counts > 0, 1))
    if len(first) == 0:
        raise InputError("No two sites have a year in common, so dependence cannot be estimated.")
    close = closest_among(distance[first, second], len(distance))
    return first[close], second[close]


def to_alpha(coefficient: float) -> float:
    return float(np.clip(np.log2(coefficient), *ALPHA_RANGE))


def estimate_alpha(coefficients: np.ndarray, counts: np.ndarray, distance: np.ndarray) -> float:
    """log2 of the closest pairs' mean unsmoothed coefficient, kept within `ALPHA_RANGE`."""
    pairs = closest_pairs(counts, distance)
    return to_alpha(np.average(coefficients[pairs], weights=counts[pairs]))
