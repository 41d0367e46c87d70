"""The probit and logistic links, of the linear predictor X beta + tau W(rho) epsilon.

See section 3.6.3 of the dissertation. epsilon is standard normal, one for each knot. The bandwidth
rho is uniform, on a grid so that the basis W can be cached.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import linalg, special

from ebfcore.numerics.mcmc.hamiltonian import StepSize
from ebfcore.numerics.mcmc.random_walk import RandomWalk, ShapedWalk
from ebfcore.related.knots.sampler import RHO_RANGE

RHOS = np.geomspace(*RHO_RANGE, 80)
VARIANCE_SHAPE_AND_SCALE = 0.1
# Where a smooth field can separate presences from absences, nothing else would bound tau.
LARGEST_DEVIATION = 30.0
_JITTER = 1e-6
# Each link's noise, as the standard deviations and weights of a mixture of normal distributions.
# The second is our least-squares fit, and within 1e-5 of the logistic distribution.
NOISE = {
    "probit": np.array([[1.0], [1.0]]),
    "logistic": np.array(
        [
            [0.9571651, 1.3647210, 1.9221784, 2.6757065, 3.7002042],
            [0.0868001, 0.3868929, 0.3872489, 0.1293533, 0.0097048],
        ]
    ),
}


@dataclass
class State:
    """A chain's unknowns in X beta + tau W(rho) epsilon, and its tuned proposals.

    Attributes
    ----------
    regression, effects, deviation, rho_index
        beta, each knot's epsilon, tau, and rho's index in `RHOS`.
    step
        The step size of Hamiltonian Monte Carlo.
    walks, collapsed_walk
        The random walks of tau and of rho alone, and that of the collapsed moves, which is in the
        standardised intercept, log tau and log rho.
    """

    regression: np.ndarray
    effects: np.ndarray
    deviation: float
    rho_index: int
    step: StepSize = field(default_factory=lambda: StepSize(0.2))
    walks: list[RandomWalk] = field(default_factory=lambda: [RandomWalk(0.2), RandomWalk(2.0)])
    collapsed_walk: ShapedWalk = field(default_factory=lambda: ShapedWalk([0.1, 0.4, 0.25]))


def basis(link: str, distance: np.ndarray, knot_distance: np.ndarray, rho: float) -> np.ndarray:
    """The (place, knot) spatial basis W, from (place, knot) and (knot, knot) distances.

    For `probit` it holds Gaussian kernels of bandwidth `rho`. For `logistic` it is the predictive
    process of an exponential covariance with range `rho`. A row's squares sum to at most one.
    """
    if link == "probit":
        squares = np.square(distance, dtype=np.float32)
        kernels = np.exp(
            np.maximum((squares.min(axis=1, keepdims=True) - squares) / np.float32(rho**2), -40)
        )
        return np.asarray(kernels / np.sqrt(np.einsum("pk,pk->p", kernels, kernels))[:, None])
    # The predictive process is exact at the knots.
    factor = np.linalg.cholesky(
        np.exp(-np.minimum(knot_distance / rho, 40)) + _JITTER * np.eye(len(knot_distance))
    )
    inverse = linalg.lapack.dtrtri(factor, lower=1)[0].T
    cross = np.exp(-np.minimum(distance.astype(np.float32) / np.float32(rho), 40))
    return np.asarray(cross @ np.where(np.abs(inverse) < 1e-12, 0, inverse).astype(np.float32))


def unexplained(matrix: np.ndarray) -> np.ndarray:
    """The share of the process's variance that a (place, knot) basis misses at each place."""
    return np.asarray(np.maximum(1 - np.einsum("pk,pk->p", matrix, matrix), 0))


def chance(link: str, linear: np.ndarray) -> np.ndarray:
    """The inverse link: the probability of presence for a `linear` predictor."""
    return np.asarray((special.ndtr if link == "probit" else special.expit)(linear))


def logistic_moments(mean: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """E[p] and E[p^2] for p = expit(x), where x is normal with this `mean` and `variance`.

    A normal mixture stands in for the logistic distribution.
    """
    chances, slopes = np.zeros((2, *mean.shape))
    for deviation, weight in NOISE["logistic"].T:
        spread = np.sqrt(variance + deviation**2)
        chances += weight * special.ndtr(standard := mean / spread)
        slopes += weight / math.sqrt(2 * math.pi) * np.exp(-(standard**2) / 2) / spread
    # The logistic function's slope is p - p^2.
    return chances, chances - slopes


def log_prior_of_log_tau(deviation: float) -> float:
    """The log prior density of log tau, up to a constant, at the standard `deviation` tau.

    tau^2 is inverse gamma, truncated at `LARGEST_DEVIATION` squared.
    """
    if deviation > LARGEST_DEVIATION:
        return -np.inf
    return -VARIANCE_SHAPE_AND_SCALE * (2 * math.log(deviation) + deviation**-2)
