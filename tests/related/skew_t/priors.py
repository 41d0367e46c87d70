"""Tight priors on a tiny network, from which the tests of the joint distribution start."""

import numpy as np

from ebfcore.related.skew_t.model import Priors
from ebfcore.related.skew_t.process import Matern, Process, simulate_cells

PRIORS = Priors(0.3, 1.0, (3.0, 12.0), (6.0, 1.0), (-0.5, 0.5))


DAYS = np.array([1, 2, 3, 5])
N_SITES = 4


def draw_from_prior(variant, extent, rng):
    is_skewed = variant.marginal == "skew_t"
    is_heavy = variant.marginal != "gaussian"
    process = Process(
        rng.normal(0, np.sqrt(0.3), 2),
        Matern(rng.uniform(0, extent), rng.lognormal(-0.5, 0.5), rng.random()),
        is_skewed * rng.normal(),
        rng.uniform(3, 12) if is_heavy else np.inf,
        rng.gamma(6),
        rng.uniform(-1, 1, 3) * [variant.K > 1, is_skewed, 1] * variant.time_series,
    )
    return process, simulate_cells(process, DAYS, variant.K, rng)
