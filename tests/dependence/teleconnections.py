"""Records of 60 years on a network 3,000 km wide, in which two distant patches may be tied."""

import numpy as np
from scipy.special import log_ndtr

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.related.smith.families import FAMILIES, simulate
from tests.helpers import make_dataset

N_YEARS = 60
CENTRES, RADIUS = np.array([[500, 750], [2500, 750]]), 300
# Beyond this distance, the truths are independent but for the tie.
FAR = 1200


def _ebf(points, is_tied, rng):
    """A function that has the value b in both patches gives the coefficient 2 - b (2 - 2^alpha)."""
    knots = np.mgrid[0:3001:250, 0:1501:250].reshape(2, -1).T
    local = max_stable.gaussian_kernel_basis(geometry.distances(points, knots), 200)
    tie = is_tied * 0.4 / (2 - 2**0.4)
    return max_stable.simulate(np.c_[local * (1 - tie[:, None]), tie], 0.4, N_YEARS, rng)


def _brown_resnick(points, is_tied, rng):
    """A shock with the weight p in both patches gives the coefficient 2 - p."""
    family = FAMILIES["brown_resnick"]
    local = simulate(family, family.free(70, 1), points, N_YEARS, rng)
    return np.maximum(
        (1 - 0.4 * is_tied) * local, 0.4 * is_tied / rng.exponential(size=(N_YEARS, 1))
    )


def _gaussian(points, is_tied, rng):
    """At a correlation of 0.55, the madogram gives the coefficient 1.6."""
    root = np.linalg.cholesky(np.exp(-geometry.distances(points, points) / 200))
    local = rng.standard_normal((N_YEARS, len(points))) @ root.T
    shared = np.sqrt(0.55 * is_tied) * rng.standard_normal((N_YEARS, 1))
    return -1 / log_ndtr(np.sqrt(1 - 0.55 * is_tied) * local + shared)


TRUTHS = {"ebf": _ebf, "brown_resnick": _brown_resnick, "gaussian": _gaussian}


def network(truth, has_tie, rng, n_sites=200):
    """A record, and the indices of the block of pairs between the two patches."""
    points = rng.random((n_sites, 2)) * [3000, 1500]
    in_patch = geometry.distances(CENTRES, points) < RADIUS
    values = TRUTHS[truth](points, has_tie * in_patch.any(axis=0), rng)
    return make_dataset(values, points), np.ix_(*in_patch)
