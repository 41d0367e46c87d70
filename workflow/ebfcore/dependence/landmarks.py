"""Coefficients between every site and a few landmarks, where all pairs would be too many.

The landmarks are a sample that follows the density of the sites, so a mean over them stands in
for the mean over all sites in equation (8).
"""

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.estimators import Estimator
from ebfcore.dependence.search import best_scale
from ebfcore.dependence.smoothing import kernel_weights
from ebfcore.numerics import geometry
from ebfcore.runtime.parallel import in_parallel, slices

_NEIGHBOURS = 48
_BLOCK_SITES = 500
_VALIDATED_SITES = 500
_LEAST_YEARS, _BORROWED_WEIGHT = 1.0, 0.1
# Smaller weights would lead to denormal numbers in single precision, which are slow.
_NEGLIGIBLE = 1e-12


def choose_landmarks(data: Dataset, count: int) -> np.ndarray:
    """From each of `count` cells with equally many sites, the most central well-recorded one."""
    points, n_years, chosen = data.euclidean_points(), np.isfinite(data.values).sum(axis=0), []
    for cell in geometry.equal_cells(points, count):
        longest = cell[n_years[cell] >= 0.9 * n_years[cell].max()]
        off_centre = np.linalg.norm(points[longest] - points[cell].mean(axis=0), axis=1)
        chosen.append(longest[off_centre.argmin()])
    return np.sort(chosen)


def _weights(distance: np.ndarray, bandwidth: float) -> np.ndarray:
    kernel = kernel_weights(distance, bandwidth)
    kernel /= kernel.sum(axis=1, keepdims=True)
    return np.where(kernel > _NEGLIGIBLE, kernel, 0).astype(np.float32)


def sums_over_landmarks(
    data: Dataset, landmarks: np.ndarray, bandwidth: float, estimator: Estimator
) -> np.ndarray:
    """(site, 2, landmark) weighted coefficients and their weights, smoothed over the landmarks."""
    uniform = to_uniform(data.values)
    kernel = _weights(data.at_sites(landmarks).distances(), bandwidth)
    sums = np.empty((len(data.site), 2, len(landmarks)), dtype=np.float32)

    def fill(block: slice) -> None:
        found, counts = estimator.between(uniform[:, block], uniform[:, landmarks])
        counts[np.r_[block][:, None] == landmarks] = 0
        for index, part in enumerate([np.where(counts > 0, counts * found, 0), counts]):
            sums[block, index] = part.astype(np.float32) @ kernel.T

    in_parallel(fill, slices(len(data.site), _BLOCK_SITES))
    return sums


def _averages(
    sums: np.ndarray, neighbours: np.ndarray, distance: np.ndarray, bandwidth: float
) -> tuple[np.ndarray, np.ndarray]:
    """Coefficients and their support, for each row of `neighbours`."""
    from scipy.sparse import csr_array

    weights = _weights(distance, bandwidth)
    rows, columns = np.nonzero(weights)
    kernel = csr_array(
        (weights[rows, columns], (rows, neighbours[rows, columns])), (len(weights), len(sums))
    )
    total, mass = np.hsplit(kernel @ sums.reshape(len(sums), -1), 2)
    return np.divide(total, mass, out=np.full_like(total, 2), where=mass > 0), mass


def _choose_bandwidth(sums: np.ndarray, neighbours: np.ndarray, distance: np.ndarray) -> float:
    """The one with which a site's neighbours best predict its coefficients."""
    sample = np.arange(0, len(sums), 1 + len(sums) // _VALIDATED_SITES)
    others = np.where(neighbours[sample] == sample[:, None], np.inf, distance[sample])
    total, mass = sums[sample].swapaxes(0, 1)
    own = total / np.maximum(mass, _NEGLIGIBLE)

    def error(bandwidth: float) -> float:
        predicted = _averages(sums, neighbours[sample], others, bandwidth)[0]
        return float(np.sum(mass * (predicted - own) ** 2, dtype=float))

    reach = float(np.median(distance[:, -1])) + 1e-12
    return best_scale(error, reach / 20, reach, n_zooms=2)


def smooth_over_sites(data: Dataset, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(site, landmark) coefficients, smoothed over each site's neighbours, and their support."""
    from scipy.spatial import KDTree

    points = data.euclidean_points()
    distance, neighbours = KDTree(points).query(points, min(_NEIGHBOURS, len(points)))
    bandwidth = _choose_bandwidth(sums, neighbours, distance)
    both = np.empty_like(sums, shape=(2, len(sums), sums.shape[2]))

    def fill(block: slice) -> None:
        both[:, block] = _averages(sums, neighbours[block], distance[block], bandwidth)

    in_parallel(fill, slices(len(sums), _BLOCK_SITES))
    # A lonely site may share no year with a landmark. It follows the nearest site that does.
    if (unheard := both[1].max(axis=1) < _LEAST_YEARS).any() and not unheard.all():
        heard = np.flatnonzero(~unheard)
        both[:, unheard] = both[:, heard[KDTree(points[heard]).query(points[unheard])[1]]]
        both[1, unheard] *= _BORROWED_WEIGHT
    return np.minimum(both[0], 2, out=both[0]), both[1]
