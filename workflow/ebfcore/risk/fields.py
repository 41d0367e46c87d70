"""The max-stable and the Gaussian field of joint risk, simulated as (site, year) float32 arrays."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable, positive_stable
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.compiled import add_conditional_means
from ebfcore.runtime.parallel import slices

_NEIGHBOURS = 16
_BLOCK_SITES = 2000
_SLAB_VALUES = 400_000
_LEAST_SLAB_YEARS = 64
_LEAST_SINGLE = 1e-30


class Noise:
    """Common random numbers for simulating `n_years` at `n_sites`, drawn when first needed.

    Models that are simulated from the same noise share their Monte Carlo error.
    """

    def __init__(self, n_sites: int, n_years: int, rng: np.random.Generator) -> None:
        self.n_years = n_years
        self._n_sites = n_sites
        self._seed = int(rng.integers(2**63))
        self._factors = np.empty((0, n_years), np.float32)
        self._for_effects: dict[int, np.ndarray] = {}

    def stream(self, label: int) -> np.random.Generator:
        """A new generator that gives the same numbers whenever `label` is the same."""
        return np.random.default_rng([self._seed, label])

    @cached_property
    def normal(self) -> np.ndarray:
        """Independent (site, year) standard normal values."""
        return self.stream(0).standard_normal((self._n_sites, self.n_years), np.float32)

    def factors(self, count: int) -> np.ndarray:
        """(factor, year) standard normal values for `count` factors; the same each call."""
        if len(self._factors) != count:
            self._factors = self.stream(3).standard_normal((count, self.n_years), np.float32)
        return self._factors

    def log_effects(self, count: int, alpha: float) -> np.ndarray:
        """The (function, year) logs of `count` positive stable effects of index `alpha`.

        They are in single precision, and every alpha has the same random numbers.
        """
        if count not in self._for_effects:
            parts = positive_stable.kanter_parts((count, self.n_years), self.stream(2))
            self._for_effects[count] = np.array(parts, np.float32)
        return positive_stable.log_from_parts(alpha, *self._for_effects[count])

    def _gumbel(self, label: int) -> np.ndarray:
        """Independent (site, year) standard Gumbel values, from the stream with this `label`."""
        shape = (self._n_sites, self.n_years)
        return -np.log(
            np.maximum(self.stream(label).standard_exponential(shape, np.float32), 1e-12)
        )

    @cached_property
    def gumbel(self) -> np.ndarray:
        """(site, year) standard Gumbel values, for the noise on the effects."""
        return self._gumbel(1)

    @cached_property
    def own_gumbel(self) -> np.ndarray:
        """Other such values, for the sites' independent shares."""
        return self._gumbel(6)


