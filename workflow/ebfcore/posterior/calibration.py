"""The alpha to predict with, chosen by cross-validation inside the training values.

The moment estimate describes sites at no distance. For prediction the noise must also absorb
all that L functions miss, which takes a larger alpha.
"""

from dataclasses import replace

import numpy as np

from ebfcore.data import folds
from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, PredictiveBasis
from ebfcore.dependence.interpolation import extend_basis
from ebfcore.posterior.latent import quick_draws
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
