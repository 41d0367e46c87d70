"""The skew-t process: Y = X beta + sigma (lambda |z| + v), equation (2.8), and its simulation."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ebfcore.numerics import geometry
from ebfcore.numerics.compiled.special import look_up
from ebfcore.related.skew_t.compiled.partitions import find_nearest

_NODE_SPACING = 0.06
# As a share of the longest distance. Closer sites count as this close.
_SHORTEST = 1e-7
KNOTS, HALF_NORMALS, SCALES = range(3)


class Matern(NamedTuple):
    """A Matérn correlation function with a nugget.

    Its parameters are the range, the smoothness nu, and gamma: the share of the variance that is
    not nugget.
    """

    range: float
    smoothness: float
    spatial_share: float

    def __call__(self, distance: np.ndarray) -> np.ndarray:
        """The correlation between distinct sites at each `distance`, in the unit of the range."""
        nu = self.smoothness
        x = np.maximum(np.sqrt(2 * nu) * distance / self.range, 1e-20)
        return self.spatial_share * 2 * (x / 2) ** nu * special.kv(nu, x) / special.gamma(nu)


class Lags:
    """Matérn correlations for one fixed matrix of distances, under any parameters.

    Bessel functions are slow, so the correlations are interpolated from a table.
    """

    def __init__(self, distance: np.ndarray) -> None:
        logs = np.log(np.maximum(distance, _SHORTEST * distance.max() + 1e-300))
        self._positions = 1 + (logs - logs.min()) / _NODE_SPACING
        steps = np.arange(int(self._positions.max()) + 4) - 1
        self._nodes = np.exp(logs.min() + _NODE_SPACING * steps)

    def cross(self, matern: Matern) -> np.ndarray:
        """The matrix of correlations, for distances between two different sets of sites."""
        return look_up(matern(self._nodes), self._positions, False)

    def factor(self, matern: Matern) -> np.ndarray | None:
        """The lower Cholesky factor of the correlation matrix, for distances within one set.

        Returns None if the matrix is not positive definite to rounding.
        """
        matrix = look_up(matern(self._nodes), self._positions, True)
        np.fill_diagonal(matrix, 1)
        factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
        return None if failed else factor


def precision_of(factor: np.ndarray | None) -> np.ndarray:
    """The inverse of a symmetric matrix, from its lower Cholesky `factor`."""
    assert factor is not None
    half = lapack.dpotri(factor, lower=1)[0].T
    precision = np.add(half, half.T, order="C")
    np.fill_diagonal(precision, half.diagonal())
    return precision


@dataclass
class Process:
    """The parameters of the skew-t process Y = X beta + sigma (lambda |z| + v).

    Attributes
    ----------
    regression, matern
        beta, and the correlation of the Gaussian field v.
    skewness, freedom, rate
        lambda, a and b, where sigma^2 is inverse gamma with shape a / 2 and rate b / 2. With
        infinite degrees of `freedom` sigma is constant, and `rate` is its square.
    phis
        The AR(1) coefficients of the knots, of |z| and of sigma.
    """

    regression: np.ndarray
    matern: Matern
    skewness: float
    freedom: float
    rate: float
    phis: np.ndarray = field(default_factory=lambda: np.zeros(3))


class Cells(NamedTuple):
    """Each day's partition of the region into the Voronoi cells of random knots.

    Attributes
    ----------
    knots
        The knots' (axis, day, knot) positions, as normal scores.
    half_normals, scales
        Each cell's (day, knot) |z| and sigma.
    """

    knots: np.ndarray
    half_normals: np.ndarray
    scales: np.ndarray


class Region:
    """The bounding box of some (site, 2) points, in which the knots are uniform."""

    def __init__(self, points: np.ndarray) -> None:
        self.corner, self.box = points.min(axis=0), np.ptp(points, axis=0).astype(float)

    def offsets(self, points: np.ndarray) -> np.ndarray:
        """The (site, 2) `points` as (axis, site) offsets from the box's lower corner."""
        return np.ascontiguousarray((points - self.corner).T, np.float32)

    def cells_of(self, points: np.ndarray, knots: np.ndarray) -> np.ndarray:
        """Each (day, site)'s nearest knot, for knots given as (axis, day, knot) normal scores."""
        cells = np.zeros((knots.shape[1], len(points)), dtype=np.int32)
        if knots.shape[2] > 1:
            squares = np.empty(cells.shape, np.float32)
            find_nearest(self.offsets(points), self.box, knots, -1, cells, squares)
        return cells


def at_sites(by_knot: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Each (day, site)'s value, from (day, knot) values and the (day, site) index of its cell."""
    return by_knot.take(cells + by_knot.shape[1] * np.arange(len(cells))[:, None])


def half_normals_at(scores: np.ndarray) -> np.ndarray:
    """The half-normal values |z| that have these normal scores."""
    return np.asarray(-special.ndtri(special.ndtr(-scores) / 2))


def scales_at(scores: np.ndarray, process: Process) -> np.ndarray:
    """The scales sigma that have these normal scores, under the process's distribution of sigma."""
    variances = np.full(scores.shape, float(process.rate))
    if np.isfinite(process.freedom):
        variances /= 2 * special.gammainccinv(process.freedom / 2, special.ndtr(scores))
    return np.sqrt(variances)


def simulate_cells(
    process: Process, days: np.ndarray, n_knots: int, rng: np.random.Generator
) -> Cells:
    """Draw the knots, |z| and sigma of each of the numbered `days` from their AR(1) priors."""
    scores = rng.standard_normal((4, len(days), n_knots))
    for day, gap in enumerate(np.diff(days), 1):
        kept = process.phis[[KNOTS, KNOTS, HALF_NORMALS, SCALES], None] ** gap
        scores[:, day] = kept * scores[:, day - 1] + np.sqrt(1 - kept**2) * scores[:, day]
    return Cells(scores[:2], half_normals_at(scores[2]), scales_at(scores[3], process))


def simulate(
    process: Process, cells: Cells, points: np.ndarray, design: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Simulate the skew-t process's (day, site) values at (site, 2) `points`, given its `cells`.

    `design` is (site, term) or (day, site, term).
    """
    factor = Lags(geometry.distances(points, points)).factor(process.matern)
    assert factor is not None
    nearest = Region(points).cells_of(points, cells.knots)
    noise = rng.standard_normal(nearest.shape) @ factor.T
    residuals = at_sites(cells.scales, nearest) * (
        process.skewness * at_sites(cells.half_normals, nearest) + noise
    )
    return design @ process.regression + residuals
