"""Fitted extremal coefficients against those of held-out years, beside a curve of distance."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import MIN_SITES
from ebfcore.dependence.estimators import ADJUSTED
from ebfcore.dependence.shrinkage import N_NEAR, DistanceCurve
from ebfcore.errors import InputError
from ebfcore.numerics.geometry import near_pairs

BASELINE = "distance"
LEAST_COMMON_YEARS = 5
_JACKKNIFE_GROUPS = 10
# From a half of the years and its number, each method's (site, site) extremal coefficients.
Forecaster = Callable[[Dataset, int], Mapping[tuple[str, int], np.ndarray]]


def halves(data: Dataset) -> list[Dataset]:
    """Every other year of the record, and the years between those."""
    is_odd = np.unique(data.time, return_inverse=True)[1] % 2 == 1
    return [data.at_rows(~is_odd), data.at_rows(is_odd)]


def _error_sums(test: Dataset, forecasts: list[np.ndarray]) -> np.ndarray:
    """Weighted squared errors of (site, site) `forecasts`, against the coefficients of `test`.

    The result is (sample, pairs, forecast + 1), and ends with the sum of the weights. Its pairs are
    all, and the near ones. The first sample has all years, and each other leaves out one group.
    """
    _, counts = ADJUSTED.of_all_pairs(test.values)
    is_scored = np.triu(counts >= LEAST_COMMON_YEARS, 1)
    is_near = near_pairs(test.euclidean_points(), N_NEAR)[is_scored]
    fitted = np.array([forecast[is_scored] for forecast in forecasts])
    group, sums = np.arange(len(test.time)) % _JACKKNIFE_GROUPS, []
    for left_out in range(-1, _JACKKNIFE_GROUPS):
        reference, years = (
            x[is_scored] for x in ADJUSTED.of_all_pairs(test.values[group != left_out])
        )
        errors = np.vstack([(fitted - np.nan_to_num(reference)) ** 2, np.ones(len(years))])
        sums.append([errors @ years, errors @ (years * is_near)])
    return np.array(sums)


def score_pairs(data: Dataset, forecast: Forecaster, sizes: list[int]) -> pd.DataFrame:
    """The table `pair_scores`, from `method` on: each half of the years, forecast from the other.

    The reference is the held-out half's adjusted madogram, for pairs with five common years or more
    in it, and they count by those years. `se` is from a jackknife of the held-out years. The
    baseline stands beside each of `sizes`. The table is empty if no pair can be scored.
    """
    distance, parts, keys = data.distances(), halves(data), []
    totals = np.zeros(1)
    for number, (training, test) in enumerate([parts, parts[::-1]], 1):
        if training.has_values.sum() < MIN_SITES:
            continue
        try:
            found = dict(forecast(training, number))
        except InputError:
            # Half of a short record may be too little for the estimator.
            continue
        curve = DistanceCurve.fit(*ADJUSTED.of_all_pairs(training.values), distance)(distance)
        found |= {(BASELINE, size): curve for size in sizes}
        totals, keys = totals + _error_sums(test, list(found.values())), list(found)
    rows = []
    for index, key in enumerate(keys):
        for column, pairs in enumerate(["all", "near"]):
            if totals[:, column, -1].all():
                mse, *without = totals[:, column, index] / totals[:, column, -1]
                rows.append((*key, pairs, mse, np.sqrt((_JACKKNIFE_GROUPS - 1) * np.var(without))))
    return pd.DataFrame(rows, columns=["method", "L", "pairs", "mse", "se"])
