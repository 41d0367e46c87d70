"""One way to predict from any posterior."""

from dataclasses import replace
from functools import partial

import numpy as np

from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.kriging import Correlation
from ebfcore.posterior import kriged, prediction
from ebfcore.posterior.draws import Posterior
from ebfcore.scores import Predictor


def posterior_predictor(
    data: Dataset, basis: Basis, fit: Posterior, noise: Correlation | None, rng: np.random.Generator
) -> Predictor:
    """With the posterior's own alpha, and with independent noise unless `noise` is given."""
    basis = replace(basis, alpha=fit.alpha)
    if noise is None:
        return partial(prediction.predict_year, basis, fit.log_effect, rng)
    return partial(kriged.predict_year, data, basis, fit.log_effect, noise, rng)
