"""The moment estimate of alpha: the coefficient of two sites at one place is 2^alpha."""

import numpy as np

from ebfcore.dataset import Dataset
from ebfcore.distributions.positive_stable import ALPHA_RANGE
from ebfcore.errors import InputError

_MIN_PAIRS = 10
# On a grid many pairs are equally close, up to rounding; all of them count.
_TIE_MARGIN = 1.01
_NO_COMMON_YEAR = "No two sites have a year in common, so dependence cannot be estimated."


def _n_closest(n_sites: int) -> int:
    return max(_MIN_PAIRS, n_sites // 10)


def closest_among(apart: np.ndarray, n_sites: int) -> np.ndarray:
    """Which of these distances are the smallest max(10, n_sites / 10)."""
    last = min(_n_closest(n_sites), len(apart)) - 1
    return apart <= np.partition(apart, last)[last] * _TIE_MARGIN


def closest_pairs(counts: np.ndarray, distance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Indices of the closest pairs that have a common year."""
    first, second = np.nonzero(np.triu(counts > 0, 1))
    if len(first) == 0:
        raise InputError(_NO_COMMON_YEAR)
    close = closest_among(distance[first, second], len(distance))
    return first[close], second[close]


def search_closest_pairs(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The same without a matrix of distances, by looking within an ever larger radius."""
    from scipy.spatial import KDTree

    points, observed = data.euclidean_points(), np.isfinite(data.values).T
    tree, extent = KDTree(points), float(np.linalg.norm(np.ptp(points, axis=0)))
    radius = max(tree.query(points, 2)[0][:, 1].min(), 1e-6 * extent)
    while True:
        pairs = np.unique(tree.query_pairs(radius * _TIE_MARGIN, output_type="ndarray"), axis=0)
        first, second = pairs[(observed[pairs[:, 0]] & observed[pairs[:, 1]]).any(axis=1)].T
        apart = np.linalg.norm(points[first] - points[second], axis=1)
        if (apart <= radius).sum() >= _n_closest(len(points)) or radius >= extent:
            break
        radius *= 1.5
    if len(first) == 0:
        raise InputError(_NO_COMMON_YEAR)
    close = closest_among(apart, len(points))
    return first[close], second[close]


def alpha_of_pairs(coefficients: np.ndarray, counts: np.ndarray) -> float:
    """log2 of the mean coefficient, kept within `ALPHA_RANGE`."""
    return float(np.clip(np.log2(np.nansum(coefficients * counts) / counts.sum()), *ALPHA_RANGE))


def estimate_alpha(coefficients: np.ndarray, counts: np.ndarray, distance: np.ndarray) -> float:
    """From the closest pairs' unsmoothed coefficients."""
    pairs = closest_pairs(counts, distance)
    return alpha_of_pairs(coefficients[pairs], counts[pairs])
