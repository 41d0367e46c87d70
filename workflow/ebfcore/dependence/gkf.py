"""Gaussian kernel functions: the stationary basis of Reich and Shaby, for comparison."""

import numpy as np

from ebfcore.dependence.basis import Basis, by_contribution, check_size
from ebfcore.dependence.coefficients import BasisTask, LandmarkCoefficients
from ebfcore.dependence.ebf import landmark_error
from ebfcore.dependence.loss import PairLoss
from ebfcore.dependence.smoothing import best_scale
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions.max_stable import gaussian_kernel_basis


def fit_gkf(task: BasisTask, rng: np.random.Generator) -> Basis:
    """Fit a basis of Gaussian kernels at space-filling knots to the extremal coefficients.

    Only their bandwidth rho is estimated, by the least squares of the paper's equation (8).
    """
    coefficients, data, n_functions, *_ = task
    sampled = coefficients if isinstance(coefficients, LandmarkCoefficients) else None
    sites = sampled.landmarks if sampled else np.arange(len(data.site))
    check_size(n_functions, len(sites))
    distance = data.at_sites(sites).distances()
    knots = sites[geometry.space_filling_knots(distance, n_functions, rng)]
    knot_distance = np.ascontiguousarray(data.distances(knots).T)
    loss = PairLoss(coefficients.smoothed, coefficients.support, coefficients.alpha, n_functions)

    def error(rho: float) -> float:
        """The mean squared error of the extremal coefficients, for kernels of bandwidth rho."""
        return loss.mean_squared_error(gaussian_kernel_basis(knot_distance[sites], rho))

    rho = best_scale(error, geometry.typical_spacing(distance) / 4, 4 * distance.max(), n_zooms=10)
    values = by_contribution(gaussian_kernel_basis(knot_distance, rho))
    mse = landmark_error(sampled, values) if sampled else error(rho)
    return Basis("gkf", coefficients.alpha, mse, values, rho=rho)
