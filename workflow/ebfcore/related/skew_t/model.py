"""Data and priors of the skew-t model, in standard units."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ebfcore.numerics import geometry
from ebfcore.related.skew_t.process import Lags, Matern, Region

MAX_SMOOTHNESS = 10.0


class Priors(NamedTuple):
    """The priors of the dissertation's section 2.5.1, for standardised values and covariates.

    The regression and the skewness lambda are normal about zero. The degrees of freedom a are
    uniform, the rate b is gamma, and the Matérn smoothness is lognormal. The range is uniform up to
    the sites' extent. The spatial share and the AR(1) coefficients are uniform over all that they
    can be.
    """

    regression_variance: float = 10.0
    skewness_variance: float = 20.0
    freedom_range: tuple[float, float] = (0.2, 20.0)
    rate_shape_and_rate: tuple[float, float] = (0.1, 0.1)
    log_smoothness_mean_and_sd: tuple[float, float] = (-1.2, 1.0)

    def log_intercept_prior(self, intercept: float) -> float:
        """The intercept's log prior density, up to a constant."""
        return -(intercept**2) / (2 * self.regression_variance)

    def log_skewness_prior(self, skewness: float) -> float:
        """The log prior density of the skewness lambda, up to a constant."""
        return -(skewness**2) / (2 * self.skewness_variance)

    def log_rate_prior(self, rate: float) -> float:
        """The log prior density of log b, up to a constant, at the `rate` b."""
        return self.rate_shape_and_rate[0] * math.log(rate) - self.rate_shape_and_rate[1] * rate


@dataclass(frozen=True)
class Observations:
    """The daily data that the sampler fits, in standard units.

    Attributes
    ----------
    values
        (day, site), with NaN where missing.
    design
        (day, site, term), with the intercept first.
    points, days
        The (site, 2) planar coordinates, and each day's number.
    threshold
        Values up to it are censored.
    """

    values: np.ndarray
    design: np.ndarray
    points: np.ndarray
    days: np.ndarray
    threshold: float = -np.inf

    @cached_property
    def exact(self) -> np.ndarray:
        """The (day, site) mask of values that are neither censored nor missing."""
        return self.values > self.threshold

    @cached_property
    def limits(self) -> np.ndarray:
        """Each value's upper bound: the threshold if censored, infinite if missing, else NaN."""
        return np.where(self.exact, np.nan, np.where(np.isnan(self.values), np.inf, self.threshold))


class Layout:
    """The geometry of the sites and days, as the sampler needs it.

    Attributes
    ----------
    lags, extent, region
        The distances between sites, the longest of them, and the sites' bounding box.
    gaps
        The number of days from each day to the next.
    """

    def __init__(self, points: np.ndarray, days: np.ndarray) -> None:
        distance = geometry.distances(points, points)
        self.lags = Lags(distance)
        self.extent = distance.max()
        self.region = Region(points)
        self.gaps = np.diff(days).astype(np.int64)

    def free(self, matern: Matern) -> np.ndarray:
        """Unconstrained Matérn parameters: logit(range / extent), logit share, log smoothness."""
        shares = np.array([matern.range / self.extent, matern.spatial_share])
        return np.append(np.log(shares / (1 - shares)), np.log(matern.smoothness))

    def matern(self, free: np.ndarray) -> Matern:
        """The Matérn correlation for unconstrained parameters: the inverse of `Layout.free`."""
        shares = 1 / (1 + np.exp(-free[:2]))
        return Matern(shares[0] * self.extent, np.exp(free[2]), shares[1])


def log_prior_of_matern(free: np.ndarray, priors: Priors) -> float:
    """The log prior density of the unconstrained Matérn parameters, up to a constant.

    `free` holds logit(range / extent), the logit of the spatial share, and the log smoothness.
    """
    mean, deviation = priors.log_smoothness_mean_and_sd
    # Further out, a share would round to one.
    if free[2] > math.log(MAX_SMOOTHNESS) or np.abs(free).max() > 25:
        return -np.inf
    uniform = -np.logaddexp(0, free[:2]) - np.logaddexp(0, -free[:2])
    return float(uniform.sum() - ((free[2] - mean) / deviation) ** 2 / 2)
