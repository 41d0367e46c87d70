"""The pairs of sites in a composite likelihood, and their joint part of it."""

from typing import NamedTuple

import numpy as np

from ebfcore.errors import InputError
from ebfcore.numerics.compiled import lanes
from ebfcore.related.smith.compiled import add_pairs
from ebfcore.related.smith.families import Family

MAX_PAIRS = 2_000_000
_FEWEST_PAIRS = 6
# These processes have no nugget, so one pair at nearly the same place would decide the whole fit.
_SAME_PLACE = 0.01


class Pairs(NamedTuple):
    """(pair, 2) indices of sites, and the (pair, axis) lags between them."""

    sites: np.ndarray
    lags: np.ndarray

    @classmethod
    def within(cls, points: np.ndarray, max_distance: float | None = None) -> "Pairs":
        """All pairs of distinct places among (site, 2) planar `points`, up to an optional distance.

        Raises InputError if there are too many or too few.
        """
        from scipy.spatial import KDTree

        tree = KDTree(points)
        places = np.unique(points, axis=0)
        reach = np.inf if max_distance is None else max_distance
        spacing = np.median(KDTree(places).query(places, 2)[0][:, 1])
        advice = f"A site's nearest neighbour is typically {spacing:.3g} away."
        if (count := (tree.count_neighbors(tree, reach) - len(points)) // 2) > MAX_PAIRS:
            raise InputError(
                f"There are {count:,} pairs of sites, and the limit is {MAX_PAIRS:,}. Set "
                f"`smith.max_distance` to leave out the distant ones. {advice}"
            )
        sites = tree.query_pairs(reach, output_type="ndarray")
        sites = sites[np.lexsort(sites.T[::-1])]
        pairs = cls(sites, points[sites[:, 1]] - points[sites[:, 0]])
        pairs = pairs.take(pairs.distances > _SAME_PLACE * spacing)
        if len(pairs.sites) < _FEWEST_PAIRS:
            raise InputError(
                f"Only {len(pairs.sites)} pairs of sites lie within `smith.max_distance`, and "
                f"{_FEWEST_PAIRS} are needed. Raise it. {advice}"
            )
        return pairs

    @property
    def distances(self) -> np.ndarray:
        return np.hypot(*self.lags.T)

    def take(self, chosen: np.ndarray) -> "Pairs":
        """The pairs that a mask or indices choose."""
        return Pairs(self.sites[chosen], self.lags[chosen])

    def closest(self, most: int) -> "Pairs":
        """At most this many pairs, those with the shortest distances, in their original order."""
        return self.take(np.sort(self.distances.argsort(kind="stable")[:most]))

    def partners(self, seen: np.ndarray) -> np.ndarray:
        """In how many complete pairs each value takes part, given the (time, site) mask `seen`."""
        ends = np.vstack([self.sites, self.sites[:, ::-1]]).T
        return seen * np.array([np.bincount(ends[0], row[ends[1]], len(row)) for row in seen])


class Joint(NamedTuple):
    """The log copula density summed over pairs, for each year, with its derivatives.

    `by_value` is (year, site), by each Gumbel value. `by_parameter` is (year, parameter), by the
    family's unconstrained parameters.
    """

    log_density: np.ndarray
    by_value: np.ndarray
    by_parameter: np.ndarray


def joint_part(family: Family, free: np.ndarray, pairs: Pairs, gumbel: np.ndarray) -> Joint:
    """The dependence part of the pairwise log-likelihood: its log copula density, with derivatives.

    `gumbel` holds (time, site) values on the standard Gumbel scale, with NaN where missing. `free`
    holds the family's unconstrained parameters.
    """
    n_times, n_sites = gumbel.shape
    seen = np.isfinite(gumbel.T)
    n_blocks = -(-n_times // lanes.WIDTH)
    values = lanes.zeros(n_sites, 3, n_blocks)
    sums = lanes.zeros(n_sites, 2 + len(free), n_blocks)
    flat = values.reshape(n_sites, 3, -1)
    flat[:, 0, :n_times] = np.where(seen, gumbel.T, 0)
    flat[:, 2, :n_times] = seen
    flat[:, 1] = np.exp(-flat[:, 0])
    add_pairs(family.is_schlather, values, pairs.sites, *family.dependence(free, pairs.lags), sums)
    by_site = sums.reshape(n_sites, 2 + len(free), -1)[..., :n_times]
    totals = by_site.sum(axis=0, dtype=float)
    return Joint(totals[0], by_site[:, 1].T, totals[2:].T)
