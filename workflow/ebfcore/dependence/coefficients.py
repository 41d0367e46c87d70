"""The first stage in one call: empirical coefficients, their smoothing, and alpha."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import MIN_SITES
from ebfcore.dependence import landmarks, smoothing
from ebfcore.dependence.estimators import MADOGRAM, Estimator
from ebfcore.dependence.limits import N_LANDMARKS
from ebfcore.dependence.shrinkage import N_NEAR, Target, pair_weights, shrunk_target
from ebfcore.errors import InputError
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions.positive_stable import ALPHA_RANGE
from ebfcore.runtime.storage import axes
from ebfcore.settings.analysis import MAX_EXACT_SITES

_MIN_PAIRS = 10
# On a grid many pairs are equally close, up to rounding; all of them count.
_TIE_MARGIN = 1.01
# Two records are taken as one if their years have the same order, with at least so many rises.
_RISES_OF_A_COPY = 15
# Leaving out copies may bring others among the closest pairs.
_MOST_SEARCHES = 10
_NO_COMMON_YEAR = "No two sites have a year in common, so dependence cannot be estimated."


def _n_closest(n_sites: int) -> int:
    """How many of the closest pairs alpha is estimated from, in a network of this size."""
    return max(_MIN_PAIRS, n_sites // 10)


def closest_among(apart: np.ndarray, n_sites: int) -> np.ndarray:
    """A mask of the smallest max(10, n_sites / 10) distances in `apart`, with ties within 1%."""
    last = min(_n_closest(n_sites), len(apart)) - 1
    return apart <= np.partition(apart, last)[last] * _TIE_MARGIN


def _are_copies(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each pair of (time, pair) records, whether they rank many common years exactly alike."""
    common = np.isfinite(first + second)
    records = np.where(common, [first, second], np.nan)
    order = np.argsort(records[:1], axis=1)
    rises = np.sign(np.diff(np.take_along_axis(records, order, axis=1), axis=1))
    differs = np.abs(rises[0] - rises[1]) > 0
    return ~differs.any(axis=0) & ((rises[0] > 0).sum(axis=0) >= _RISES_OF_A_COPY)


