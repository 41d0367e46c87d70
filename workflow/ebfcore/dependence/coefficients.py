"""The first stage in one call: empirical coefficients, their smoothing, and alpha."""

from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.dependence import landmarks, nugget, smoothing
from ebfcore.dependence.estimators import MADOGRAM, Estimator
from ebfcore.dependence.limits import N_LANDMARKS
from ebfcore.dependence.shrinkage import N_NEAR, Target, pair_weights, shrunk_target
from ebfcore.numerics import geometry
from ebfcore.runtime.storage import axes
from ebfcore.settings.analysis import MAX_EXACT_SITES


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
    closest = nugget.closest_pairs(data)
    alpha = nugget.alpha_of_pairs(empirical[closest], counts[closest])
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
    closest = estimator.of_pairs(data.values, *nugget.closest_pairs(data))
    among = replace(among, alpha=nugget.alpha_of_pairs(*closest))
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
