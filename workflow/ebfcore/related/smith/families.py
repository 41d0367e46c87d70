"""Three stationary max-stable processes.

Each maps unconstrained `free` parameters and the lag between two sites to their separation. For
Smith and Brown-Resnick that is the semivariogram, a^2 / 2. Schlather's correlation is
exp(-separation).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

# Beyond these, a pair is independent or identical to rounding.
_A_RANGE = (1e-4, 50.0)
_LEAST_DECORRELATION = 1e-7
_WISHART_FREEDOM = 2
# Given a site and a count: that many storms that have the value one at that site.
Storms = Callable[[int, int], np.ndarray]


class Family(ABC):
    """A parametric family of stationary max-stable processes.

    `parameters` names its natural parameters. Optimisers and samplers work with unconstrained
    transforms of them, called `free`.
    """

    name: str
    parameters: tuple[str, ...]
    is_schlather = False

    @abstractmethod
    def natural(self, free: np.ndarray) -> np.ndarray:
        """The natural parameters for unconstrained `free` ones, both along the last axis."""

    @abstractmethod
    def free(self, *natural: float) -> np.ndarray:
        """The unconstrained parameters, for `natural` ones in the order of `parameters`."""

    @abstractmethod
    def isotropic(self, reach: float) -> np.ndarray:
        """Unconstrained parameters with which dependence is moderate at the distance `reach`."""

    @abstractmethod
    def separation(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each pair's semivariogram or, for Schlather, minus the log of its correlation.

        `lags` is (pair, axis). Also returns the (pair, parameter) derivatives by `free`.
        """

    @abstractmethod
    def log_prior(self, free: np.ndarray, extent: float) -> tuple[float, np.ndarray]:
        """The log prior density of the unconstrained parameters, and its gradient.

        The prior is vague for sites that span the distance `extent`.
        """

    def dependence(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The parameter of each pair's bivariate distribution, for (pair, axis) `lags`.

        It is the Hüsler-Reiss a or, for Schlather, one less the correlation. Also returns the
        (pair, parameter) derivatives by `free`.
        """
        separation, slopes = self.separation(free, lags)
        if self.is_schlather:
            decorrelation = np.maximum(-np.expm1(-separation), _LEAST_DECORRELATION)
            return decorrelation, slopes * np.exp(-separation)[:, None]
        a = np.clip(np.sqrt(2 * np.abs(separation)), *_A_RANGE)
        return a, slopes * ((a > _A_RANGE[0]) * (a < _A_RANGE[1]) / a)[:, None]

    def coefficients(self, free: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """Each pair's extremal coefficient, from 1 to 2, for (pair, axis) `lags`."""
        from scipy.special import ndtr

        dependence = self.dependence(free, lags)[0]
        return 1 + np.sqrt(dependence / 2) if self.is_schlather else 2 * ndtr(dependence / 2)


class Smith(Family):
    """Smith's process, whose storms have the shape of a bivariate normal density.

    The unconstrained parameters are its two log standard deviations, and atanh of its correlation.
    """

    name = "smith"
    parameters = ("cov11", "cov12", "cov22")

    def natural(self, free: np.ndarray) -> np.ndarray:
        """The storm covariance's cov11, cov12 and cov22, along the last axis."""
        first, second = np.exp(free[..., 0]), np.exp(free[..., 1])
        return np.stack([first**2, first * second * np.tanh(free[..., 2]), second**2], axis=-1)

    def free(self, *natural: float) -> np.ndarray:
        """The log standard deviations and atanh of the correlation, from cov11, cov12 and cov22."""
        deviations = np.sqrt(natural[::2])
        return np.r_[np.log(deviations), np.arctanh(natural[1] / deviations.prod())]

    def isotropic(self, reach: float) -> np.ndarray:
        """The unconstrained parameters of round storms with the standard deviation `reach`."""
        return self.free(reach**2, 0, reach**2)

    def separation(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Half the squared Mahalanobis length of each lag, and its derivatives by `free`."""
        p, q = lags[:, 0] * np.exp(-free[0]), lags[:, 1] * np.exp(-free[1])
        cosh, sinh = np.cosh(free[2]), np.sinh(free[2])
        first, second = p * cosh * (p * cosh - q * sinh), q * cosh * (q * cosh - p * sinh)
        by_angle = (p * cosh - q * sinh) * (p * sinh - q * cosh)
        return (first + second) / 2, np.column_stack([-first, -second, by_angle])

    def log_prior(self, free: np.ndarray, extent: float) -> tuple[float, np.ndarray]:
        """The log density of `free` and its gradient, for a Wishart prior on the storm covariance.

        Its scale matrix is extent^2 times the identity.
        """
        relative = np.exp(2 * free[:2]) / extent**2
        nu = _WISHART_FREEDOM
        value = nu * free[:2].sum() - (nu - 1) * np.log(np.cosh(free[2])) - relative.sum() / 2
        return value, np.append(nu - relative, (1 - nu) * np.tanh(free[2]))


class Powered(Family):
    """The Brown-Resnick or Schlather process, with the separation (distance / range)^smooth.

    That is the semivariogram of the first, and minus the log correlation of the second. The
    unconstrained parameters are log range and logit(smooth / 2).
    """

    parameters = ("range", "smooth")

    def __init__(self, name: str, is_schlather: bool) -> None:
        self.name = name
        self.is_schlather = is_schlather

    def natural(self, free: np.ndarray) -> np.ndarray:
        """The range and the smoothness, along the last axis."""
        return np.stack([np.exp(free[..., 0]), 2 / (1 + np.exp(-free[..., 1]))], axis=-1)

    def free(self, *natural: float) -> np.ndarray:
        """log range and logit(smooth / 2), from the range and the smoothness."""
        return np.log([natural[0], natural[1] / (2 - natural[1])])

    def isotropic(self, reach: float) -> np.ndarray:
        """The unconstrained parameters for a range of `reach` and a smoothness of 1."""
        return self.free(reach, 1)

    def separation(self, free: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(distance / range)^smooth for each lag, and its derivatives by `free`."""
        smooth = self.natural(free)[1]
        log_ratio = np.log(lags[:, 0] ** 2 + lags[:, 1] ** 2 + 1e-300) / 2 - free[0]
        power = np.exp(smooth * log_ratio)
        by_smooth = power * log_ratio * (1 - smooth / 2)
        return power, smooth * np.column_stack([-power, by_smooth])

    def log_prior(self, free: np.ndarray, extent: float) -> tuple[float, np.ndarray]:
        """The log prior density of `free`, and its gradient.

        The range is exponential with mean `extent`, and the smoothness uniform.
        """
        relative, share = self.natural(free) / [extent, 2]
        value = free[0] - relative + np.log(share * (1 - share))
        return value, np.array([1 - relative, 1 - 2 * share])


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (Smith(), Powered("brown_resnick", False), Powered("schlather", True))
}


def _storm_sampler(
    family: Family, free: np.ndarray, points: np.ndarray, rng: np.random.Generator
) -> Storms:
    """A function that draws extremal functions: storms at `points` that are one at a given site.

    It takes that site's index and a count, and returns (count, site) values.
    """
    lags = (points[:, None] - points).reshape(-1, 2)
    variogram = family.separation(free, lags)[0].reshape(len(points), -1)
    np.fill_diagonal(variogram, 0)
    if family.is_schlather:
        covariance = np.exp(-variogram)
    else:
        covariance = variogram[:, :1] + variogram[:1] - variogram
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > 1e-12 * variances.max()
    factor = (axes[:, kept] * np.sqrt(variances[kept])).T

    def draw(site: int, count: int) -> np.ndarray:
        """The (count, site) values of `count` storms that equal one at `site`."""
        field = rng.standard_normal((count, len(factor))) @ factor
        if not family.is_schlather:
            return np.exp(field - field[:, [site]] - variogram[site])
        noise = field - covariance[site] * field[:, [site]]
        return covariance[site] + noise / np.sqrt(rng.chisquare(2, (count, 1)))

    return draw


def simulate(
    family: Family, free: np.ndarray, points: np.ndarray, n_times: int, rng: np.random.Generator
) -> np.ndarray:
    """Simulate independent max-stable fields exactly, as (time, site) unit Fréchet values.

    `free` holds the family's unconstrained parameters, and `points` the (site, 2) coordinates.
    """
    storms = _storm_sampler(family, free, points, rng)
    maxima = np.zeros((n_times, len(points)))
    for site in range(len(points)):
        arrival = rng.standard_exponential(n_times)
        while len(times := np.flatnonzero(arrival * maxima[:, site] < 1)):
            storm = storms(site, len(times)) / arrival[times, None]
            # A storm that tops an earlier site has been accounted for there.
            is_new = (storm[:, :site] < maxima[times, :site]).all(axis=1)
            maxima[times[is_new]] = np.maximum(maxima[times[is_new]], storm[is_new])
            arrival[times] += rng.standard_exponential(len(times))
    return maxima
