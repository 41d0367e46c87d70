"""The two calibrated uses of an empirical basis."""

from typing import NamedTuple

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.numerics.kriging import Correlation
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.calibration import calibrate_alpha
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.kriged import fit_noise
from ebfcore.posterior.latent import sample_posterior


class CalibratedFit(NamedTuple):
    """The posteriors of `ebf_calibrated` and `ebf_kriged`, and the latter's noise."""

    calibrated: Posterior
    kriged: Posterior
    noise: Correlation

    def posteriors(self) -> dict[str, Posterior]:
        return {"ebf_calibrated": self.calibrated, "ebf_kriged": self.kriged}


def fit_calibrated(
    data: Dataset,
    basis: Basis,
    settings: ChainSettings,
    whole_sites: bool,
    rng: np.random.Generator,
) -> CalibratedFit:
    """Choose the prediction alpha for unit Fréchet `data`, and sample both methods' effects."""
    alpha = calibrate_alpha(data, basis, whole_sites, rng)
    # Correlated noise explains part of what the effects would otherwise have to.
    softer = basis.for_prediction((1 + alpha) / 2)
    calibrated = sample_posterior(data.values, basis.for_prediction(alpha), settings, rng)
    kriged = sample_posterior(data.values, softer, settings, rng)
    return CalibratedFit(calibrated, kriged, fit_noise(data, softer, kriged.log_effect, rng))
