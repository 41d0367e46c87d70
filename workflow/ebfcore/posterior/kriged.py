"""The EBF model with noise that is correlated in space, through a Gaussian copula.

The effects are sampled as if the noise were independent. Each draw of them implies the noise at
the observed sites, whose normal scores are then kriged. Two sites' noise is correlated if they
are close both on the map and in their basis functions.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import PredictiveBasis
from ebfcore.numerics import kriging
from ebfcore.numerics.distributions import max_stable

_FITTED_DRAWS = 8
# One value that the basis cannot explain must not drag its neighbours' predictions to infinity.
_SCORE_LIMIT = 5.0


def _noise_scores(frechet: np.ndarray, log_rates: np.ndarray, alpha: float) -> np.ndarray:
    scores = ndtri_exp(-np.exp(log_rates - np.log(frechet) / alpha))
    return np.clip(scores, -_SCORE_LIMIT, _SCORE_LIMIT)


def _spaces(data: Dataset, basis: PredictiveBasis) -> list[np.ndarray]:
    return [data.euclidean_points(), np.sqrt(basis.values)]


def fit_noise(
    data: Dataset, basis: PredictiveBasis, draws: np.ndarray, rng: np.random.Generator
) -> kriging.Correlation:
    """The noise's correlation, from (chain, draw, time, function) draws of log A."""
    chosen = rng.choice(draws.reshape(-1, *draws.shape[2:]), _FITTED_DRAWS)
    log_rates = max_stable.log_rates(basis.values, basis.prediction_alpha, chosen)
    fields = _noise_scores(data.values, log_rates, basis.prediction_alpha)
    return kriging.fit_correlation(fields, _spaces(data, basis), rng)


def predict_year(
    data: Dataset,
    basis: PredictiveBasis,
    draws: np.ndarray,
    noise: kriging.Correlation,
    rng: np.random.Generator,
    year: int,
    sites: np.ndarray,
) -> np.ndarray:
    """Unit Fréchet values (site, draw). As in `prediction`, the columns are not joint draws."""
    log_effects = draws[:, :, year].reshape(-1, basis.n_functions)
    # Kriging leaves little of the effects' uncertainty, so each draw of them serves several times.
    n_draws, log_effects = len(log_effects), log_effects[::5]
    alpha, values = basis.prediction_alpha, data.values[year]
    found = kriging.Kriging(noise, np.isfinite(values), _spaces(data, basis), sites)
    known, wanted = (
        max_stable.log_rates(basis.values[own], alpha, log_effects) for own in (found.used, sites)
    )
    means = found.means(_noise_scores(values[found.used], known, alpha))
    reused, levels = np.arange(n_draws) // 5, (rng.permutation(n_draws) + 0.5) / n_draws
    scores = means[:, reused] + found.deviations * ndtri(levels)
    return np.exp(alpha * (wanted.T[:, reused] - np.log(-log_ndtr(scores))))
