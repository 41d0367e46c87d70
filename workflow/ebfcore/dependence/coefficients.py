"""The first stage in one call: empirical coefficients, their smoothing, and alpha."""

from dataclasses import dataclass

import numpy as np

from ebfcore.dataset import Dataset
from ebfcore.dependence import nugget, smoothing
from ebfcore.dependence.estimators import MADOGRAM, Estimator
from ebfcore.storage import axes


@dataclass(frozen=True)
class Coefficients:
    """Pairwise extremal coefficients, from 1 (always hit together) to 2 (independent).

    Attributes
    ----------
    empirical
        Unsmoothed estimates; NaN for a pair with no common year.
    support
        The mean number of common years behind each smoothed value: its weight in a fit.
    """

    alpha: float
    bandwidth: float
    empirical: np.ndarray = axes("site", "other_site")
    smoothed: np.ndarray = axes("site", "other_site")
    support: np.ndarray = axes("site", "other_site")


def estimate_coefficients(
    data: Dataset, bandwidth: float | None = None, estimator: Estimator = MADOGRAM
) -> Coefficients:
    """Estimate and smooth all pairwise coefficients. Only each site's ranks matter."""
    distance = data.distances()
    empirical, counts = estimator.of_all_pairs(data.values)
    alpha = nugget.estimate_alpha(empirical, counts, distance)
    bandwidth = bandwidth or smoothing.choose_bandwidth(empirical, counts, distance)
    smoothed, support = smoothing.smooth(empirical, counts, distance, bandwidth)
    return Coefficients(alpha, bandwidth, empirical, smoothed, support)
