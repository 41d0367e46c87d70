"""Posterior predictive draws."""

import numpy as np

from ebfcore.dependence.basis import Basis
from ebfcore.distributions import max_stable


def predict_year(
    basis: Basis, draws: np.ndarray, rng: np.random.Generator, year: int, sites: np.ndarray
) -> np.ndarray:
    """Unit Fréchet values (site, draw), from (chain, draw, time, function) draws of log A."""
    log_effects = draws[:, :, year].reshape(-1, basis.n_functions)
    log_rates = max_stable.log_rates(basis.values[sites], basis.alpha, log_effects).T
    # One noise value from each equally likely stratum steadies the quantiles.
    n_draws = len(log_effects)
    strata = -np.log(-np.log((np.arange(n_draws) + 0.5) / n_draws))
    noise = rng.permuted(np.broadcast_to(strata, log_rates.shape), axis=1)
    return np.exp(basis.alpha * (log_rates + noise))
