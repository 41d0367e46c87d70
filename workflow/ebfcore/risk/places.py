"""The two fields of `adaptive` at ungauged places, with dependence that is continuous in distance.

The gauges are simulated as they are without places, and the places given them. What is a gauge's
own, its nugget and its max-stable noise, has a short range here, so sites at one spot share it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack
from scipy.special import expit

from ebfcore.numerics import geometry
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.compiled import add_conditional_means, first_in_cell
from ebfcore.risk.fields import (
    N_NEIGHBOURS,
    GaussianField,
    Neighbours,
    Noise,
    StableField,
    regressions,
)
from ebfcore.runtime.parallel import slices

_FITTED_GAUGES = 150
# Keeps the correlation matrices of sites at one spot invertible.
_MOST_CORRELATION = 1 - 1e-8


def nugget_range(gauges: np.ndarray) -> float:
    """The range of what is a gauge's own: so short that nearly all gauges lie far beyond it."""
    spots = np.unique(gauges, axis=0)
    nearest = spots[geometry.nearest_others(spots, 1)[:, 0]]
    return float(np.quantile(np.linalg.norm(spots - nearest, axis=1), 0.1) / 3)


class ContinuousCurve(NamedTuple):
    """A correlation `curve` whose nugget decays exponentially, over `nugget_range`."""

    curve: Correlation
    nugget_range: float

    def at(self, square_distances: np.ndarray) -> np.ndarray:
        """The correlation of distinct sites, for (1, ...) squared distances."""
        own = self.curve.nugget * np.exp(-np.sqrt(square_distances[0]) / self.nugget_range)
        return np.asarray(_MOST_CORRELATION * (self.curve.at(square_distances) + own))


