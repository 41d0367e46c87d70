"""Posterior predictive draws with Bayesian GEV margins, and their cross-validation scores."""

import numpy as np

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.basis import Basis, PredictiveBasis
from ebfcore.levels.bayes.recalibration import RECALIBRATED, final_margins
from ebfcore.levels.draws import DRAWS_FOR_MEANS, GevPosterior, Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.unit_scores import UnitScorer
from ebfcore.numerics.distributions import gev, max_stable
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.latent import sample_posterior
from ebfcore.posterior.prediction import predict_year
from ebfcore.scoring.scores import Predictor, YearlyScores

_LEAST_DRAWS = 2000
_LEAST_CHANCE = 1e-4


def gev_predictor(
    inputs: MarginInputs, basis: Basis, fit: GevPosterior, rng: np.random.Generator
) -> Predictor:
    """A posterior predictor of values, from the joint draws of margins and effects in `fit`.

    It maps a year's index and site indices to (site, draw) values in the data's units. Each row
    follows its site's predictive distribution; the rows are not joint.
    """
    margins = fit.margins()
    terms = inputs.terms()
    n_draws = len(margins.shape)
    repeats = -(-_LEAST_DRAWS // n_draws)

    def predict(year: int, sites: np.ndarray) -> np.ndarray:
        """(site, draw) predictive values in the year with this index, by stratified sampling."""
        log_effects = fit.log_effect[:, :, year].reshape(n_draws, -1)
        log_rates = max_stable.log_rates(basis.values[sites], fit.alpha, log_effects)
        levels = (rng.permutation(repeats * n_draws) + 0.5) / (repeats * n_draws)
        noise = gev.gumbel_quantile(levels).reshape(repeats, -1, 1)
        log_shares = max_stable.log_shares(basis.values[sites])
        gumbel = max_stable.quantile_given_effects(log_rates, log_shares, fit.alpha, noise)
        location, scale, shape = margins.at_sites(sites).in_year(terms[year])
        return (location + scale * gev.from_gumbel(gumbel, shape)).reshape(-1, len(sites)).T

    return predict


def _as_frechet(margins: Margins, inputs: MarginInputs) -> np.ndarray:
    """Transform the (time, site) values to the unit Fréchet scale, by the mean of `margins`.

    Censored values are spread by rank over the probability below their threshold.
    """
    values = inputs.data.values
    terms = inputs.terms()
    location, log_scale = (
        terms @ draws.mean(axis=0) for draws in (margins.location, margins.log_scale)
    )
    standard = (np.maximum(values, inputs.thresholds) - location) / np.exp(log_scale)
    uniform = np.exp(gev.log_cdf(standard, margins.shape.mean()))
    censored = values <= inputs.thresholds
    uniform *= np.where(censored, to_uniform(np.where(censored, values, np.nan)), 1)
    return -1 / np.log(uniform.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE))


def predictor_given(
    margins: Margins,
    inputs: MarginInputs,
    basis: PredictiveBasis,
    settings: ChainSettings,
    rng: np.random.Generator,
) -> Predictor:
    """A posterior predictor of values, with the effects sampled anew under the given `margins`.

    It maps a year's index and site indices to (site, draw) values in the data's units.
    """
    effects = sample_posterior(_as_frechet(margins, inputs), basis, settings, rng)
    terms = inputs.terms()

    def predict(year: int, sites: np.ndarray) -> np.ndarray:
        """(site, draw) predictive values in the year with this index."""
        gumbel = np.log(predict_year(basis, effects.log_effect, rng, year, sites)).T
        drawn = np.arange(len(gumbel)) % len(margins.shape)
        location, scale, shape = (
            parameter[drawn] for parameter in margins.at_sites(sites).in_year(terms[year])
        )
        return (location + scale * gev.from_gumbel(gumbel, shape)).T

    return predict


def score_gev(
    scorer: UnitScorer,
    inputs: MarginInputs,
    method: str,
    basis: Basis,
    fit: GevPosterior,
    settings: ChainSettings,
    rng: np.random.Generator,
) -> YearlyScores:
    """Score one fold's `fit` to the training `inputs`, with its margins as `method` reports them.

    Recalibrated margins no longer go with the fit's effects, so those are sampled again, in chains
    as long as `settings` say.
    """
    final = final_margins(method, fit.margins().thinned(DRAWS_FOR_MEANS), inputs, basis, rng)
    if method == RECALIBRATED:
        predict = predictor_given(final, inputs, basis.for_prediction(fit.alpha), settings, rng)
    else:
        predict = gev_predictor(inputs, basis, fit, rng)
    return scorer.of_values(predict, final.mean_levels(10, inputs.terms()))
