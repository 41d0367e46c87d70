"""Values in a year that has been seen, given its effects."""

import numpy as np

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.basis import Basis, PredictiveBasis
from ebfcore.levels.draws import GevPosterior, Margins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.numerics.distributions import gev, max_stable
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.latent import sample_posterior
from ebfcore.posterior.prediction import predict_year
from ebfcore.scoring.scores import Predictor

_LEAST_DRAWS = 2000
_LEAST_CHANCE = 1e-4


def gev_predictor(
    inputs: MarginInputs, basis: Basis, fit: GevPosterior, rng: np.random.Generator
) -> Predictor:
    """A predictor of values in the data's units. Each row follows its site's law, not jointly."""
    margins, terms = fit.margins(), inputs.terms()
    n_draws = len(margins.shape)
    repeats = -(-_LEAST_DRAWS // n_draws)

    def predict(year: int, sites: np.ndarray) -> np.ndarray:
        log_effects = fit.log_effect[:, :, year].reshape(n_draws, -1)
        log_rates = max_stable.log_rates(basis.values[sites], fit.alpha, log_effects)
        levels = (rng.permutation(repeats * n_draws) + 0.5) / (repeats * n_draws)
        gumbel = fit.alpha * (log_rates + gev.gumbel_quantile(levels).reshape(repeats, -1, 1))
        location, scale, shape = margins.at_sites(sites).in_year(terms[year])
        return (location + scale * gev.from_gumbel(gumbel, shape)).reshape(-1, len(sites)).T

    return predict


def _as_frechet(margins: Margins, inputs: MarginInputs) -> np.ndarray:
    """The values on the unit Fréchet scale. Censored ones share their chance out by rank."""
    values, terms = inputs.data.values, inputs.terms()
    location, log_scale = (
        terms @ own.mean(axis=0) for own in (margins.location, margins.log_scale)
    )
    standard = (np.maximum(values, inputs.thresholds) - location) / np.exp(log_scale)
    uniform = np.exp(gev.log_distribution(standard, margins.shape.mean()))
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
    """A predictor of values in the data's units, from effects sampled under the given `margins`."""
    effects, terms = (
        sample_posterior(_as_frechet(margins, inputs), basis, settings, rng),
        inputs.terms(),
    )

    def predict(year: int, sites: np.ndarray) -> np.ndarray:
        gumbel = np.log(predict_year(basis, effects.log_effect, rng, year, sites)).T
        drawn = np.arange(len(gumbel)) % len(margins.shape)
        location, scale, shape = (
            own[drawn] for own in margins.at_sites(sites).in_year(terms[year])
        )
        return (location + scale * gev.from_gumbel(gumbel, shape)).T

    return predict
