"""The alpha to predict with, chosen by validation inside the training values.

The moment estimate describes sites at no distance. For prediction the noise must also absorb
all that L functions miss, which takes a larger alpha.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ebfcore.data import folds
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, PredictiveBasis
from ebfcore.dependence.interpolation import extend_basis
from ebfcore.numerics.mcmc.checkpoints import resumable
from ebfcore.posterior.latent import quick_draws
from ebfcore.posterior.prediction import predict_year
from ebfcore.scoring import scores

_N_CANDIDATES = 6
_HIGHEST_ALPHA = 0.97
_INNER_FOLDS = 5
_ENOUGH_VALUES = 1000
_COVERAGE_TOLERANCE = 0.02


def _validate(
    data: Dataset, basis: PredictiveBasis, hidden: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The hidden values' summed CRPS on the log scale, and how many the 90% intervals cover."""
    draws = quick_draws(np.where(hidden, np.nan, data.values), basis, rng)
    hidden = scores.scored_part(hidden)
    predicted = [
        predict_year(basis, draws, rng, year, np.flatnonzero(row))
        for year, row in enumerate(hidden)
    ]
    # On the Fréchet scale itself, a few top ranks would decide.
    found = scores.score_draws(np.log(np.sort(np.vstack(predicted))), np.log(data.values[hidden]))
    return np.array([found["crps"].sum(), found["coverage90"].sum()])


def _best_alpha(candidates: np.ndarray, crps: np.ndarray, coverage: np.ndarray) -> float:
    """The sharpest forecast among the calibrated ones, or else the nearest to calibrated."""
    from scipy.interpolate import CubicSpline

    grid = np.linspace(candidates[0], candidates[-1], 200)
    crps, coverage = CubicSpline(candidates, np.c_[crps, coverage])(grid).T
    miss = np.maximum(np.abs(coverage - 0.9) - _COVERAGE_TOLERANCE, 0)
    return float(grid[np.lexsort((crps, miss))[0]])


def calibrate_alpha(
    data: Dataset, basis: Basis, whole_sites: bool, rng: np.random.Generator
) -> float:
    """The prediction alpha that best predicts some of the unit Fréchet `data` from the rest.

    With `whole_sites`, it is for places that have no data of their own.
    """
    candidates = np.linspace(min(basis.alpha, 0.7), _HIGHEST_ALPHA, _N_CANDIDATES)
    assignment = folds.assign_folds(np.isfinite(data.values), _INNER_FOLDS, rng, whole_sites)
    totals, count = np.zeros((_N_CANDIDATES, 2)), 0
    for fold in range(1, _INNER_FOLDS + 1):
        hidden, inner = assignment == fold, basis
        if whole_sites:
            known = data.has_values & ~hidden.any(axis=0)
            inner = extend_basis(
                replace(basis, values=basis.values[known]), data.euclidean_points(), known
            )
        # The same random numbers for each candidate keep the curves smooth.
        seed = rng.integers(2**32)
        for row, alpha in enumerate(candidates):
            own = np.random.default_rng(seed)
            step = partial(_validate, data, inner.for_prediction(alpha), hidden, own)
            totals[row] += resumable(step, own)
        count += scores.scored_part(hidden).sum()
        if count >= _ENOUGH_VALUES:
            break
    return _best_alpha(candidates, totals[:, 0] / count, totals[:, 1] / count)
