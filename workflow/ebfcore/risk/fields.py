"""The two fields that joint risk is simulated from, as (site, year) arrays of float32."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ebfcore.numerics.distributions import max_stable, positive_stable
from ebfcore.numerics.kriging import Correlation
from ebfcore.risk.compiled.sequential import condition_in_turn
from ebfcore.runtime.parallel import slices

_NEIGHBOURS = 16
_BLOCK_SITES = 2000
_SLAB_VALUES, _LEAST_SLAB_YEARS = 400_000, 64


class Noise:
    """The random numbers of some years. Models that share them differ by no Monte Carlo luck."""

    def __init__(self, n_sites: int, n_years: int, rng: np.random.Generator) -> None:
        self.n_years, self._n_sites, self._seed = n_years, n_sites, int(rng.integers(2**63))
        self._factors = np.empty((0, n_years), np.float32)

    def stream(self, label: int) -> np.random.Generator:
        """The same generator whenever the label is the same."""
        return np.random.default_rng([self._seed, label])

    @cached_property
    def normal(self) -> np.ndarray:
        return self.stream(0).standard_normal((self._n_sites, self.n_years), np.float32)

    def factors(self, count: int) -> np.ndarray:
        """(factor, year) standard normal values."""
        if len(self._factors) != count:
            self._factors = self.stream(3).standard_normal((count, self.n_years), np.float32)
        return self._factors

    @cached_property
    def gumbel(self) -> np.ndarray:
        exponential = self.stream(1).standard_exponential((self._n_sites, self.n_years), np.float32)
        return -np.log(np.maximum(exponential, 1e-12))


class StableField:
    """The max-stable EBF model, equation (4) of the paper."""

    def __init__(self, basis: np.ndarray, alpha: float) -> None:
        self._weights, self._alpha = np.exp(max_stable.log_weights(basis, alpha)), alpha

    def gumbel(self, noise: Noise) -> np.ndarray:
        """log Z, which is standard Gumbel."""
        shape = (self._weights.shape[1], noise.n_years)
        log_effects = positive_stable.sample_log(self._alpha, shape, noise.stream(2))
        largest = log_effects.max(axis=0)
        rates = self._weights @ np.exp(log_effects - largest)
        field = np.log(rates, out=rates).astype(np.float32)
        field += noise.gumbel + largest.astype(np.float32)
        return np.multiply(field, self._alpha, out=field)


class Neighbours:
    """The sites in a scattered order, each with the nearest of those before it."""

    def __init__(self, points: np.ndarray) -> None:
        from scipy.spatial import KDTree

        self.points, self.order = points, np.random.default_rng(0).permutation(len(points))
        # A site stands in for each neighbour that it lacks.
        self.earlier = np.repeat(np.arange(len(points))[:, None], _NEIGHBOURS, axis=1)
        start = 1
        while start < len(points):
            end = min(start + 1 + start // 4, len(points))
            ordered, own = points[self.order[:end]], np.arange(start, end)[:, None]
            found = KDTree(ordered).query(ordered[start:], 3 * _NEIGHBOURS)[1]
            found = np.take_along_axis(found, (found >= own).argsort(axis=1, kind="stable"), axis=1)
            self.earlier[self.order[start:end]] = self.order[
                np.minimum(found[:, :_NEIGHBOURS], own)
            ]
            start = end

    def regressions(self, curve: Correlation) -> tuple[np.ndarray, np.ndarray]:
        """Each site's weights for its neighbours, and the standard deviation that they leave."""
        weights, variances = [], []
        for block in slices(len(self.points), _BLOCK_SITES):
            members = np.c_[np.r_[block], self.earlier[block]]
            real, own = members != members[:, :1], self.points[members]
            real[:, 0] = True
            squares = sum(
                (own[:, None, :, k] - own[:, :, None, k]) ** 2 for k in range(own.shape[2])
            )
            matrices = curve.at(np.reshape(squares, (1, -1))).reshape(np.shape(squares))
            matrices *= real[:, None] & real[:, :, None]
            np.einsum("sii->si", matrices)[:] = 1
            weights.append(np.linalg.solve(matrices[:, 1:, 1:], matrices[:, 1:, :1])[..., 0])
            variances.append(1 - (weights[-1] * matrices[:, 0, 1:]).sum(axis=1, keepdims=True))
        return np.vstack(weights).astype(np.float32), np.sqrt(
            np.vstack(variances), dtype=np.float32
        )


class GaussianField:
    """Standard normal values, whose correlation is `sample_share` of F' F and the rest a curve's.

    F is the (factor, site) matrix `factors`. Time and memory grow linearly with the sites.
    """

    def __init__(
        self, factors: np.ndarray, sample_share: float, curve: Correlation, neighbours: Neighbours
    ) -> None:
        self._loadings = (sample_share**0.5 * factors.T).astype(np.float32)
        self._neighbours, (self._weights, deviations) = neighbours, neighbours.regressions(curve)
        self._deviations = deviations * np.float32((1 - sample_share) ** 0.5)

    def normal(self, noise: Noise) -> np.ndarray:
        field = self._deviations * noise.normal
        condition_in_turn(field, self._neighbours.order, self._neighbours.earlier, self._weights)
        field += self._loadings @ noise.factors(self._loadings.shape[1])
        return field


def slabs(n_sites: int, n_years: int, rng: np.random.Generator) -> Iterator[Noise]:
    """Noise for this many years in all, in parts small enough to hold."""
    for part in slices(n_years, max(_SLAB_VALUES // n_sites, _LEAST_SLAB_YEARS)):
        yield Noise(n_sites, part.stop - part.start, rng)
