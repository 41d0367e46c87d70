"""The max-stable and the Gaussian field of joint risk, simulated as (site, year) float32 arrays."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import log_ndtr

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable, positive_stable
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.compiled import add_conditional_means, interpolate
from ebfcore.runtime.parallel import slices

N_NEIGHBOURS = 16
_BLOCK_SITES = 2000
_SLAB_VALUES = 400_000
_LEAST_SINGLE = 1e-30
# What rounding leaves to the curve, where the factors have all the variance.
_NO_REST = 2e-3
# Labels of the streams for the noise on the effects, and for the sites' independent shares.
_ON_EFFECTS, _OF_SHARES = 1, 6
_NORMAL = np.linspace(-8, 8, 4097)
_GUMBEL_OF_NORMAL = -np.log(-log_ndtr(_NORMAL))[None]


class Curve(Protocol):
    """A correlation function of distance."""

    def at(self, square_distances: np.ndarray) -> np.ndarray:
        """The correlation of distinct sites, for (1, ...) squared distances."""


def as_gumbel(normal: np.ndarray) -> np.ndarray:
    """The standard Gumbel values that are as rare as those of a (site, year) normal field."""
    interpolate(_GUMBEL_OF_NORMAL, _NORMAL, normal, found := np.empty(normal.shape, np.float32))
    return found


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
        self._gumbels: dict[int, np.ndarray] = {}
        self._others: dict[tuple[int, int], Noise] = {}

    def stream(self, label: int) -> np.random.Generator:
        """A new generator that gives the same numbers whenever `label` is the same."""
        return np.random.default_rng([self._seed, label])

    def for_others(self, n_sites: int, label: int) -> "Noise":
        """Independent noise for the same years at other sites; the same for the same `label`."""
        if (n_sites, label) not in self._others:
            self._others[n_sites, label] = Noise(n_sites, self.n_years, self.stream(100 + label))
        return self._others[n_sites, label]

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

    def gumbel(self, label: int) -> np.ndarray:
        """Independent (site, year) standard Gumbel values, from the stream with this `label`."""
        if label not in self._gumbels:
            shape = (self._n_sites, self.n_years)
            exponential = self.stream(label).standard_exponential(shape, np.float32)
            self._gumbels[label] = -np.log(exponential.clip(1e-12, out=exponential))
        return self._gumbels[label]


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

    def _own_noise(self, noise: Noise, label: int) -> np.ndarray:
        """The sites' (site, year) values of `Noise.gumbel`."""
        return noise.gumbel(label)

    def _sources(self, noise: Noise) -> np.ndarray:
        """(site, year) numbers that are equal where sites have the same noise of their own."""
        return np.arange(len(self.basis))[:, None] + np.zeros(noise.n_years, int)

    def _chance_of_same_noise(self, site: int) -> np.ndarray:
        """Each site's chance of having the same noise as the one with the index `site`."""
        return np.arange(len(self.basis)) == site

    def gumbel(self, noise: Noise) -> np.ndarray:
        """Simulate log Z as a (site, year) array. Its margins are standard Gumbel."""
        log_effects = noise.log_effects(self._weights.shape[1], self.alpha)
        largest = log_effects.max(axis=0)
        rates = self._weights @ np.exp(log_effects - largest, dtype=self._weights.dtype)
        field = np.log(rates, out=rates).astype(np.float32, copy=False)
        field += self._own_noise(noise, _ON_EFFECTS)
        field += largest
        field *= self.alpha
        if np.isfinite(self._log_shares).any():
            np.maximum(field, self._own_noise(noise, _OF_SHARES) + self._log_shares, out=field)
        return field

    def extremal_coefficients(self, site: int) -> tuple[np.ndarray, np.ndarray]:
        """All sites' (case, site) extremal coefficients with the index `site`, and their chances.

        The two cases are that a pair has separate noise, and that it has the same.
        """
        apart = max_stable.extremal_coefficients(self.basis, self.alpha, np.array([site]))[0]
        parts = np.c_[self.basis, max_stable.independent_shares(self.basis)]
        chance = self._chance_of_same_noise(site).astype(float)
        together = np.maximum(parts, parts[site]).sum(axis=1)
        return np.array([apart, together]), np.array([1 - chance, chance])

    def extremal_function(self, anchors: np.ndarray, noise: Noise) -> np.ndarray:
        """The (site, draw) log profile of the one event that gives each anchor site its value.

        That is the extremal function of Dombry, Engelke and Oesting (2016). It is zero at the site
        index `anchors[draw]`. The event is of one basis function, in proportion to their values
        there, and the anchor's own noise is size-biased. Or it is of the anchor's independent
        share, and reaches no site with other noise.
        """
        rng, draws, sources = noise.stream(5), np.arange(len(anchors)), self._sources(noise)
        chosen = (self.basis[anchors].cumsum(axis=1) < rng.random((len(anchors), 1))).sum(axis=1)
        parts = np.c_[self.basis, max_stable.independent_shares(self.basis)]
        logs = np.log(parts.clip(1e-30), dtype=np.float32)[:, chosen]
        is_apart = sources != sources[anchors, draws]
        logs[is_apart & (chosen == self.basis.shape[1])] = -np.inf
        exponential = rng.standard_exponential((sources.max() + 1, len(draws)), np.float32)
        exponential[sources[anchors, draws], draws] = rng.standard_gamma(1 - self.alpha, len(draws))
        logs -= np.float32(self.alpha) * np.log(exponential[sources, draws].clip(1e-30))
        return np.asarray(logs - logs[anchors, draws])


