"""Posterior predictive draws."""

import numpy as np

from ebfcore.dependence.basis import PredictiveBasis
from ebfcore.numerics.distributions import max_stable
from ebfcore.numerics.mcmc.diagnostics import all_chains

# Enough for the 99% quantile.
N_PREDICTIONS = 1000


def noise_levels(
    n_effects: int, least: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pair `n_effects` draws of the effects with the noise's levels, for `least` pairs or more.

    Returns each pair's index of a draw, and its level from 0 to 1. The levels are stratified, which
    steadies the quantiles, and each draw serves equally often.
    """
    count = n_effects * -(-least // n_effects)
    return rng.permutation(count) % n_effects, (np.arange(count) + 0.5) / count


def predict_year(
    basis: PredictiveBasis,
    draws: np.ndarray,
    rng: np.random.Generator,
    year: int | np.ndarray,
    sites: np.ndarray,
    least: int = N_PREDICTIONS,
) -> np.ndarray:
    """Posterior predictive (site, draw) unit Fréchet values in one year, with independent noise.

    `draws` are (chain, draw, time, function) values of log A, and `year` and `sites` are indices.
    Each row follows its site's predictive distribution, but the columns are not joint draws. There
    are at `least` so many, each of the `draws` serving as often as that takes.

    For an array of years, `sites` is (year, site) and the result (year, site, draw).
    """
    log_effects = np.moveaxis(all_chains(draws[:, :, year]), 0, -2)
    log_rates = max_stable.log_rates(basis.values[sites], basis.prediction_alpha, log_effects)
    chosen, levels = noise_levels(log_effects.shape[-2], least, rng)
    log_frechet = max_stable.quantile_given_effects(
        log_rates.mT.astype(np.float32, order="C").take(chosen, axis=-1),
        max_stable.log_shares(basis.values[sites])[..., None],
        float(basis.prediction_alpha),
        -np.log(-np.log(levels)).astype(np.float32),
    )
    return np.exp(log_frechet)
