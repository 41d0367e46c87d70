"""Kernel smoothing of pairwise coefficients over both sites of a pair (paper, equation 7)."""

import numpy as np

from ebfcore.dependence.search import best_scale
from ebfcore.geometry import typical_spacing

# Far sites keep a trace of weight, so a pair with no data nearby gets a broad average, not 0 / 0.
_MAX_EXPONENT = 200.0
_SITE_FOLDS = 10


def _kernel(distance: np.ndarray, bandwidth: float) -> np.ndarray:
    exponent = (distance / bandwidth) ** 2
    return np.exp(-np.minimum(exponent - exponent.min(axis=1, keepdims=True), _MAX_EXPONENT))


def _off_diagonal(coefficients: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weighted coefficients and weights. A site's coefficient with itself says nothing
    about its neighbours, because of the nugget."""
    weights = counts * (1 - np.eye(len(counts)))
    return np.where(weights > 0, weights * coefficients, 0.0), weights


def smooth(
    coefficients: np.ndarray, counts: np.ndarray, distance: np.ndarray, bandwidth: float
) -> tuple[np.ndarray, np.ndarray]:
    """Smoothed coefficients, and the mean number of years behind each."""
    weighted, weights = _off_diagonal(coefficients, counts)
    kernel = _kernel(distance, bandwidth)
    mass = kernel @ weights @ kernel.T
    smoothed = kernel @ weighted @ kernel.T / mass
    support = mass / (kernel @ (1 - np.eye(len(counts))) @ kernel.T)
    np.fill_diagonal(smoothed, 1.0)
    np.fill_diagonal(support, 0.0)
    return smoothed, support


def choose_bandwidth(coefficients: np.ndarray, counts: np.ndarray, distance: np.ndarray) -> float:
    """The bandwidth that best predicts pairs of held-out sites from pairs of the others.

    Whole sites are held out, because pairs that share a site share their noise.
    """
    weighted, weights = _off_diagonal(coefficients, counts)
    n_folds = min(_SITE_FOLDS, len(distance) // 2)
    # Dealing sites out from the centre spreads each fold, whatever order they came in.
    from_centre = np.argsort(distance.sum(axis=1), kind="stable")
    folds = [from_centre[fold::n_folds] for fold in range(n_folds)]
    stacked = np.stack([weighted, weights])

    def fold_error(held: np.ndarray, bandwidth: float) -> float:
        to_others = distance[held]
        to_others[:, held] = np.inf
        kernel = _kernel(to_others, bandwidth)
        kernel[:, held] = 0
        total, mass = kernel @ stacked @ kernel.T
        among = np.ix_(held, held)
        predicted = total / np.where(mass > 0, mass, np.nan)
        return float(np.nansum(weights[among] * (predicted - coefficients[among]) ** 2))

    def error(bandwidth: float) -> float:
        return sum(fold_error(held, bandwidth) for held in folds)

    return best_scale(error, typical_spacing(distance) / 4, distance.max() / 2, n_zooms=3)
