"""Kernel smoothing of pairwise coefficients over both sites of a pair (paper, equation 7)."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ebfcore.numerics.geometry import typical_spacing
from ebfcore.runtime.parallel import in_parallel
from ebfcore.runtime.progress import track

# Far sites keep a trace of weight, so a pair with no data nearby gets a broad average, not 0 / 0.
_MAX_EXPONENT = 200.0
_SITE_FOLDS = 10
_ENOUGH_HELD_OUT = 1200
_DENSE_SITES = 1000
_BLOCK_SITES = 200
# A sparse kernel drops smaller weights. That matters only where the remaining mass is tiny too.
_NEGLIGIBLE = 1e-14
_TINY_MASS = 1e-5


def best_scale(error: Callable[[float], float], low: float, high: float, n_zooms: int) -> float:
    """The length scale from `low` to `high` that minimises `error`, by grid search.

    A geometric grid guards against local minima, which the callers' error curves can have. Its step
    is then halved `n_zooms` times around the best point.
    """
    error_at = cache(lambda log_scale: error(float(np.exp(log_scale))))
    grid, step = np.linspace(np.log(low), np.log(high), 10, retstep=True)
    best = min(track(grid, "Choosing a bandwidth"), key=error_at)
    for _ in range(n_zooms):
        step /= 2
        best = min(np.clip([best, best - step, best + step], grid[0], grid[-1]), key=error_at)
    return float(np.exp(best))


def kernel_weights(distance: np.ndarray, bandwidth: float) -> np.ndarray:
    """Gaussian weights for a matrix of distances, with a largest of one in each row."""
    exponent = (distance / bandwidth) ** 2
    return np.exp(-np.minimum(exponent - exponent.min(axis=1, keepdims=True), _MAX_EXPONENT))


def _weighted_off_diagonal(
    coefficients: np.ndarray, counts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(site, site) coefficients times their common years, and those years, with zero diagonals.

    A site's coefficient with itself says nothing about its neighbours, because of the nugget.
    """
    weights = counts * (1 - np.eye(len(counts)))
    return np.where(weights > 0, weights * coefficients, 0.0), weights


def _compact_blocks(distance: np.ndarray) -> list[np.ndarray]:
    """Indices of groups of nearby sites, each gathered around the outermost one that is left."""
    left = np.argsort(-distance.sum(axis=1), kind="stable")
    blocks = []
    while len(left):
        members = np.argsort(distance[left[0], left], kind="stable")[:_BLOCK_SITES]
        blocks.append(left[members])
        left = np.delete(left, members)
    return blocks


def sums_over_pairs(distance: np.ndarray, bandwidth: float) -> Callable[..., np.ndarray]:
    """A function that sums a symmetric (site, site) matrix over the neighbours of both sites.

    They count by a Gaussian kernel K of their `distance`, so it gives K @ matrix @ K.T. In a large
    network, each block of nearby sites skips those whose weights are at most `negligible`.
    """
    kernel = kernel_weights(distance, bandwidth)
    blocks = _compact_blocks(distance) if len(distance) > _DENSE_SITES else []

    def sums(matrix: np.ndarray, negligible: float = _NEGLIGIBLE) -> np.ndarray:
        if not blocks:
            return kernel @ matrix @ kernel.T

        def fill(source: np.ndarray, product: np.ndarray, block: np.ndarray) -> None:
            """Write one block's columns of (kernel @ source).T to `product`."""
            near = np.flatnonzero(kernel[block].max(axis=0) > negligible)
            product[:, block] = (kernel[np.ix_(block, near)] @ source[near]).T

        for _ in range(2):
            source, matrix = matrix, np.empty_like(matrix)
            in_parallel(partial(fill, source, matrix), blocks)
        return matrix

    return sums


def smooth(
    coefficients: np.ndarray, counts: np.ndarray, distance: np.ndarray, bandwidth: float
) -> tuple[np.ndarray, np.ndarray]:
    """Smooth (site, site) extremal coefficients by a Gaussian kernel over both sites of a pair.

    This is a Nadaraya-Watson mean, in which pairs are weighted by `counts`, their common years.
    `bandwidth` is in the unit of `distance`. Returns the smoothed matrix and its support: the mean
    number of common years behind each value.
    """
    weighted, weights = _weighted_off_diagonal(coefficients, counts)
    sums = sums_over_pairs(distance, bandwidth)
    for negligible in (_NEGLIGIBLE, 0.0):
        mass = sums(weights, negligible)
        np.fill_diagonal(mass, 1.0)
        if len(distance) <= _DENSE_SITES or mass.min() > _TINY_MASS:
            break
    smoothed = sums(weighted, negligible) / mass
    possible = sums(1 - np.eye(len(counts)), negligible)
    np.fill_diagonal(smoothed, 1.0)
    np.fill_diagonal(possible, np.inf)
    return smoothed, mass / possible


def choose_bandwidth(coefficients: np.ndarray, counts: np.ndarray, distance: np.ndarray) -> float:
    """Choose the bandwidth for `smooth`, from the same (site, site) arrays, by cross-validation.

    Pairs of held-out sites are predicted from pairs of the others. Whole sites are held out,
    because pairs that share a site share their noise.
    """
    weighted, weights = _weighted_off_diagonal(coefficients, counts)
    n_folds = min(_SITE_FOLDS, len(distance) // 2)
    # Dealing sites out from the centre spreads each fold, whatever order they came in.
    from_centre = np.argsort(distance.sum(axis=1), kind="stable")
    folds = [from_centre[fold::n_folds] for fold in range(n_folds)]
    folds = folds[: -(-_ENOUGH_HELD_OUT // len(folds[0]))]
    stacked = np.stack([weighted, weights])

    def fold_error(held: np.ndarray, bandwidth: float) -> float:
        """The weighted squared error of pairs among the sites `held`, predicted without them."""
        to_others = distance[held]
        to_others[:, held] = np.inf
        kernel = kernel_weights(to_others, bandwidth)
        kernel[:, held] = 0
        total, mass = kernel @ stacked @ kernel.T
        among = np.ix_(held, held)
        predicted = total / np.where(mass > 0, mass, np.nan)
        return float(np.nansum(weights[among] * (predicted - coefficients[among]) ** 2))

    def error(bandwidth: float) -> float:
        """The cross-validation error, summed over the folds."""
        return sum(in_parallel(partial(fold_error, bandwidth=bandwidth), folds))

    return best_scale(error, typical_spacing(distance) / 4, distance.max() / 2, n_zooms=3)
