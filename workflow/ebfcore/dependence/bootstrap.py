"""Uncertainty of the first stage, by resampling whole years."""

import itertools
from collections.abc import Iterator, Mapping
from functools import reduce

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence import nugget
from ebfcore.dependence.basis import Basis, match_components
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.dependence.estimators import MADOGRAM, Estimator
from ebfcore.dependence.limits import MAX_EXACT_SITES

N_RESAMPLES = 200
_SAMPLED_PAIRS = 4000
_STARTS = 3


def _resamples(data: Dataset, count: int, rng: np.random.Generator) -> Iterator[Dataset]:
    for _ in range(count):
        yield data.in_years(rng.integers(len(data.time), size=len(data.time)))


def _mean_coefficient(
    data: Dataset,
    pairs: tuple[np.ndarray, np.ndarray],
    rng: np.random.Generator,
    estimator: Estimator,
) -> np.ndarray:
    """The pairs' mean coefficient: first in the data, then in each resample."""
    used, index = np.unique(pairs, return_inverse=True)
    data, (first, second) = data.at_sites(used), index.reshape(2, -1)
    means = []
    for sample in itertools.chain([data], _resamples(data, N_RESAMPLES, rng)):
        coefficients, counts = estimator.of_pairs(sample.values, first, second)
        means.append(np.nansum(coefficients * counts) / counts.sum() if counts.any() else np.nan)
    return np.array(means)


def alpha_with_error(
    data: Dataset, rng: np.random.Generator, estimator: Estimator = MADOGRAM
) -> tuple[float, float]:
    """The moment estimate of alpha, and its bootstrap standard error."""
    first, second = nugget.closest_pairs(data)
    alpha = nugget.alpha_of_pairs(*estimator.of_pairs(data.values, first, second))
    # The error comes from the years, so a sample of the pairs shows it.
    some = slice(None, None, 1 + len(first) // _SAMPLED_PAIRS)
    means = _mean_coefficient(data, (first[some], second[some]), rng, estimator)
    return alpha, float(np.nanstd(np.log2(means[1:]), ddof=1))


def _overall_with_error(
    data: Dataset, rng: np.random.Generator, estimator: Estimator
) -> tuple[float, float]:
    # The same pairs in every period, so that their choice cancels in a difference.
    first, second = np.random.default_rng(0).integers(len(data.site), size=(2, _SAMPLED_PAIRS))
    means = _mean_coefficient(
        data, (first[first != second], second[first != second]), rng, estimator
    )
    return means[0], float(np.nanstd(means[1:], ddof=1))


def dependence_intervals(
    periods: Mapping[str, Dataset],
    rngs: Mapping[str, np.random.Generator],
    estimator: Estimator = MADOGRAM,
) -> pd.DataFrame:
    """alpha and the mean coefficient in each period, and their change from the first period.

    Intervals are the estimate plus or minus 1.96 errors. Percentile intervals would be too low,
    because repeated years tie in the ranks. A change uses the sites that all periods have, and
    is left out for periods that overlap, which are not independent.
    """
    common = reduce(np.intersect1d, [data.site for data in periods.values()])
    first = next(iter(periods))
    rows = []
    comparable: dict[str, tuple[float, float]] = {}
    for name, data in periods.items():
        for parameter, measure in [
            ("alpha", alpha_with_error),
            ("mean_coefficient", _overall_with_error),
        ]:
            own = measure(data, rngs[name], estimator)
            rows.append((name, parameter, *own))
            if len(periods) == 1 or len(common) < 2:
                continue
            shared = data.at_sites(np.isin(data.site, common))
            now = own if len(common) == len(data.site) else measure(shared, rngs[name], estimator)
            before = comparable.setdefault(parameter, now)
            if not np.isin(data.time, periods[first].time).any():
                rows.append(
                    (name, f"{parameter}_change", now[0] - before[0], np.hypot(now[1], before[1]))
                )
    table = pd.DataFrame(rows, columns=["period", "parameter", "estimate", "sd"])
    reach = 1.96 * table["sd"]
    table = table.assign(lower=table["estimate"] - reach, upper=table["estimate"] + reach)
    is_alpha = table["parameter"] == "alpha"
    table.loc[is_alpha, ["lower", "upper"]] = table.loc[is_alpha, ["lower", "upper"]].clip(0, 1)
    return table


def basis_stability(
    data: Dataset,
    basis: Basis,
    bandwidth: float,
    count: int,
    rng: np.random.Generator,
    estimator: Estimator = MADOGRAM,
    max_exact_sites: int = MAX_EXACT_SITES,
) -> tuple[np.ndarray, np.ndarray]:
    """How each function varies when it is fitted afresh to resampled years.

    Returns (site, component) standard deviations, and each function's median correlation
    with its match.
    """
    replicates = []
    for sample in _resamples(data, count, rng):
        coefficients = estimate_coefficients(sample, bandwidth, estimator, max_exact_sites)
        refit = fit_ebf(coefficients, basis.n_functions, rng, _STARTS)
        replicates.append(refit.values[:, match_components(refit.values, basis.values)[1]])
    centred, original = (
        x - x.mean(axis=-2, keepdims=True) for x in (np.array(replicates), basis.values)
    )
    norms = np.linalg.norm(centred, axis=1) * np.linalg.norm(original, axis=0)
    correlation = np.median((centred * original).sum(axis=1) / np.maximum(norms, 1e-30), axis=0)
    return np.std(replicates, axis=0, ddof=1), correlation
