"""Carrying the effects along with a move of the other parameters, so that patches stay put.

Presences lie in discs about the few knots whose level tops a threshold. A disc's squared radius is
2 rho^2 times that excess. Unless the excess follows the threshold and rho, any move breaks a disc.
"""

import math

import numpy as np

_LOWEST_THRESHOLD = 0.5
# Below this share of the threshold, effects are too small to matter and stay as they are.
_UNMOVED = 0.6


def depth_thresholds(level_thresholds: np.ndarray, gumbels: np.ndarray, alpha: float) -> np.ndarray:
    """For large effects, a level is its depth plus a constant."""
    constant = math.log(math.sin(alpha * math.pi) / math.pi) + (1 - alpha) * gumbels
    return np.maximum(level_thresholds - constant, _LOWEST_THRESHOLD)


def carry_depths(
    depths: np.ndarray, old: np.ndarray, new: np.ndarray, stretch: float
) -> tuple[np.ndarray, float]:
    """A piecewise linear map from `old` thresholds to `new`, with its log prior and Jacobian."""
    foot = _UNMOVED * np.minimum(old, new)
    slopes, above = (new - foot) / (old - foot), depths > old
    between = (depths > foot) & ~above
    moved = np.where(between, foot + slopes * (depths - foot), depths)
    moved = np.where(above, new + stretch * (depths - old), moved)
    jacobian = np.log(slopes[between]).sum() + np.count_nonzero(above) * math.log(stretch)
    return moved, float(jacobian + (depths - moved).sum())
