"""The positive stable log density of many effects, with its derivatives."""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled
from ebfcore.numerics.distributions.positive_stable import DensityTable
from ebfcore.posterior.compiled.effects import log_prior

_NUDGE = 1e-5


@compiled
def stable_log_density(log_effects: np.ndarray, table: DensityTable, slopes: np.ndarray) -> float:
    """The summed log density of a vector of log A. Each one's derivative goes to `slopes`."""
    total = 0.0
    for index in range(len(log_effects)):
        here = log_prior(log_effects[index], table)
        total += here
        slopes[index] = (log_prior(log_effects[index] + _NUDGE, table) - here) / _NUDGE
    return total
