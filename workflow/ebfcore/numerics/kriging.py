"""Prediction of standard normal fields from each site's nearest observed neighbours.

The correlation is (1 - nugget) exp(-h^power), where h^2 sums squared distances over one or more
spaces, each with its own range. Parameters maximise the likelihood of each value given its
neighbours, which is the very task that they are used for.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ebfcore.runtime.storage import axes

N_NEIGHBOURS = 16
_FITTED_VALUES = 4000
_MIN_NUGGET = 1e-4


@dataclass(frozen=True)
class Correlation:
    power: float
    nugget: float
    ranges: np.ndarray = axes("space")

    def at(self, square_distances: np.ndarray) -> np.ndarray:
        """The correlation of distinct sites, for (space, pair) squared distances."""
        return (1 - self.nugget) * np.exp(
            -((self.ranges**-2.0 @ square_distances) ** (self.power / 2))
        )


def _nearest_observed(
    points: np.ndarray, observed: np.ndarray, years: np.ndarray, sites: np.ndarray
) -> np.ndarray:
    """(target, neighbour) indices of other sites with a value that year; -1 where too few have."""
    from scipy.spatial import KDTree

    neighbours = np.full((len(sites), N_NEIGHBOURS), -1)
    for year in np.unique(years):
        rows, candidates = np.flatnonzero(years == year), np.flatnonzero(observed[year])
        if len(candidates):
            _, found = KDTree(points[candidates]).query(points[sites[rows]], N_NEIGHBOURS + 1)
            found = np.append(candidates, -1)[found]
            itself_last = np.argsort(found == sites[rows, None], axis=1, kind="stable")
            neighbours[rows] = np.take_along_axis(found, itself_last[:, :-1], axis=1)
    return neighbours


class Neighbourhoods:
    """Some site-years, each with its neighbours. `spaces` are (site, axis) arrays, map first."""

    def __init__(
        self,
        spaces: Sequence[np.ndarray],
        observed: np.ndarray,
        years: np.ndarray,
        sites: np.ndarray,
    ) -> None:
        self.neighbours = _nearest_observed(spaces[0], observed, years, sites)
        members = np.column_stack([sites, self.neighbours])
        first, second = (members.take(own, axis=1) for own in np.triu_indices(members.shape[1], 1))
        low, high, n_sites = np.minimum(first, second), np.maximum(first, second), len(spaces[0])
        # Neighbourhoods overlap, so each pair's correlation is worked out once.
        pairs, index = np.unique(np.where(low < 0, -1, low * n_sites + high), return_inverse=True)
        self._pair_index, self._is_real = index.reshape(low.shape), pairs >= 0
        low, high = np.divmod(np.maximum(pairs, 0), n_sites)
        self.square_distances = np.array([((x[low] - x[high]) ** 2).sum(axis=1) for x in spaces])

    def solve(
        self, correlation: Correlation, around: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each target's weights, its C^-1 `around`, and the variance that the weights leave."""
        from ebfcore.numerics.compiled.neighbourhoods import solve_neighbourhoods

        by_pair = correlation.at(self.square_distances) * self._is_real
        return solve_neighbourhoods(by_pair, self._pair_index, np.ascontiguousarray(around, float))

    def loss(
        self, correlation: Correlation, own: np.ndarray, around: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Mean -2 log density of `own` given `around`, and its slope by pair correlation."""
        from ebfcore.numerics.compiled.neighbourhoods import add_by_pair

        weights, solved, variance = self.solve(correlation, around)
        error = own - (weights * around).sum(axis=1)
        # With a = (1, -weights) and b = (0, C^-1 around): d variance = a' dK a, d error = -b' dK a.
        a, b = np.insert(-weights, 0, 1, axis=1), np.insert(solved, 0, 0, axis=1)
        c = ((1 - error**2 / variance)[:, None] * a - 2 * error[:, None] * b) / variance[:, None]
        add_by_pair(a, c, self._pair_index, slopes := np.zeros(len(self._is_real)))
        value = float(np.mean(np.log(variance) + error**2 / variance))
        return value, slopes * self._is_real / len(own)


def fit_correlation(
    fields: np.ndarray, spaces: Sequence[np.ndarray], rng: np.random.Generator
) -> Correlation:
    """Fit to (draw, time, site) normal scores, which are NaN where unobserved."""
    from scipy.optimize import approx_fprime, minimize

    observed = np.isfinite(fields[0])
    years, sites = rng.permutation(np.argwhere(observed))[:_FITTED_VALUES].T
    sample = Neighbourhoods(spaces, observed, years, sites)
    draws = rng.integers(len(fields), size=len(sites))
    own = fields[draws, years, sites]
    around = np.nan_to_num(fields[draws[:, None], years[:, None], sample.neighbours])
    typical = np.sqrt(sample.square_distances.mean(axis=1)) + 1e-12

    def unpacked(parameters: np.ndarray) -> Correlation:
        return Correlation(
            float(parameters[0]), float(np.exp(parameters[1])), typical * np.exp(parameters[2:])
        )

    def objective(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        value, slopes = sample.loss(unpacked(parameters), own, around)
        return value, approx_fprime(
            parameters, lambda p: slopes @ unpacked(p).at(sample.square_distances)
        )

    start = np.array([1.2, -3, *[1.5] * len(spaces)])
    bounds = [(0.2, 1.99), (np.log(_MIN_NUGGET), 0), *[(-3, 9)] * len(spaces)]
    return unpacked(minimize(objective, start, jac=True, bounds=bounds, options={"ftol": 1e-4}).x)


class Kriging:
    """Prediction at `sites` from those that are `observed`. It needs the values at `used` alone."""

    def __init__(
        self,
        correlation: Correlation,
        observed: np.ndarray,
        spaces: Sequence[np.ndarray],
        sites: np.ndarray,
    ) -> None:
        targets = Neighbourhoods(spaces, observed[None], np.zeros(len(sites), dtype=int), sites)
        self._weights, _, variances = targets.solve(correlation, np.zeros(targets.neighbours.shape))
        self.used, places = np.unique(targets.neighbours, return_inverse=True)
        self._places = places.reshape(self._weights.shape)
        self.deviations = np.sqrt(variances[:, None])

    def means(self, fields: np.ndarray) -> np.ndarray:
        """(site, draw) means, from (draw, used site) scores."""
        return (self._weights[:, None] @ np.nan_to_num(fields.T)[self._places])[:, 0]


def krige(
    correlation: Correlation, fields: np.ndarray, spaces: Sequence[np.ndarray], sites: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Means (site, draw) and standard deviations (site, 1), from one year's (draw, site) scores."""
    found = Kriging(correlation, np.isfinite(fields[0]), spaces, sites)
    return found.means(fields[:, found.used]), found.deviations
