"""Data and priors of the skew-t model, in standard units."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ebfcore.numerics import geometry
from ebfcore.related.skew_t.matern import Lags, Matern
from ebfcore.related.skew_t.process import Region

MAX_SMOOTHNESS = 10.0


class Priors(NamedTuple):
    """Those of section 2.5.1. The range is uniform up to the sites' extent; so are gamma and the
    memories over all that they can be."""

    regression_variance: float = 10.0
    skewness_variance: float = 20.0
    freedom_range: tuple[float, float] = (0.2, 20.0)
    rate_shape_and_rate: tuple[float, float] = (0.1, 0.1)
    log_smoothness_mean_and_sd: tuple[float, float] = (-1.2, 1.0)

    def of_intercept(self, intercept: float) -> float:
        return -(intercept**2) / (2 * self.regression_variance)

    def of_skewness(self, skewness: float) -> float:
        return -(skewness**2) / (2 * self.skewness_variance)

    def of_log_rate(self, rate: float) -> float:
        return self.rate_shape_and_rate[0] * math.log(rate) - self.rate_shape_and_rate[1] * rate


@dataclass(frozen=True)
class Observations:
    """(day, site) `values` with NaN for gaps, and a (day, site, term) `design`, intercept first."""

    values: np.ndarray
    design: np.ndarray
    points: np.ndarray
    days: np.ndarray
    threshold: float = -np.inf

    @cached_property
    def exact(self) -> np.ndarray:
        return self.values > self.threshold

    @cached_property
    def limits(self) -> np.ndarray:
        """The upper bound of each hidden value, and NaN for the others."""
        return np.where(self.exact, np.nan, np.where(np.isnan(self.values), np.inf, self.threshold))


class Layout:
    """What the sampler needs to know of the sites and days."""

    def __init__(self, points: np.ndarray, days: np.ndarray) -> None:
        distance = geometry.distances(points, points)
        self.lags, self.extent, self.region = Lags(distance), distance.max(), Region(points)
        self.gaps = np.diff(days).astype(np.int64)

    def free(self, matern: Matern) -> np.ndarray:
        """Coordinates in which the Matérn parameters are unbounded."""
        shares = np.array([matern.range / self.extent, matern.spatial_share])
        return np.append(np.log(shares / (1 - shares)), np.log(matern.smoothness))

    def matern(self, free: np.ndarray) -> Matern:
        shares = 1 / (1 + np.exp(-free[:2]))
        return Matern(shares[0] * self.extent, np.exp(free[2]), shares[1])


def log_prior_of_matern(free: np.ndarray, priors: Priors) -> float:
    mean, deviation = priors.log_smoothness_mean_and_sd
    # Further out, a share would round to one.
    if free[2] > math.log(MAX_SMOOTHNESS) or np.abs(free).max() > 25:
        return -np.inf
    uniform = -np.logaddexp(0, free[:2]) - np.logaddexp(0, -free[:2])
    return float(uniform.sum() - ((free[2] - mean) / deviation) ** 2 / 2)
