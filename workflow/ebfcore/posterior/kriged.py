"""The EBF model with noise that is correlated in space, through a Gaussian copula.

The effects are sampled as if the noise were independent. Each draw of them implies the noise at
the observed sites, whose normal scores are then kriged. Two sites' noise is correlated if they
are close both on the map and in their basis functions.
"""

from functools import partial

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, PredictiveBasis
from ebfcore.numerics import kriging
from ebfcore.numerics.distributions import max_stable
from ebfcore.numerics.kriging import Correlation
from ebfcore.numerics.mcmc.diagnostics import all_chains
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.prediction import N_PREDICTIONS, noise_levels, predict_year
from ebfcore.scoring.scores import Predictor

_FITTED_DRAWS = 8
# Kriging leaves little of the effects' uncertainty, so few draws of them are enough.
_KRIGED_DRAWS = 100
# One value that the basis cannot explain must not drag its neighbours' predictions to infinity.
_SCORE_LIMIT = 5.0


def _noise_scores(
    frechet: np.ndarray, basis: np.ndarray, alpha: float, log_effects: np.ndarray
) -> np.ndarray:
    """The normal scores of the noise that (..., site) unit Fréchet values imply, given the effects.

    Each is the normal quantile of P(Z <= z | effects), clipped to `_SCORE_LIMIT` either way.
    """
    shared = np.exp(max_stable.log_rates(basis, alpha, log_effects) - np.log(frechet) / alpha)
    scores = ndtri_exp(-shared - max_stable.independent_shares(basis) / frechet)
    return np.clip(scores, -_SCORE_LIMIT, _SCORE_LIMIT)


def _spaces(data: Dataset, basis: PredictiveBasis) -> list[np.ndarray]:
    """The (site, axis) coordinates in which noise is correlated: the map, and sqrt(basis)."""
    return [data.euclidean_points(), np.sqrt(basis.values)]


def fit_noise(
    data: Dataset, basis: PredictiveBasis, draws: np.ndarray, rng: np.random.Generator
) -> kriging.Correlation:
    """Fit the noise's spatial correlation to unit Fréchet `data`, given the effects.

    `draws` are (chain, draw, time, function) posterior draws of log A, of which a few are used.
    """
    chosen = rng.choice(all_chains(draws), _FITTED_DRAWS)
    fields = _noise_scores(data.values, basis.values, basis.prediction_alpha, chosen)
    return kriging.fit_correlation(fields, _spaces(data, basis), rng)


def posterior_predictor(
    data: Dataset, basis: Basis, fit: Posterior, noise: Correlation | None, rng: np.random.Generator
) -> Predictor:
    """A function from a year's index and site indices to (site, draw) unit Fréchet predictions.

    It uses the posterior's prediction alpha. Sites' noise is independent, unless `noise` gives its
    correlation: it is then kriged from the unit Fréchet `data`. Each row follows its site's
    predictive distribution, but the columns are not joint draws.
    """
    predictive = basis.for_prediction(fit.alpha)
    if noise is None:
        return partial(predict_year, predictive, fit.log_effect, rng)
    alpha, spaces = fit.alpha, _spaces(data, predictive)

    def predict(year: int, sites: np.ndarray) -> np.ndarray:
        values, log_effects = data.values[year], all_chains(fit.log_effect[:, :, year])
        log_effects = log_effects[:: -(-len(log_effects) // _KRIGED_DRAWS)]

        def scores_at(used: np.ndarray) -> np.ndarray:
            return _noise_scores(values[used], basis.values[used], alpha, log_effects)

        means, deviations = kriging.krige(noise, np.isfinite(values), scores_at, spaces, sites)
        reused, levels = noise_levels(len(log_effects), N_PREDICTIONS, rng)
        scores, wanted = means[:, reused] + deviations * ndtri(levels), basis.values[sites]
        log_frechet = max_stable.quantile_given_effects(
            max_stable.log_rates(wanted, alpha, log_effects).T.astype(np.float32)[:, reused],
            max_stable.log_shares(wanted)[:, None],
            alpha,
            -np.log(-log_ndtr(scores)).astype(np.float32),
        )
        return np.exp(log_frechet, dtype=float)

    return predict
