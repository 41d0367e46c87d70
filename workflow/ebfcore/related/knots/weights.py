"""Gaussian kernel weights, equation (3.6) of the dissertation, and the predictions from them."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from ebfcore.numerics import geometry
from ebfcore.numerics.compiled import lanes
from ebfcore.related.knots.compiled import LARGEST_LOG, log_kernel_sums

_LOG_ZERO = -1e20


class _KernelSums:
    """Log-sum-exps of Gaussian kernels over the rows of a matrix of squared distances."""

    def __init__(self, squared_distances: np.ndarray) -> None:
        self._size = squared_distances.shape[1]
        packed = lanes.pack(squared_distances).swapaxes(0, 1)
        self._squared_distances = lanes.zeros(*packed.shape[:2])
        self._squared_distances[:] = packed

    def __call__(self, rho: float, levels: np.ndarray, alpha: float) -> np.ndarray:
        """For each time and column, log sum over rows of exp((level - d^2 / (2 rho^2)) / alpha).

        `levels` is (time, row), and the result (time, column).
        """
        out = np.empty((len(levels), len(self._squared_distances), lanes.WIDTH), dtype=np.float32)
        levels = np.maximum(levels, _LOG_ZERO).astype(np.float32, order="C")
        log_kernel_sums(self._squared_distances, 0.5 / rho**2, levels, alpha, out)
        return out.reshape(len(levels), -1)[:, : self._size].astype(float)


class Weights:
    """Normalised Gaussian kernel weights w of `knots` at `points`, for any bandwidth rho.

    w is proportional to exp(-d^2 / (2 rho^2)), and sums to one over the knots at each site.
    Coordinates should be of the order of one. Methods take the `totals` for their rho.
    """

    def __init__(self, points: np.ndarray, knots: np.ndarray) -> None:
        squares = geometry.distances(points, knots).T ** 2
        self._squared_distances = squares - squares.min(axis=0)
        self._over_knots = _KernelSums(self._squared_distances)

    @cached_property
    def _over_sites(self) -> _KernelSums:
        """The kernel sums that run over sites, for each knot."""
        return _KernelSums(self._squared_distances.T)

    def totals(self, rho: float) -> np.ndarray:
        """The log of each site's sum of kernels over the knots, relative to its nearest knot's.

        These normalise the weights.
        """
        return self._over_knots(rho, np.zeros((1, len(self._squared_distances))), 1.0)[0]

    def log_rates(
        self, rho: float, totals: np.ndarray, alpha: float, levels: np.ndarray
    ) -> np.ndarray:
        """The (time, site) log sum_l A_l w_l^(1/alpha), for (time, knot) `levels` alpha log A."""
        return self._over_knots(rho, levels, alpha) - totals / alpha

    def log_exposures(
        self, rho: float, totals: np.ndarray, alpha: float, gumbel: np.ndarray
    ) -> np.ndarray:
        """The (time, knot) log sum_i (w_i / z_i)^(1/alpha), for (time, site) `gumbel` values log z.

        The sum is over sites. It is the coefficient of a knot's effect in minus the log-likelihood.
        """
        return self._over_sites(rho, -gumbel - totals, alpha)

    def log_weights(self, rho: float, totals: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """The (site, knot) log weights at the sites with these indices."""
        return self._squared_distances.T[sites] * (-0.5 / rho**2) - totals[sites, None]


def rates_by_draw(
    draws: Mapping[str, np.ndarray], points: np.ndarray, knots: np.ndarray
) -> Iterator[tuple[np.ndarray, float, np.ndarray]]:
    """Yield each draw's marginal parameters, alpha, and (time, place) log sum_l A_l w_l^(1/alpha).

    A are the positive stable effects, and w the kernel weights of the `knots` at the `points`.
    `draws` holds the (draw, ...) arrays that `KnotSampler` records.
    """
    weights = Weights(points, knots)
    parts = (draws[name] for name in ("margins", "rho", "alpha", "levels"))
    for margins, rho, alpha, levels in zip(*parts, strict=True):
        yield margins, alpha, weights.log_rates(rho, weights.totals(rho), alpha, levels)


def chance_above(log_z: np.ndarray, alpha: float, log_rates: np.ndarray) -> np.ndarray:
    """The probability that a unit Fréchet value exceeds z, given the positive stable effects A.

    It is 1 - exp(-rate / z^(1/alpha)), equation (3.4) of the dissertation, where the rate is sum_l
    A_l w_l^(1/alpha) for kernel weights w.
    """
    return -np.expm1(-np.exp(np.minimum(log_rates - log_z / alpha, LARGEST_LOG)))