def group_correlations(points: np.ndarray, members: np.ndarray, curve: Curve) -> np.ndarray:
    """The (group, member, member) correlation matrices of (group, member) indices of `points`."""
    squares = sum((x[:, None] - x[:, :, None]) ** 2 for x in points.T[:, members])
    matrices = curve.at(np.asarray(squares)[None])
    np.einsum("sii->si", matrices)[:] = 1
    return matrices


def regressions(
    points: np.ndarray, sites: np.ndarray, neighbours: np.ndarray, curve: Curve
) -> tuple[np.ndarray, np.ndarray]:
    """The conditional distribution at each of `sites`, given its (site, neighbour) `neighbours`.

    Both are indices of `points`, and a site stands in for each neighbour that it lacks. Returns the
    kriging weights, and the (site, 1) standard deviations, for a field of unit variance.
    """
    weights, variances = [], []
    for block in slices(len(sites), _BLOCK_SITES):
        members = np.c_[sites[block], neighbours[block]]
        real = members != members[:, :1]
        real[:, 0] = True
        matrices = group_correlations(points, members, curve) * (real[:, None] & real[:, :, None])
        np.einsum("sii->si", matrices)[:] = 1
        weights.append(np.linalg.solve(matrices[:, 1:, 1:], matrices[:, 1:, :1])[..., 0])
        variances.append(1 - (weights[-1] * matrices[:, 0, 1:]).sum(axis=1, keepdims=True))
    deviations = np.sqrt(np.vstack(variances).clip(0), dtype=np.float32)
    return np.vstack(weights).astype(np.float32), deviations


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
        self.points = points
        self.order = np.random.default_rng(0).permutation(len(points))
        # A site stands in for each neighbour that it lacks.
        self.earlier = np.repeat(np.arange(len(points))[:, None], N_NEIGHBOURS, axis=1)
        start = 1
        while start < len(points):
            end = min(start + 1 + start // 4, len(points))
            ordered = points[self.order[:end]]
            turns = np.arange(start, end)[:, None]
            found = geometry.nearest(ordered, ordered[start:], 3 * N_NEIGHBOURS)[1]
            earlier_first = (found >= turns).argsort(axis=1, kind="stable")[:, :N_NEIGHBOURS]
            found = np.minimum(np.take_along_axis(found, earlier_first, axis=1), turns)
            self.earlier[self.order[start:end], : found.shape[1]] = self.order[found]
            start = end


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
        points, earlier = self._neighbours.points, self._neighbours.earlier
        return regressions(points, np.arange(len(points)), earlier, self.curve)

    def normal(self, noise: Noise) -> np.ndarray:
        """Simulate the field as a (site, year) array, with independent years."""
        shared = self.loadings @ noise.factors(self.loadings.shape[1])
        if self._rest.max() < _NO_REST:
            return np.asarray(shared)
        weights, deviations = self._regressions
        field = deviations * noise.normal
        add_conditional_means(field, self._neighbours.order, self._neighbours.earlier, weights)
        field *= self._rest
        field += shared
        return field

    def within(self, members: np.ndarray) -> np.ndarray:
        """The (group, member, member) correlation matrices of (group, member) site indices."""
        smooth = group_correlations(self._neighbours.points, members, self.curve)
        loadings, rest = self.loadings[members], self._rest[members]
        return np.asarray(loadings @ loadings.mT + rest * smooth * rest.mT)

    def correlations(self, anchors: np.ndarray) -> np.ndarray:
        """The (site, anchor) correlations with the site indices `anchors`, which may repeat."""
        sites, index = np.unique(anchors, return_inverse=True)
        points = self._neighbours.points
        apart = geometry.distances(points, points[sites])
        smooth = self.curve.at(apart[None] ** 2).astype(np.float32)
        found = self.loadings @ self.loadings[sites].T + self._rest * smooth * self._rest[sites].T
        found[sites, np.arange(len(sites))] = 1
        return np.asarray(found[:, index])


def noise_slabs(
    n_sites: int, n_years: int, rng: np.random.Generator, least: int = 64, per_year: float = 1
) -> Iterator[Noise]:
    """Yield `Noise` for `n_years` in all, in slabs of years that are small enough for memory.

    A year stands for `per_year` events, of which a slab has about `least` or more.
    """
    for part in slices(n_years, math.ceil(max(_SLAB_VALUES // n_sites, least) / per_year)):
        yield Noise(n_sites, part.stop - part.start, rng)


def record_slabs(
    shape: tuple[int, ...], n_records: int, rng: np.random.Generator
) -> Iterator[Noise]:
    """Yield `Noise` for so many records of a (site, year) `shape`, in slabs of whole records."""
    n_sites, n_years = shape
    for part in slices(n_records, max(_SLAB_VALUES // (n_sites * n_years), 1)):
        yield Noise(n_sites, n_years * (part.stop - part.start), rng)
