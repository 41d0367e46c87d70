"""Chances at new places, from draws of the model at knots."""

from collections.abc import Iterator, Mapping

import numpy as np

from ebfcore.related.knots.compiled.knots import LARGEST_LOG
from ebfcore.related.knots.weights import Weights


def rates_by_draw(
    draws: Mapping[str, np.ndarray], points: np.ndarray, knots: np.ndarray
) -> Iterator[tuple[np.ndarray, float, np.ndarray]]:
    """Each draw's margins, alpha, and (time, place) log sum_l A_l w_l^(1/alpha)."""
    weights = Weights(points, knots)
    parts = (draws[name] for name in ("margins", "rho", "alpha", "levels"))
    for margins, rho, alpha, levels in zip(*parts, strict=True):
        yield margins, alpha, weights.log_rates(rho, weights.totals(rho), alpha, levels)


def chance_above(log_z: np.ndarray, alpha: float, log_rates: np.ndarray) -> np.ndarray:
    """Equation (3.4)."""
    return -np.expm1(-np.exp(np.minimum(log_rates - log_z / alpha, LARGEST_LOG)))
