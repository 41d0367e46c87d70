"""The alpha to predict with, from cross-validation within the training data, and its two uses.

The moment estimate describes sites at no distance. For prediction the noise must also absorb
all that L functions miss, which takes a larger alpha.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ebfcore.data import folds
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, PredictiveBasis, extend_basis
from ebfcore.numerics.kriging import Correlation
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.draws import Posterior
from ebfcore.posterior.kriged import fit_noise
from ebfcore.posterior.latent import quick_draws, sample_posterior
from ebfcore.posterior.prediction import predict_year
from ebfcore.scoring import scores

_N_CANDIDATES = 6
_HIGHEST_ALPHA = 0.97
_INNER_FOLDS = 5
_ENOUGH_VALUES = 1000
_MOST_SITES = 10_000
_PREDICTIONS = 160
_COVERAGE_TOLERANCE = 0.02


def _score_hidden(
    data: Dataset,
    basis: PredictiveBasis,
    draws: np.ndarray,
    hidden: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Predict and score the `hidden` unit Fréchet values, from `draws` of log A given the rest.

    Returns their summed CRPS on the log scale, and how many the 90% prediction intervals cover.
    """
    hidden = scores.scored_part(hidden)
    # Each year's hidden sites come first, and others fill its row.
    sites = np.argsort(~hidden, axis=1, kind="stable")[:, : hidden.sum(axis=1).max()]
    predicted = predict_year(basis, draws, rng, np.arange(len(hidden)), sites, _PREDICTIONS)
    ordered = np.sort(predicted[np.take_along_axis(hidden, sites, axis=1)])
    # On the Fréchet scale itself, a few top ranks would decide.
    by_value = scores.score_draws(np.log(ordered), np.log(data.values[hidden]))
    return np.array([by_value["crps"].sum(), by_value["coverage90"].sum()])


def _best_alpha(candidates: np.ndarray, crps: np.ndarray, coverage: np.ndarray) -> float:
    """The alpha of lowest CRPS among those whose coverage is near 90%, or else the nearest.

    Both scores are interpolated between the `candidates` by cubic splines.
    """
    from scipy.interpolate import CubicSpline

    grid = np.linspace(candidates[0], candidates[-1], 200)
    crps, coverage = CubicSpline(candidates, np.c_[crps, coverage])(grid).T
    miss = np.maximum(np.abs(coverage - 0.9) - _COVERAGE_TOLERANCE, 0)
    return float(grid[np.lexsort((crps, miss))[0]])


def calibrate_alpha(
    data: Dataset, basis: Basis, whole_sites: bool, rng: np.random.Generator
) -> float:
    """Choose the prediction alpha by cross-validation within the unit Fréchet `data`.

    It has the lowest CRPS among those whose 90% prediction intervals are calibrated, or else the
    best coverage. With `whole_sites`, whole sites are held out, so it suits ungauged places.
    Otherwise a sample stands in for a very large network.
    """
    if not whole_sites:
        sample = data.spaced_sample(_MOST_SITES)
        data, basis = data.at_sites(sample), replace(basis, values=basis.values[sample])
    candidates = np.linspace(min(basis.alpha, 0.7), _HIGHEST_ALPHA, _N_CANDIDATES)
    assignment = folds.assign_folds(np.isfinite(data.values), _INNER_FOLDS, rng, whole_sites)
    totals = np.zeros((_N_CANDIDATES, 2))
    count = 0
    for fold in range(1, _INNER_FOLDS + 1):
        hidden = assignment == fold
        fold_basis = basis
        if whole_sites:
            known = data.has_values & ~hidden.any(axis=0)
            fold_basis = extend_basis(
                replace(basis, values=basis.values[known]), data.euclidean_points(), known
            )
        # From the highest alpha down, since chains mix best there.
        bases = [fold_basis.for_prediction(alpha) for alpha in candidates[::-1]]
        chain = quick_draws(np.where(hidden, np.nan, data.values), bases, rng)
        # Common random numbers for all candidates keep the curves smooth.
        seed = rng.integers(2**32)
        totals[::-1] += [
            _score_hidden(data, candidate, draws, hidden, np.random.default_rng(seed))
            for candidate, draws in zip(bases, chain, strict=True)
        ]
        count += scores.scored_part(hidden).sum()
        if count >= _ENOUGH_VALUES:
            break
    return _best_alpha(candidates, totals[:, 0] / count, totals[:, 1] / count)


class CalibratedFit(NamedTuple):
    """The posteriors of the methods `ebf_calibrated` and `ebf_kriged`.

    `noise` is the spatial correlation of the noise in `ebf_kriged`.
    """

    calibrated: Posterior
    kriged: Posterior
    noise: Correlation

    def posteriors(self) -> dict[str, Posterior]:
        """The two posteriors, by the name of their method."""
        return {"ebf_calibrated": self.calibrated, "ebf_kriged": self.kriged}


def fit_calibrated(
    data: Dataset,
    basis: Basis,
    settings: ChainSettings,
    whole_sites: bool,
    rng: np.random.Generator,
) -> CalibratedFit:
    """Calibrate the prediction alpha on unit Fréchet `data`, and sample both methods' effects.

    `ebf_kriged` takes an alpha halfway from that to 1. With `whole_sites`, the calibration is for
    ungauged places, and otherwise for gaps in records.
    """
    alpha = calibrate_alpha(data, basis, whole_sites, rng)
    # Correlated noise explains part of what the effects would otherwise have to.
    noisier = basis.for_prediction((1 + alpha) / 2)
    calibrated = sample_posterior(data.values, basis.for_prediction(alpha), settings, rng)
    kriged = sample_posterior(data.values, noisier, settings, rng)
    return CalibratedFit(calibrated, kriged, fit_noise(data, noisier, kriged.log_effect, rng))
