"""A Gaussian vector with given signs, built site by site from uniform numbers.

This is the simulator of Geweke, Hajivassiliou and Keane.
"""

import math

import numpy as np

from ebfcore.numerics.compiled.jit import compiled
from ebfcore.numerics.compiled.special import ROOT_HALF, normal_score


@compiled
def with_signs(
    upper: np.ndarray, signs: np.ndarray, uniforms: np.ndarray, values: np.ndarray
) -> float:
    """Turn `values` from means into draws, for the transposed Cholesky factor `upper`.

    Returns the log of the product of each sign's chance, given the values before it.
    """
    total = 0.0
    for site in range(len(values)):
        row, later = upper[site, site:], values[site:]
        chance = math.erfc(-signs[site] * values[site] / row[0] * ROOT_HALF) / 2
        if not chance > 1e-280:
            return -np.inf
        below = uniforms[site] * chance
        innovation = -signs[site] * normal_score(below, 1 - below)
        for other in range(len(row)):
            later[other] += innovation * row[other]
        total += math.log(chance)
    return total
