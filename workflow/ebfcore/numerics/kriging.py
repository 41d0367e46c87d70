"""Simple kriging of standard normal fields, from each site's nearest observed neighbours.

The correlation is (1 - nugget) exp(-h^power), where h^2 sums squared distances over one or more
spaces, each with its own range. Parameters maximise the pseudo-likelihood, that of each value given
its neighbours, which is the very task that they are used for.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ebfcore.runtime.storage import axes

N_NEIGHBOURS = 16
_MEMBER_PAIRS = np.triu_indices(N_NEIGHBOURS + 1, 1)
_FITTED_VALUES = 2000
_MIN_NUGGET = 1e-4


@dataclass(frozen=True)
class Correlation:
    """The powered exponential correlation function (1 - nugget) exp(-h^power).

    h^2 sums (distance / range)^2 over one or more spaces, such as the map and the basis values.
    `ranges` has one range for each space, in the unit of its coordinates.
    """

    power: float
    nugget: float
    ranges: np.ndarray = axes("space")

    def at(self, square_distances: np.ndarray) -> np.ndarray:
        """The correlation of distinct sites, for (space, ...) squared distances."""
        flat = square_distances.reshape(len(self.ranges), -1)
        found = (1 - self.nugget) * np.exp(-((self.ranges**-2.0 @ flat) ** (self.power / 2)))
        return found.reshape(square_distances.shape[1:])


def _nearest_observed(
    points: np.ndarray, observed: np.ndarray, years: np.ndarray, sites: np.ndarray
) -> np.ndarray:
    """(target, neighbour) indices of the nearest other sites that have a value in the same year.

    Target k is the site `sites[k]` in the row `years[k]` of the (time, site) mask `observed`. Where
    too few sites have a value, -1 fills the row.
    """
    from scipy.spatial import KDTree

    neighbours = np.full((len(sites), N_NEIGHBOURS), -1)
    for year in np.unique(years):
        rows = np.flatnonzero(years == year)
        candidates = np.flatnonzero(observed[year])
        if len(candidates):
            _, found = KDTree(points[candidates]).query(points[sites[rows]], N_NEIGHBOURS + 1)
            found = np.append(candidates, -1)[found]
            itself_last = np.argsort(found == sites[rows, None], axis=1, kind="stable")
            neighbours[rows] = np.take_along_axis(found, itself_last[:, :-1], axis=1)
    return neighbours


def _distinct(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sorted distinct values of integer `codes` from -1 up, and each code's index in them."""
    if codes.max(initial=0) > 10 * codes.size:
        return np.unique(codes, return_inverse=True)
    # Where they are dense, counting is far quicker than sorting.
    occurs = np.bincount(codes.ravel() + 1) > 0
    return np.flatnonzero(occurs) - 1, (occurs.cumsum() - 1)[codes + 1]