def _search_closest_pairs(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Indices i < j of the closest pairs of sites with a year in common, duplicates included.

    It searches a k-d tree within an ever larger radius, and so needs no matrix of distances.
    """
    from scipy.spatial import KDTree

    points = data.euclidean_points()
    observed = np.isfinite(data.values).T
    tree = KDTree(points)
    extent = float(np.linalg.norm(np.ptp(points, axis=0)))
    radius = max(tree.query(points, 2)[0][:, 1].min(), 1e-6 * extent)
    while True:
        pairs = np.unique(tree.query_pairs(radius * _TIE_MARGIN, output_type="ndarray"), axis=0)
        first, second = pairs[(observed[pairs[:, 0]] & observed[pairs[:, 1]]).any(axis=1)].T
        apart = np.linalg.norm(points[first] - points[second], axis=1)
        if (apart <= radius).sum() >= _n_closest(len(points)) or radius >= extent:
            break
        radius *= 1.5
    if len(first) == 0:
        raise InputError(_NO_COMMON_YEAR)
    close = closest_among(apart, len(points))
    return first[close], second[close]


def closest_pairs(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Indices i < j of the closest pairs of sites with a year in common, which give alpha.

    A record and its duplicate would look like complete dependence, so the duplicate takes no part.
    """
    kept = np.arange(len(data.site))
    for _ in range(_MOST_SEARCHES):
        first, second = (kept[end] for end in _search_closest_pairs(data.at_sites(kept)))
        copies = second[_are_copies(data.values[:, first], data.values[:, second])]
        kept = np.setdiff1d(kept, copies)
        if len(copies) == 0 or len(kept) < MIN_SITES:
            break
    return first, second


def alpha_of_pairs(coefficients: np.ndarray, counts: np.ndarray) -> float:
    """The moment estimate of alpha, from close pairs' extremal coefficients and common years.

    It is log2 of their mean weighted by `counts`, clipped to `ALPHA_RANGE`.
    """
    if not counts.any():
        raise InputError(_NO_COMMON_YEAR)
    return float(np.clip(np.log2(np.nansum(coefficients * counts) / counts.sum()), *ALPHA_RANGE))


@dataclass(frozen=True)
class Coefficients:
    """Pairwise extremal coefficients, from 1 (complete dependence) to 2 (independence).

    Attributes
    ----------
    alpha
        The moment estimate, from the closest pairs.
    bandwidth
        That of the smoothing kernel, in the data's unit of distance.
    empirical
        Unsmoothed (site, site) estimates; NaN for a pair with no common year. The adjusted
        madogram's may exceed 2.
    smoothed
        The kernel-smoothed or shrunk estimates, to which a basis is fitted.
    support
        Each of those values' weight in a fit: as published, the mean number of years behind it.
    regularised
        Whether they were shrunk towards a curve of distance. Their weights are then
        `pair_weights`, and their basis gives each site an independent share.
    """

    FORMAT_VERSION: ClassVar[int] = 3

    alpha: float
    bandwidth: float
    empirical: np.ndarray = axes("site", "other_site")
    smoothed: np.ndarray = axes("site", "other_site")
    support: np.ndarray = axes("site", "other_site")
    regularised: bool = field(default=False, kw_only=True)

    def labels(self, sites: np.ndarray) -> dict[str, np.ndarray]:
        """The coordinates of each axis for storage, from the sites' ids."""
        return {"site": sites, "other_site": sites}


@dataclass(frozen=True)
class LandmarkCoefficients(Coefficients):
    """Extremal coefficients of a large network, whose inherited matrices cover only landmarks.

    Attributes
    ----------
    landmarks
        The indices, among all sites, of the sample that stands in for them.
    to_landmarks
        (site, landmark) smoothed coefficients, for every site.
    support_to_landmarks
        The weight of each of those.
    """

    landmarks: np.ndarray = axes("site")
    to_landmarks: np.ndarray = axes("any_site", "site")
    support_to_landmarks: np.ndarray = axes("any_site", "site")

    def labels(self, sites: np.ndarray) -> dict[str, np.ndarray]:
        """The coordinates of each axis for storage, from the ids of all sites."""
        return super().labels(sites[self.landmarks]) | {"any_site": sites}


def _of_all_pairs(
    data: Dataset, bandwidth: float | None, estimator: Estimator, regularised: bool
) -> tuple[Coefficients, Target | None]:
    """Estimate alpha and every pair's coefficient, and smooth. Also returns any `shrunk_target`."""
    empirical, counts = estimator.of_all_pairs(data.values)
    closest = closest_pairs(data)
    alpha = alpha_of_pairs(empirical[closest], counts[closest])
    if regularised:
        target = shrunk_target(data, estimator, empirical, counts)
        is_near = geometry.near_pairs(data.euclidean_points(), N_NEAR)
        weights = pair_weights(is_near | target.is_teleconnected)
        found = target.bandwidth, empirical, target.coefficients, weights
        return Coefficients(alpha, *found, regularised=True), target
    distance = data.distances()
    bandwidth = bandwidth or smoothing.choose_bandwidth(empirical, counts, distance)
    smoothed, support = smoothing.smooth(empirical, counts, distance, bandwidth)
    return Coefficients(alpha, bandwidth, empirical, np.minimum(smoothed, 2), support), None


def estimate_coefficients(
    data: Dataset,
    bandwidth: float | None = None,
    estimator: Estimator = MADOGRAM,
    max_exact_sites: int = MAX_EXACT_SITES,
    regularised: bool = False,
) -> Coefficients:
    """Estimate alpha and the pairwise extremal coefficients, and smooth the coefficients.

    Only each site's ranks matter. As published, `bandwidth` is in the data's unit of distance, and
    by default is chosen by cross-validation. If `regularised`, they are instead shrunk towards a
    curve of distance. Over `max_exact_sites` sites give `LandmarkCoefficients`.
    """
    if len(data.site) <= max_exact_sites:
        return _of_all_pairs(data, bandwidth, estimator, regularised)[0]
    chosen = landmarks.choose_landmarks(data, min(N_LANDMARKS, max_exact_sites))
    among, target = _of_all_pairs(data.at_sites(chosen), bandwidth, estimator, regularised)
    closest = estimator.of_pairs(data.values, *closest_pairs(data))
    among = replace(among, alpha=alpha_of_pairs(*closest))
    if target:
        shrunk = landmarks.shrunk_to_landmarks(data, chosen, target, among.alpha, estimator)
        smoothed, support = shrunk
    else:
        sums = landmarks.sums_over_landmarks(data, chosen, among.bandwidth, estimator)
        smoothed, support = landmarks.smooth_over_sites(data, sums)
    return LandmarkCoefficients(
        **vars(among),
        landmarks=chosen,
        to_landmarks=np.minimum(smoothed, 2, out=smoothed),
        support_to_landmarks=support,
    )


class BasisTask(NamedTuple):
    """The input of a method that fits `n_functions` basis functions.

    `coefficients` are the extremal coefficients of the sites in `data`. A method may try `n_starts`
    starting points. A `rough` basis is only scored, so its search may stop sooner.
    """

    coefficients: Coefficients
    data: Dataset
    n_functions: int
    n_starts: int = 1
    rough: bool = False
