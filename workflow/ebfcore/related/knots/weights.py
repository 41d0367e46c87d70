"""Gaussian kernel weights w, equation (3.6) of the dissertation, and sums over them."""

from functools import cached_property

import numpy as np

from ebfcore.numerics import geometry
from ebfcore.numerics.compiled import lanes
from ebfcore.related.knots.compiled.knots import log_kernel_sums

_NOTHING = -1e20


class _Sums:
    """Over the rows of a matrix of gaps, for each of its columns."""

    def __init__(self, gaps: np.ndarray) -> None:
        self._size, packed = gaps.shape[1], lanes.pack(gaps).swapaxes(0, 1)
        self._gaps = lanes.zeros(*packed.shape[:2])
        self._gaps[:] = packed

    def __call__(self, rho: float, levels: np.ndarray, alpha: float) -> np.ndarray:
        out = np.empty((len(levels), len(self._gaps), lanes.WIDTH), dtype=np.float32)
        levels = np.maximum(levels, _NOTHING).astype(np.float32, order="C")
        log_kernel_sums(self._gaps, 0.5 / rho**2, levels, alpha, out)
        return out.reshape(len(levels), -1)[:, : self._size].astype(float)


class Weights:
    """w is proportional to exp(-d^2 / (2 rho^2)), and sums to one over the knots at each site.

    Coordinates should be of the order of one. `totals` are the logs of those sums before scaling.
    """

    def __init__(self, points: np.ndarray, knots: np.ndarray) -> None:
        squares = geometry.distances(points, knots).T ** 2
        self._gaps = squares - squares.min(axis=0)
        self._over_knots = _Sums(self._gaps)

    @cached_property
    def _over_sites(self) -> _Sums:
        return _Sums(self._gaps.T)

    def totals(self, rho: float) -> np.ndarray:
        return self._over_knots(rho, np.zeros((1, len(self._gaps))), 1.0)[0]

    def log_rates(
        self, rho: float, totals: np.ndarray, alpha: float, levels: np.ndarray
    ) -> np.ndarray:
        """(time, site) log sum_l A_l w_l^(1/alpha), for (time, knot) `levels` alpha log A."""
        return self._over_knots(rho, levels, alpha) - totals / alpha

    def log_exposures(
        self, rho: float, totals: np.ndarray, alpha: float, gumbel: np.ndarray
    ) -> np.ndarray:
        """(time, knot) log sum_i (w_i / z_i)^(1/alpha), for (time, site) `gumbel` values log z."""
        return self._over_sites(rho, -gumbel - totals, alpha)

    def log_weights(self, rho: float, totals: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """The (site, knot) logarithms of w."""
        return self._gaps.T[sites] * (-0.5 / rho**2) - totals[sites, None]
