"""Gaussian kernel functions: the stationary basis of Reich and Shaby, for comparison."""

import numpy as np

from ebfcore import geometry
from ebfcore.dependence.basis import Basis, by_contribution, check_size
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.dependence.loss import PairLoss
from ebfcore.dependence.search import best_scale
from ebfcore.distributions.max_stable import gaussian_kernel_basis


def fit_gkf(
    coefficients: Coefficients, distance: np.ndarray, n_functions: int, rng: np.random.Generator
) -> Basis:
    """Kernels at space-filling knots, with the bandwidth rho that minimises equation (8)."""
    check_size(n_functions, len(distance))
    knot_distance = distance[:, geometry.space_filling_knots(distance, n_functions, rng)]
    loss = PairLoss(coefficients.smoothed, coefficients.support, coefficients.alpha, n_functions)

    def error(rho: float) -> float:
        return loss.mean_squared_error(gaussian_kernel_basis(knot_distance, rho))

    rho = best_scale(error, geometry.typical_spacing(distance) / 4, 4 * distance.max(), n_zooms=10)
    values = by_contribution(gaussian_kernel_basis(knot_distance, rho))
    return Basis("gkf", coefficients.alpha, error(rho), values, rho=rho)
