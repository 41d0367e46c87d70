"""The skew-t process: Y = X beta + sigma (lambda |z| + v), equation (2.8), and its simulation."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from ebfcore.numerics import geometry
from ebfcore.related.skew_t.compiled.partitions import find_nearest
from ebfcore.related.skew_t.matern import Lags, Matern

KNOTS, HALF_NORMALS, SCALES = range(3)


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