class Neighbourhoods:
    """The kriging systems of some target site-years, each with its nearest observed neighbours.

    Parameters
    ----------
    spaces
        A (site, axis) array of coordinates for each space. The first, the map, decides who is near.
    observed
        (time, site): which values exist.
    years, sites
        Each target's row and column of `observed`.

    Attributes
    ----------
    neighbours
        (target, neighbour) site indices; -1 where there are too few.
    square_distances
        (space, pair), for the distinct pairs of sites within neighbourhoods.
    """

    def __init__(
        self,
        spaces: Sequence[np.ndarray],
        observed: np.ndarray,
        years: np.ndarray,
        sites: np.ndarray,
    ) -> None:
        self.neighbours = _nearest_observed(spaces[0], observed, years, sites)
        members = np.column_stack([sites, self.neighbours])
        first, second = (members.take(end, axis=1) for end in _MEMBER_PAIRS)
        low, high = np.minimum(first, second), np.maximum(first, second)
        n_sites = len(spaces[0])
        # Neighbourhoods overlap, so each pair's correlation is worked out once.
        pairs, index = _distinct(np.where(low < 0, -1, low * n_sites + high))
        self._pair_index = index.reshape(low.shape)
        self._is_real = pairs >= 0
        low, high = np.divmod(np.maximum(pairs, 0), n_sites)
        self.square_distances = np.array([((x[low] - x[high]) ** 2).sum(axis=1) for x in spaces])

    def solve(
        self, correlation: Correlation, around: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each target's kriging weights, its C^-1 `around`, and its kriging variance.

        `around` holds (target, neighbour) values, and C is the neighbours' correlation matrix.
        """
        from ebfcore.numerics.compiled.neighbourhoods import solve_neighbourhoods

        by_pair = correlation.at(self.square_distances) * self._is_real
        return solve_neighbourhoods(by_pair, self._pair_index, np.ascontiguousarray(around, float))

    def loss(
        self, correlation: Correlation, targets: np.ndarray, around: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """The mean -2 log density, less a constant, of the values `targets` given their neighbours.

        `around` holds the (target, neighbour) values. Also returns the gradient with respect to the
        correlation of each pair in `square_distances`.
        """
        from ebfcore.numerics.compiled.neighbourhoods import add_by_pair

        weights, solved, variance = self.solve(correlation, around)
        error = targets - (weights * around).sum(axis=1)
        # With a = (1, -weights) and b = (0, C^-1 around): d variance = a' dK a, d error = -b' dK a.
        a, b = np.insert(-weights, 0, 1, axis=1), np.insert(solved, 0, 0, axis=1)
        c = ((1 - error**2 / variance)[:, None] * a - 2 * error[:, None] * b) / variance[:, None]
        slopes = np.zeros(len(self._is_real))
        add_by_pair(a, c, self._pair_index, slopes)
        value = float(np.mean(np.log(variance) + error**2 / variance))
        return value, slopes * self._is_real / len(targets)


def fit_correlation(
    fields: np.ndarray, spaces: Sequence[np.ndarray], rng: np.random.Generator
) -> Correlation:
    """Fit the correlation function by maximum pseudo-likelihood, on a random sample of values.

    `fields` holds (draw, time, site) normal scores, with NaN where unobserved. `spaces` has a
    (site, axis) array of coordinates for each space, the map first.
    """
    from scipy.optimize import approx_fprime, minimize

    observed = np.isfinite(fields[0])
    years, sites = rng.permutation(np.argwhere(observed))[:_FITTED_VALUES].T
    sample = Neighbourhoods(spaces, observed, years, sites)
    draws = rng.integers(len(fields), size=len(sites))
    targets = fields[draws, years, sites]
    around = np.nan_to_num(fields[draws[:, None], years[:, None], sample.neighbours])
    typical_distance = np.sqrt(sample.square_distances.mean(axis=1)) + 1e-12

    def to_correlation(parameters: np.ndarray) -> Correlation:
        """The correlation for the optimiser's power, log nugget and log relative ranges."""
        return Correlation(
            float(parameters[0]),
            float(np.exp(parameters[1])),
            typical_distance * np.exp(parameters[2:]),
        )

    def objective(parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """The sample's mean -2 log pseudo-likelihood, and its gradient in the parameters."""
        value, slopes = sample.loss(to_correlation(parameters), targets, around)
        return value, approx_fprime(
            parameters, lambda p: slopes @ to_correlation(p).at(sample.square_distances)
        )

    start = np.array([1.2, -3, *[1.5] * len(spaces)])
    bounds = [(0.2, 1.99), (np.log(_MIN_NUGGET), 0), *[(-3, 9)] * len(spaces)]
    return to_correlation(
        minimize(objective, start, jac=True, bounds=bounds, options={"ftol": 1e-4}).x
    )


def krige(
    correlation: Correlation,
    observed: np.ndarray,
    scores_at: Callable[[np.ndarray], np.ndarray],
    spaces: Sequence[np.ndarray],
    sites: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Predict one year's normal scores at the indices `sites`, each from the other sites alone.

    `scores_at` maps site indices to (draw, site) scores, and is asked only for neighbours in the
    mask `observed`. `spaces` has a (site, axis) array of coordinates for each space, the map first.
    Returns (site, draw) means and (site, 1) standard deviations.
    """
    targets = Neighbourhoods(spaces, observed[None], np.zeros(len(sites), dtype=int), sites)
    weights, _, variances = targets.solve(correlation, np.zeros(targets.neighbours.shape))
    used, places = np.unique(targets.neighbours, return_inverse=True)
    around = np.nan_to_num(scores_at(used).T)[places.reshape(weights.shape)]
    return (weights[:, None] @ around)[:, 0], np.sqrt(variances[:, None])
