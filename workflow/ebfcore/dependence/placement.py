"""Every site's basis values, each fitted to its own coefficients with the landmarks."""

import numpy as np

from ebfcore.dependence.coefficients import LandmarkCoefficients
from ebfcore.dependence.loss import LandmarkLoss, from_roots, to_roots
from ebfcore.numerics.compiled.lbfgs import Descent
from ebfcore.runtime.parallel import in_parallel, slices

# Small enough for a block's pairs to stay in the processor's cache.
_BLOCK_SITES = 64
_TOLERANCE = 1e-2
_MAX_STEPS = 500


def _loss(found: LandmarkCoefficients, block: slice, at_landmarks: np.ndarray) -> LandmarkLoss:
    weights = found.support_to_landmarks[block].copy()
    # The model gives a site and itself the coefficient of two sites at one place.
    weights[np.r_[block][:, None] == found.landmarks] = 0
    return LandmarkLoss(found.to_landmarks[block], weights, found.alpha, at_landmarks)


def place_sites(found: LandmarkCoefficients, at_landmarks: np.ndarray) -> np.ndarray:
    """(site, function) values, given the landmarks'. Each site starts from its closest ones."""

    def place(block: slice) -> np.ndarray:
        loss, size = _loss(found, block, at_landmarks), at_landmarks.shape[1]
        closest = np.argpartition(found.to_landmarks[block], 2, axis=1)[:, :3]
        start = to_roots(at_landmarks[closest].mean(axis=1) + 0.01 / size)
        descent = Descent(loss.of_roots, start, _TOLERANCE)
        descent.advance(_MAX_STEPS)
        return from_roots(descent.point, len(closest))

    return np.vstack(in_parallel(place, slices(len(found.to_landmarks), _BLOCK_SITES)))


def landmark_error(found: LandmarkCoefficients, values: np.ndarray) -> float:
    """The weighted mean squared error of all sites' coefficients with the landmarks."""

    def sums(block: slice) -> tuple[float, float]:
        loss, roots = _loss(found, block, values[found.landmarks]), to_roots(values[block])
        return loss.of_roots(roots, np.empty_like(roots)), loss.total_weight

    error, weight = np.sum(in_parallel(sums, slices(len(values), 8 * _BLOCK_SITES)), axis=0)
    return float(error / weight)
