"""Values in a year that has been seen, given its effects."""

import numpy as np

from ebfcore.dependence.basis import Basis
from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.inputs import MarginInputs
from ebfcore.numerics.distributions import gev, max_stable
from ebfcore.scoring.scores import Predictor

_LEAST_DRAWS = 2000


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