def _variances(correlations: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The variances of sums with (sum, term) `weights`, and these matrices of `correlations`."""
    return np.asarray(np.einsum("sa,sab,sb->s", weights, correlations, weights, dtype=float))


def kriging_curve(field: GaussianField, gauges: np.ndarray) -> ContinuousCurve:
    """The curve under which each of the `gauges` is best kriged from others, in this `field`.

    It maximises the expected leave-one-out likelihood, with Student's t against an odd gauge. Most
    gauges are predicted from their nearest ones, and some from any, which fixes its far end. A
    curve through the mean correlations has too large a nugget where those vary, as among rivers.
    """
    from scipy.optimize import minimize

    rng, own_range = np.random.default_rng(0), nugget_range(gauges)
    near = geometry.nearest_others(gauges, N_NEIGHBOURS)
    sites = rng.permutation(len(gauges))[:_FITTED_GAUGES]
    far = sites[: len(sites) // 4 + 1]
    anywhere = [rng.choice(len(gauges) - 1, near.shape[1], replace=False) for _ in far]
    given = np.vstack([near[sites], (far[:, None] + 1 + anywhere) % len(gauges)])
    sites = np.r_[sites, far]
    true = field.within(np.c_[sites, given])

    def curve(free: np.ndarray) -> ContinuousCurve:
        """That with this power, logit of the nugget, and log of the range over the nugget's."""
        found = Correlation(float(free[0]), float(expit(free[1])), own_range * np.exp(free[2:]))
        return ContinuousCurve(found, own_range)

    def loss(free: np.ndarray) -> float:
        weights, deviations = regressions(gauges, sites, given, curve(free))
        stated = deviations[:, 0].astype(float) ** 2 + 1e-6
        errors = _variances(true, np.insert(weights, 0, -1, axis=1)).clip(0)
        return float(np.mean(np.log(stated) + 5 * np.log1p(errors / stated / 4)))

    start = np.array([1, -2, 4]) + np.vstack([np.zeros(3), np.diag([0.3, 1, 1])])
    options = {"initial_simplex": start, "xatol": 0.02, "fatol": 1e-4}
    bounds = (0.3, 1.9), (-6, 6), (0, 12)
    return curve(minimize(loss, start[0], method="Nelder-Mead", bounds=bounds, options=options).x)


@dataclass(frozen=True)
class Places:
    """Ungauged places among gauges, and which of them all a model gives.

    Attributes
    ----------
    gauges, spots
        The (site, axis) points of the gauges, and the distinct ones of the places.
    rows
        The indices of the model's sites, among the gauges and then the spots.
    curve
        The `kriging_curve` of the whole network, at a strength of zero.
    """

    gauges: np.ndarray
    spots: np.ndarray
    rows: np.ndarray
    curve: ContinuousCurve

    @cached_property
    def points(self) -> np.ndarray:
        return np.vstack([self.gauges, self.spots])

    @property
    def are_given(self) -> bool:
        """Whether any of the model's sites is a place."""
        return bool(self.rows.max() >= len(self.gauges))

    @cached_property
    def nearest(self) -> np.ndarray:
        """The (spot, neighbour) indices of the gauges from which each is kriged, nearest first."""
        return geometry.nearest(self.gauges, self.spots, N_NEIGHBOURS)[1]

    @cached_property
    def neighbours(self) -> Neighbours:
        """The order in which the spots are drawn, and on which of them each is conditioned."""
        return Neighbours(self.spots)

    def at_sites(self, sites: np.ndarray) -> tuple[Self, np.ndarray]:
        """The model's sites with these indices, and the indices of the gauges that they need."""
        rows, n_gauges = self.rows[sites], len(self.gauges)
        spots = np.unique(rows[rows >= n_gauges]) - n_gauges
        gauges = np.union1d(rows[rows < n_gauges], self.nearest[spots])
        rows = np.r_[gauges, n_gauges + spots].searchsorted(rows)
        return replace(self, gauges=self.gauges[gauges], spots=self.spots[spots], rows=rows), gauges


class KrigedField:
    """A standard normal field at the sites of `places`, from the Gaussian field `of_gauges`.

    A place has the gauges' values kriged under `curve`, plus the error of that. The errors are
    drawn jointly, by Vecchia's approximation. The sum is scaled to unit variance, since the gauges'
    own correlations are not just the curve's.
    """

    def __init__(self, of_gauges: GaussianField, places: Places, curve: ContinuousCurve) -> None:
        self.of_gauges, self._places, self._curve = of_gauges, places, curve
        n_gauges, nearest = len(places.gauges), places.nearest
        spots = np.arange(n_gauges, len(places.points))
        weights, self._errors = regressions(places.points, spots, nearest, curve)
        given = np.c_[nearest, n_gauges + places.neighbours.earlier]
        of_earlier, self._innovations = regressions(places.points, spots, given, curve)
        self._of_earlier = np.ascontiguousarray(of_earlier[:, nearest.shape[1] :])
        variances = _variances(of_gauges.within(nearest), weights) + self._errors[:, 0] ** 2
        self._scale = variances.astype(np.float32)[:, None] ** -0.5
        starts = nearest.shape[1] * np.arange(len(spots) + 1)
        entries = (self._scale * weights).ravel(), nearest.ravel(), starts
        self._kriging = csr_array(entries, (len(spots), n_gauges))

    def _joined(self, innovations: np.ndarray) -> np.ndarray:
        """Turn independent (spot, year) `innovations` into kriging errors, in place."""
        neighbours = self._places.neighbours
        add_conditional_means(innovations, neighbours.order, neighbours.earlier, self._of_earlier)
        return innovations

    @cached_property
    def _of_errors(self) -> np.ndarray:
        """The (spot, 1) factors that give the `_joined` errors their exact variances.

        In a dense cluster the approximation misses by 3%, and so a rare level's chance by a fifth.
        """
        n_spots, variances = len(self._errors), np.zeros(len(self._errors))
        for part in slices(n_spots, 256):
            units = np.eye(n_spots, part.stop - part.start, -part.start, np.float32)
            effects = self._joined(self._innovations * units)
            variances += np.einsum("sp,sp->s", effects, effects)
        return np.asarray(
            self._scale * self._errors / np.sqrt(variances[:, None] + 1e-30), np.float32
        )

    def normal(self, noise: Noise) -> np.ndarray:
        """Simulate the field as a (site, year) array, with independent years."""
        places = self._places
        field = self.of_gauges.normal(noise.for_others(len(places.gauges), 0))
        if places.are_given:
            errors = self._joined(self._innovations * noise.for_others(len(places.spots), 1).normal)
            errors *= self._of_errors
            errors += self._kriging @ field
            field = np.vstack([field, errors])
        return field[places.rows]

    @cached_property
    def _parts(self) -> tuple[csr_array, csr_array]:
        """The matrices that give the sites from the gauges' field, and from one of the curve."""
        n_gauges, rows = len(self._places.gauges), self._places.rows
        errors = hstack([-self._kriging, diags_array(self._scale[:, 0])])
        return (
            vstack([eye_array(n_gauges), self._kriging], "csr")[rows],
            vstack([csr_array((n_gauges, errors.shape[1])), errors], "csr")[rows],
        )

    def correlations(self, anchors: np.ndarray) -> np.ndarray:
        """The (site, anchor) correlations with the site indices `anchors`, which may repeat."""
        sites, index = np.unique(anchors, return_inverse=True)
        points, (kriged, errors) = self._places.points, self._parts
        gauges, near = (np.unique(part[sites].indices) for part in (kriged, errors))
        smooth = self._curve.at(geometry.distances(points, points[near])[None] ** 2)
        found = kriged @ (self.of_gauges.correlations(gauges) @ kriged[sites][:, gauges].T)
        found += errors @ (smooth @ errors[sites][:, near].T)
        found[self._places.rows[:, None] == self._places.rows[sites]] = 1
        return np.asarray(found.astype(np.float32)[:, index])


class SharedNoiseField(StableField):
    """The max-stable process at the sites of `places`, from the gauges' `basis`.

    A place's basis values are interpolated. Each year, a random grid cuts the map into cells, and a
    place has the same noise as a gauge or place in its cell. With gamma-distributed sides, two
    points share a cell with a chance that falls exponentially with their distance along the axes.
    """

    def __init__(self, basis: np.ndarray, alpha: float, places: Places) -> None:
        between = geometry.interpolate(basis, places.gauges, places.spots)
        super().__init__(np.vstack([basis, between])[places.rows], alpha)
        self._places = places
        self._in_ranges = (places.points - places.points.mean(axis=0)) / places.curve.nugget_range
        self._last: tuple[Noise, np.ndarray] | None = None

    def _sources(self, noise: Noise) -> np.ndarray:
        places, n_gauges = self._places, len(self._places.gauges)
        if not places.are_given:
            return np.asarray(places.rows[:, None] + np.zeros(noise.n_years, int))
        if self._last is None or self._last[0] is not noise:
            rng, cells = noise.stream(7), np.zeros((len(places.points), noise.n_years))
            for axis in self._in_ranges.T:
                sides = rng.gamma(2, size=noise.n_years)
                shifts, labels = rng.random((2, noise.n_years))
                cells += labels * np.floor(axis[:, None] / sides + shifts)
            earlier = np.c_[places.nearest[:, 0], n_gauges + places.neighbours.earlier]
            compared = np.pad(earlier, [(n_gauges, 0), (0, 0)])
            first = first_in_cell(cells, n_gauges + places.neighbours.order, compared)
            self._last = noise, first[places.rows]
        return self._last[1]

    def _own_noise(self, noise: Noise, label: int) -> np.ndarray:
        everywhere = noise.for_others(len(self._places.points), 2).gumbel(label)
        return np.take_along_axis(everywhere, self._sources(noise), axis=0)

    def _chance_of_same_noise(self, site: int) -> np.ndarray:
        rows, n_gauges = self._places.rows, len(self._places.gauges)
        apart = np.abs(self._in_ranges[rows] - self._in_ranges[rows[site]]).sum(axis=1)
        may_share = (np.maximum(rows, rows[site]) >= n_gauges) | (rows == rows[site])
        return np.asarray(may_share * np.exp(-apart))
