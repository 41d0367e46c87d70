"""A large network's basis: each site's values, fitted to its coefficients with the landmarks."""

import numpy as np

from ebfcore.dependence.coefficients import LandmarkCoefficients
from ebfcore.dependence.loss import LandmarkLoss, from_roots, to_roots, with_shares
from ebfcore.numerics.compiled.lbfgs import Descent
from ebfcore.runtime.parallel import in_parallel, slices

# Small enough for a block's pairs to stay in the processor's cache.
_BLOCK_SITES = 64
_TOLERANCE = 1e-2
_MAX_STEPS = 500


def _block_loss(
    coefficients: LandmarkCoefficients, block: slice, at_landmarks: np.ndarray
) -> LandmarkLoss:
    """The loss of a block of sites, given the landmarks' (landmark, function) basis values."""
    weights = coefficients.support_to_landmarks[block].copy()
    # The model gives a site and itself the coefficient of two sites at one place.
    weights[np.r_[block][:, None] == coefficients.landmarks] = 0
    columns = with_shares(at_landmarks, coefficients.regularised)
    target, size = coefficients.to_landmarks[block], at_landmarks.shape[1]
    return LandmarkLoss(target, weights, coefficients.alpha, size, columns)


def place_sites(coefficients: LandmarkCoefficients, at_landmarks: np.ndarray) -> np.ndarray:
    """Extend the landmarks' (landmark, function) basis to all sites, as (site, function).

    Each site's values are fitted by least squares to its extremal coefficients with the landmarks,
    starting from the mean of the three on which it depends most.
    """
    size, columns = at_landmarks.shape[1], with_shares(at_landmarks, coefficients.regularised)

    def fit_block(block: slice) -> np.ndarray:
        """The fitted (site, function) values of one block of sites."""
        loss = _block_loss(coefficients, block, at_landmarks)
        closest = np.argpartition(coefficients.to_landmarks[block], 2, axis=1)[:, :3]
        start = to_roots(columns[closest].mean(axis=1) + 0.01 / size)
        descent = Descent(loss.of_roots, start, _TOLERANCE)
        descent.advance(_MAX_STEPS)
        return from_roots(descent.point, len(closest))[:, :size]

    return np.vstack(in_parallel(fit_block, slices(len(coefficients.to_landmarks), _BLOCK_SITES)))


def landmark_error(coefficients: LandmarkCoefficients, values: np.ndarray) -> float:
    """A (site, function) basis's weighted mean squared error, over pairs of site and landmark."""

    def sums(block: slice) -> tuple[float, float]:
        """One block of sites' weighted sum of squared errors, and its sum of weights."""
        loss = _block_loss(coefficients, block, values[coefficients.landmarks])
        roots = to_roots(with_shares(values[block], coefficients.regularised))
        return loss.of_roots(roots, np.empty_like(roots)), loss.total_weight

    error, weight = np.sum(in_parallel(sums, slices(len(values), 8 * _BLOCK_SITES)), axis=0)
    return float(error / weight)
