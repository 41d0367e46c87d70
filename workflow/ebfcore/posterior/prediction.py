"""Posterior predictive draws."""

import numpy as np

from ebfcore.dependence.basis import PredictiveBasis
from ebfcore.numerics.distributions import max_stable


def predict_year(
    basis: PredictiveBasis,
    draws: np.ndarray,
    rng: np.random.Generator,
    year: int,
    sites: np.ndarray,
) -> np.ndarray:
    """Unit Fréchet values (site, draw), from (chain, draw, time, function) draws of log A.

    Each row follows its site's predictive law, but the columns are not joint draws.
    """
    log_effects = draws[:, :, year].reshape(-1, basis.n_functions)
    log_rates = max_stable.log_rates(basis.values[sites], basis.prediction_alpha, log_effects)
    # One noise value from each equally likely stratum steadies the quantiles.
    levels = (rng.permutation(len(log_effects)) + 0.5) / len(log_effects)
    log_frechet = basis.prediction_alpha * (log_rates.T - np.log(-np.log(levels)))
    return np.exp(log_frechet.astype(np.float32, order="C"))
