"""Coefficients between every site and a few landmarks, where all pairs would be too many.

The landmarks are a sample that follows the density of the sites, so a mean over them stands in
for the mean over all sites in equation (8).
"""

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.estimators import Estimator
from ebfcore.dependence.shrinkage import N_NEAR, DistanceCurve, Target, pair_weights
from ebfcore.dependence.smoothing import best_scale, kernel_weights
from ebfcore.numerics import geometry
from ebfcore.runtime.parallel import in_parallel, slices

_NEIGHBOURS = 48
_BLOCK_SITES = 500
_VALIDATED_SITES = 500
_LEAST_YEARS = 1.0
_BORROWED_WEIGHT = 0.1
# A departure from the curve is shrunk as if so many more years had shown none.
_PRIOR_YEARS = 0.5
# Smaller weights would lead to denormal numbers in single precision, which are slow.
_NEGLIGIBLE = 1e-12


def choose_landmarks(data: Dataset, count: int) -> np.ndarray:
    """Sorted indices of `count` landmark sites, which follow the density of the network.

    The map is cut into cells with equally many sites. Each gives its most central site among those
    whose record has at least 90% of the length of its longest.
    """
    points = data.euclidean_points()
    n_years = np.isfinite(data.values).sum(axis=0)
    chosen = []
    for cell in geometry.equal_cells(points, count):
        longest = cell[n_years[cell] >= 0.9 * n_years[cell].max()]
        off_centre = np.linalg.norm(points[longest] - points[cell].mean(axis=0), axis=1)
        chosen.append(longest[off_centre.argmin()])
    return np.sort(chosen)


def _normalised_kernel(distance: np.ndarray, bandwidth: float) -> np.ndarray:
    """Single-precision Gaussian weights for a matrix of distances, summing to one in each row."""
    kernel = kernel_weights(distance, bandwidth)
    kernel /= kernel.sum(axis=1, keepdims=True)
    return np.where(kernel > _NEGLIGIBLE, kernel, 0).astype(np.float32)


def sums_over_landmarks(
    data: Dataset,
    landmarks: np.ndarray,
    bandwidth: float,
    estimator: Estimator,
    expected: np.ndarray | None = None,
) -> np.ndarray:
    """Every site's extremal coefficients with the landmarks, kernel-smoothed over the landmarks.

    The (site, 2, landmark) result holds a weighted mean's numerator and denominator: coefficients
    times their common years, and those years. A landmark's pair with itself is left out. Any (site,
    landmark) `expected` coefficients are first subtracted.
    """
    uniform = to_uniform(data.values)
    kernel = _normalised_kernel(data.at_sites(landmarks).distances(), bandwidth)
    sums = np.empty((len(data.site), 2, len(landmarks)), dtype=np.float32)

    def fill(block: slice) -> None:
        """Write the rows of `sums` for one block of sites."""
        coefficients, counts = estimator.between(uniform[:, block], uniform[:, landmarks])
        if expected is not None:
            coefficients -= expected[block]
        counts[np.r_[block][:, None] == landmarks] = 0
        for index, part in enumerate([np.where(counts > 0, counts * coefficients, 0), counts]):
            sums[block, index] = part.astype(np.float32) @ kernel.T

    in_parallel(fill, slices(len(data.site), _BLOCK_SITES))
    return sums


def _smooth_over_neighbours(
    sums: np.ndarray, neighbours: np.ndarray, distance: np.ndarray, bandwidth: float
) -> tuple[np.ndarray, np.ndarray]:
    """Kernel-smooth the `sums_over_landmarks` over some target sites' neighbours.

    `neighbours` and `distance` are (target, neighbour). Returns (target, landmark) coefficients,
    which are 2 where there are no data, and the mean number of common years behind each.
    """
    from scipy.sparse import csr_array

    weights = _normalised_kernel(distance, bandwidth)
    rows, columns = np.nonzero(weights)
    kernel = csr_array(
        (weights[rows, columns], (rows, neighbours[rows, columns])), (len(weights), len(sums))
    )
    total, mass = np.hsplit(kernel @ sums.reshape(len(sums), -1), 2)
    return np.divide(total, mass, out=np.full_like(total, 2), where=mass > 0), mass


