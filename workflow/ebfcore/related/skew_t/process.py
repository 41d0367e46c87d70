"""The skew-t process: Y = X beta + sigma (lambda |z| + v), equation (2.8), and its simulation."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from ebfcore.numerics import geometry
from ebfcore.related.skew_t.compiled.partitions import find_nearest
from ebfcore.related.skew_t.matern import Lags, Matern

KNOTS, LIFTS, SCALES = range(3)


@dataclass
class Process:
    """
    Attributes
    ----------
    skewness, freedom, rate
        lambda, a and b. With infinite `freedom` sigma is constant, and `rate` is its square.
    memories
        The AR(1) coefficients of the knots, of |z| and of sigma.
    """

    regression: np.ndarray
    matern: Matern
    skewness: float
    freedom: float
    rate: float
    memories: np.ndarray = field(default_factory=lambda: np.zeros(3))


class Cells(NamedTuple):
    """Each day's partition: the knots' (axis, day, knot) normal scores, and their |z| and sigma."""

    knots: np.ndarray
    lifts: np.ndarray
    scales: np.ndarray


class Region:
    """The box around some sites, in which the knots are uniform."""

    def __init__(self, points: np.ndarray) -> None:
        self.corner, self.box = points.min(axis=0), np.ptp(points, axis=0).astype(float)

    def placed(self, points: np.ndarray) -> np.ndarray:
        """As (axis, site), from the box's corner."""
        return np.ascontiguousarray((points - self.corner).T, float)

    def cells_of(self, points: np.ndarray, knots: np.ndarray) -> np.ndarray:
        """Each (day, site)'s nearest knot."""
        cells = np.zeros((knots.shape[1], len(points)), dtype=np.int64)
        if knots.shape[2] > 1:
            find_nearest(self.placed(points), self.box, knots, -1, cells, np.empty(cells.shape))
        return cells


def at_sites(by_knot: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """(day, site) values, from (day, knot) values and the cell of each site."""
    return by_knot.take(cells + by_knot.shape[1] * np.arange(len(cells))[:, None])


def lifts_at(scores: np.ndarray) -> np.ndarray:
    """The |z| that have these normal scores."""
    return np.asarray(-special.ndtri(special.ndtr(-scores) / 2))


def scales_at(scores: np.ndarray, process: Process) -> np.ndarray:
    """The sigma that have these normal scores."""
    variances = np.full(scores.shape, float(process.rate))
    if np.isfinite(process.freedom):
        variances /= 2 * special.gammainccinv(process.freedom / 2, special.ndtr(scores))
    return np.sqrt(variances)


def simulate_cells(
    process: Process, days: np.ndarray, n_knots: int, rng: np.random.Generator
) -> Cells:
    scores = rng.standard_normal((4, len(days), n_knots))
    for day, gap in enumerate(np.diff(days), 1):
        kept = process.memories[[KNOTS, KNOTS, LIFTS, SCALES], None] ** gap
        scores[:, day] = kept * scores[:, day - 1] + np.sqrt(1 - kept**2) * scores[:, day]
    return Cells(scores[:2], lifts_at(scores[2]), scales_at(scores[3], process))


def simulate(
    process: Process, cells: Cells, points: np.ndarray, design: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(day, site) values, for a `design` by site and term, or by day, site and term."""
    factor = Lags(geometry.distances(points, points)).factor(process.matern)
    assert factor is not None
    own = Region(points).cells_of(points, cells.knots)
    noise = rng.standard_normal(own.shape) @ factor.T
    errors = at_sites(cells.scales, own) * (process.skewness * at_sites(cells.lifts, own) + noise)
    return design @ process.regression + errors
