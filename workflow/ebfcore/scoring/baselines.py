"""What a max-stable model has to beat: no spatial information, and kriging."""

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from ebfcore.data.dataset import Dataset
from ebfcore.numerics import kriging
from ebfcore.scoring.scores import Predictor

_LEVELS = (np.arange(1000) + 0.5) / 1000


def normal_scores(frechet: np.ndarray) -> np.ndarray:
    """Transform unit Fréchet values to the standard normal scale."""
    return ndtri_exp(-1 / frechet)


def independent_predictor() -> Predictor:
    """The climatological forecast: unit Fréchet quantiles, whatever the neighbours recorded."""
    return lambda year, sites: np.tile(-1 / np.log(_LEVELS), (len(sites), 1))


def kriging_predictor(data: Dataset, rng: np.random.Generator) -> Predictor:
    """A predictor by simple kriging of normal scores, fitted to unit Fréchet `data`.

    The model is a Gaussian copula with one stationary correlation function.
    """
    fields = normal_scores(data.values)[None]
    spaces = [data.euclidean_points()]
    correlation = kriging.fit_correlation(fields, spaces, rng)

    def predict(year: int, sites: np.ndarray) -> np.ndarray:
        """(site, level) predictive quantiles on the unit Fréchet scale, which serve as draws."""
        observed, scores_at = np.isfinite(fields[0, year]), lambda used: fields[:, year, used]
        means, deviations = kriging.krige(correlation, observed, scores_at, spaces, sites)
        return -1 / log_ndtr(means + deviations * ndtri(_LEVELS))

    return predict