def _choose_bandwidth(sums: np.ndarray, neighbours: np.ndarray, distance: np.ndarray) -> float:
    """The bandwidth with which neighbours best predict a site's coefficients with the landmarks.

    This is leave-one-out cross-validation on a sample of the sites. `sums` comes from
    `sums_over_landmarks`, and the other two are (site, neighbour).
    """
    sample = np.arange(0, len(sums), 1 + len(sums) // _VALIDATED_SITES)
    others = np.where(neighbours[sample] == sample[:, None], np.inf, distance[sample])
    total, mass = sums[sample].swapaxes(0, 1)
    observed = total / np.maximum(mass, _NEGLIGIBLE)

    def error(bandwidth: float) -> float:
        """The sampled sites' leave-one-out squared error, weighted by common years."""
        predicted = _smooth_over_neighbours(sums, neighbours[sample], others, bandwidth)[0]
        return float(np.sum(mass * (predicted - observed) ** 2, dtype=float))

    reach = float(np.median(distance[:, -1])) + 1e-12
    return best_scale(error, reach / 20, reach, n_zooms=2)


def smooth_over_sites(data: Dataset, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Kernel-smooth the `sums_over_landmarks` over each site's nearest neighbours.

    Returns (site, landmark) extremal coefficients, and their support: the mean number of common
    years behind each. The bandwidth is chosen by cross-validation.
    """
    points = data.euclidean_points()
    distance, neighbours = geometry.nearest(points, points, _NEIGHBOURS)
    bandwidth = _choose_bandwidth(sums, neighbours, distance)
    both = np.empty_like(sums, shape=(2, len(sums), sums.shape[2]))

    def fill(block: slice) -> None:
        """Write the smoothed coefficients and support of one block of sites."""
        both[:, block] = _smooth_over_neighbours(
            sums, neighbours[block], distance[block], bandwidth
        )

    in_parallel(fill, slices(len(sums), _BLOCK_SITES))
    # A remote site may share no year with a landmark. It follows the nearest site that does.
    unsupported = both[1].max(axis=1) < _LEAST_YEARS
    if unsupported.any() and not unsupported.all():
        supported = np.flatnonzero(~unsupported)
        lenders = geometry.nearest(points[supported], points[unsupported], 1)[1][:, 0]
        both[:, unsupported] = both[:, supported[lenders]]
        both[1, unsupported] *= _BORROWED_WEIGHT
    return both[0], both[1]


def shrunk_to_landmarks(
    data: Dataset, landmarks: np.ndarray, target: Target, alpha: float, estimator: Estimator
) -> tuple[np.ndarray, np.ndarray]:
    """(site, landmark) extremal coefficients, shrunk towards the curve of the landmarks' `target`.

    A site's departures from the curve keep the share that its nearest landmark's do. The
    `pair_weights` are returned too.
    """
    # Many sites are closer to a landmark than landmarks are to each other.
    at_zero = min(2**alpha, target.curve.values[0])
    curve = DistanceCurve(np.r_[0, target.curve.distances], np.r_[at_zero, target.curve.values])
    shrunk = np.empty((len(data.site), len(landmarks)), np.float32)
    blocks, marks = slices(len(data.site), _BLOCK_SITES), data.coordinates[landmarks]

    def fill(block: slice) -> None:
        """Write the curve's coefficients for one block of sites."""
        shrunk[block] = curve(geometry.distances(data.coordinates[block], marks, data.great_circle))

    in_parallel(fill, blocks)
    departures, support = smooth_over_sites(
        data, sums_over_landmarks(data, landmarks, target.bandwidth, estimator, shrunk)
    )
    points = data.euclidean_points()
    nearest = geometry.nearest(points[landmarks], points, N_NEAR)[1]
    for block in blocks:
        years = support[block] / data.rows_per_year
        kept = target.weights[nearest[block, 0]] * years / (years + _PRIOR_YEARS)
        shrunk[block] += kept * departures[block]
    is_near = target.is_teleconnected[nearest[:, 0]]
    np.put_along_axis(is_near, nearest, True, axis=1)
    return np.maximum(shrunk, 1, out=shrunk), pair_weights(is_near)