class StableField:
    """The max-stable EBF process Z, equation (4) of the paper.

    `basis` is (site, function), with any independent shares. `alpha` is the positive stable index.
    """

    def __init__(self, basis: np.ndarray, alpha: float) -> None:
        weights = np.exp(max_stable.log_weights(basis, alpha))
        # Single precision is twice as fast, but a small alpha takes the weights beyond its range.
        self._weights = weights.astype(np.float32) if weights.min() > _LEAST_SINGLE else weights
        self._log_shares = max_stable.log_shares(basis).astype(np.float32)[:, None]
        self.basis = basis
        self.alpha = alpha

    def gumbel(self, noise: Noise) -> np.ndarray:
        """Simulate log Z as a (site, year) array. Its margins are standard Gumbel."""
        log_effects = noise.log_effects(self._weights.shape[1], self.alpha)
        largest = log_effects.max(axis=0)
        rates = self._weights @ np.exp(log_effects - largest, dtype=self._weights.dtype)
        field = np.log(rates, out=rates).astype(np.float32, copy=False)
        field += noise.gumbel
        field += largest
        field *= self.alpha
        if np.isfinite(self._log_shares).any():
            np.maximum(field, noise.own_gumbel + self._log_shares, out=field)
        return field

    def extremal_function(self, anchors: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The (site, draw) log profile of the one event that gives each anchor site its value.

        That is the extremal function of Dombry, Engelke and Oesting (2016). It is zero at the site
        index `anchors[draw]`. The event is of one basis function, in proportion to their values
        there, and the anchor's own noise is size-biased. Or it is of the anchor's independent
        share, and reaches no other site.
        """
        draws = np.arange(len(anchors))
        chosen = (self.basis[anchors].cumsum(axis=1) < rng.random((len(anchors), 1))).sum(axis=1)
        logs = np.log(np.pad(self.basis, [(0, 0), (0, 1)]).clip(1e-30), dtype=np.float32)[:, chosen]
        is_own = chosen == self.basis.shape[1]
        logs[anchors[is_own], draws[is_own]] = 0
        exponential = np.maximum(rng.standard_exponential(logs.shape, np.float32), 1e-30)
        exponential[anchors, draws] = rng.standard_gamma(1 - self.alpha, len(anchors)).clip(1e-30)
        logs -= np.float32(self.alpha) * np.log(exponential)
        return np.asarray(logs - logs[anchors, draws])


class Neighbours:
    """The ordering and conditioning sets of Vecchia's approximation, for (site, axis) `points`.

    Attributes
    ----------
    order
        The site indices in a random but fixed order.
    earlier
        The (site, neighbour) indices of the nearest sites that come before each in `order`.
    """

    def __init__(self, points: np.ndarray) -> None:
        from scipy.spatial import KDTree

        self.points = points
        self.order = np.random.default_rng(0).permutation(len(points))
        # A site stands in for each neighbour that it lacks.
        self.earlier = np.repeat(np.arange(len(points))[:, None], _NEIGHBOURS, axis=1)
        start = 1
        while start < len(points):
            end = min(start + 1 + start // 4, len(points))
            ordered = points[self.order[:end]]
            turns = np.arange(start, end)[:, None]
            found = KDTree(ordered).query(ordered[start:], 3 * _NEIGHBOURS)[1]
            earlier_first = (found >= turns).argsort(axis=1, kind="stable")
            found = np.take_along_axis(found, earlier_first, axis=1)
            self.earlier[self.order[start:end]] = self.order[
                np.minimum(found[:, :_NEIGHBOURS], turns)
            ]
            start = end

    def regressions(self, curve: Correlation) -> tuple[np.ndarray, np.ndarray]:
        """Each site's conditional distribution given its `earlier` neighbours, under `curve`.

        Returns the (site, neighbour) kriging weights, and the (site, 1) conditional standard
        deviations, for a field of unit variance.
        """
        weights, variances = [], []
        for block in slices(len(self.points), _BLOCK_SITES):
            members = np.c_[np.r_[block], self.earlier[block]]
            real = members != members[:, :1]
            real[:, 0] = True
            places = self.points[members]
            squares = sum(
                (places[:, None, :, k] - places[:, :, None, k]) ** 2 for k in range(places.shape[2])
            )
            matrices = curve.at(np.reshape(squares, (1, -1))).reshape(np.shape(squares))
            matrices *= real[:, None] & real[:, :, None]
            np.einsum("sii->si", matrices)[:] = 1
            weights.append(np.linalg.solve(matrices[:, 1:, 1:], matrices[:, 1:, :1])[..., 0])
            variances.append(1 - (weights[-1] * matrices[:, 0, 1:]).sum(axis=1, keepdims=True))
        deviations = np.sqrt(np.vstack(variances), dtype=np.float32)
        return np.vstack(weights).astype(np.float32), deviations


class GaussianField:
    """A standard normal field with correlation w F' F + (1 - w) `curve`, for w = `sample_share`.

    F is the (factor, site) matrix `factors`. Where a column's norm is below one, the curve makes up
    the variance. Its part is simulated by Vecchia's approximation, so time and memory grow linearly
    with the sites.
    """

    def __init__(
        self, factors: np.ndarray, sample_share: float, curve: Correlation, neighbours: Neighbours
    ) -> None:
        self.loadings = (sample_share**0.5 * factors.T).astype(np.float32)
        self.curve = curve
        self._neighbours = neighbours
        self._rest = np.sqrt(1 - (self.loadings**2).sum(axis=1, keepdims=True).clip(0, 1))

    @cached_property
    def _regressions(self) -> tuple[np.ndarray, np.ndarray]:
        """Each site's weights and standard deviation, given its earlier neighbours."""
        return self._neighbours.regressions(self.curve)

    def normal(self, noise: Noise) -> np.ndarray:
        """Simulate the field as a (site, year) array, with independent years."""
        weights, deviations = self._regressions
        field = deviations * noise.normal
        add_conditional_means(field, self._neighbours.order, self._neighbours.earlier, weights)
        field *= self._rest
        field += self.loadings @ noise.factors(self.loadings.shape[1])
        return field

    def correlations(self, anchors: np.ndarray) -> np.ndarray:
        """The (site, anchor) correlations with the site indices `anchors`, which may repeat."""
        sites, index = np.unique(anchors, return_inverse=True)
        points = self._neighbours.points
        apart = geometry.distances(points, points[sites])
        smooth = self.curve.at(apart.reshape(1, -1) ** 2).reshape(apart.shape).astype(np.float32)
        found = self.loadings @ self.loadings[sites].T + self._rest * smooth * self._rest[sites].T
        found[sites, np.arange(len(sites))] = 1
        return np.asarray(found[:, index])


def noise_slabs(n_sites: int, n_years: int, rng: np.random.Generator) -> Iterator[Noise]:
    """Yield `Noise` for `n_years` in all, in slabs of years that are small enough for memory."""
    for part in slices(n_years, max(_SLAB_VALUES // n_sites, _LEAST_SLAB_YEARS)):
        yield Noise(n_sites, part.stop - part.start, rng)


def record_slabs(
    shape: tuple[int, ...], n_records: int, rng: np.random.Generator
) -> Iterator[Noise]:
    """Yield `Noise` for so many records of a (site, year) `shape`, in slabs of whole records."""
    n_sites, n_years = shape
    for part in slices(n_records, max(_SLAB_VALUES // (n_sites * n_years), 1)):
        yield Noise(n_sites, n_years * (part.stop - part.start), rng)
