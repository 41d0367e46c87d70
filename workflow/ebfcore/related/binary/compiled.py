"""A Gaussian vector with given signs, built site by site from uniform numbers.

This is the simulator of Geweke, Hajivassiliou and Keane (GHK).
"""

import math

import numpy as np

from ebfcore.numerics.compiled.jit import compiled
from ebfcore.numerics.compiled.special import ROOT_HALF, normal_score


@compiled
def ghk_draw(
    upper: np.ndarray, signs: np.ndarray, uniforms: np.ndarray, values: np.ndarray
) -> float:
    """Turn `values` in place from means into a Gaussian vector with these `signs`, by GHK.

    `upper` is the transposed Cholesky factor of the covariance, and each site uses one of the
    `uniforms`. Returns the log importance weight: the sum of the log probabilities of each sign,
    given the values before it. That is minus infinity if one underflows.
    """
    total = 0.0
    for site in range(len(values)):
        row = upper[site, site:]
        later = values[site:]
        chance = math.erfc(-signs[site] * values[site] / row[0] * ROOT_HALF) / 2
        if not chance > 1e-280:
            return -np.inf
        below = uniforms[site] * chance
        innovation = -signs[site] * normal_score(below, 1 - below)
        for other in range(len(row)):
            later[other] += innovation * row[other]
        total += math.log(chance)
    return total
