"""Uncertainty of the first stage, by resampling whole years."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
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
from ebfcore.numerics.distributions.positive_stable import ALPHA_RANGE

N_RESAMPLES = 200
_SAMPLED_PAIRS = 4000
_STARTS = 3
_MATCHINGS = 50
Pairs = tuple[np.ndarray, np.ndarray]


def _resamples(data: Dataset, count: int, rng: np.random.Generator) -> Iterator[Dataset]:
    for _ in range(count):
        yield data.in_years(rng.integers(len(data.time), size=len(data.time)))


def _pair_mean(values: np.ndarray, pairs: Pairs, estimator: Estimator) -> float:
    # Whole matrices are far quicker, where the pairs fill much of one.
    if values.shape[1] ** 2 <= 2 * len(pairs[0]):
        coefficients, counts = (own[pairs] for own in estimator.of_all_pairs(values))
    else:
        coefficients, counts = estimator.of_pairs(values, *pairs)
    return np.nansum(coefficients * counts) / counts.sum() if counts.any() else np.nan


def _at_pairs(data: Dataset, pairs: Pairs) -> tuple[Dataset, Pairs]:
    """Only the sites that the pairs use, and the pairs' indices among them."""
    used, index = np.unique(pairs, return_inverse=True)
    first, second = index.reshape(2, -1)
    return data.at_sites(used), (first, second)


def _mean_coefficient(
    data: Dataset, pairs: Pairs, rng: np.random.Generator, estimator: Estimator
) -> np.ndarray:
    """The pairs' mean coefficient: first in the data, then in each resample."""
    data, pairs = _at_pairs(data, pairs)
    samples = itertools.chain([data], _resamples(data, N_RESAMPLES, rng))
    return np.array([_pair_mean(sample.values, pairs, estimator) for sample in samples])


def _some_of(pairs: Pairs) -> Pairs:
    """Errors come from the years, so a sample of very many pairs shows them."""
    step = 1 + len(pairs[0]) // _SAMPLED_PAIRS
    return pairs[0][::step], pairs[1][::step]


def _any_pairs(data: Dataset) -> Pairs:
    # The same pairs in every period, so that their choice cancels in a difference.
    first, second = np.random.default_rng(0).integers(len(data.site), size=(2, _SAMPLED_PAIRS))
    return first[first != second], second[first != second]


def alpha_with_error(
    data: Dataset, rng: np.random.Generator, estimator: Estimator = MADOGRAM
) -> tuple[float, float]:
    """The moment estimate of alpha, and its bootstrap standard error."""
    first, second = nugget.closest_pairs(data)
    alpha = nugget.alpha_of_pairs(*estimator.of_pairs(data.values, first, second))
    means = _mean_coefficient(data, _some_of((first, second)), rng, estimator)
    return alpha, float(np.nanstd(np.log2(means[1:]), ddof=1))


def _overall_with_error(
    data: Dataset, rng: np.random.Generator, estimator: Estimator
) -> tuple[float, float]:
    means = _mean_coefficient(data, _any_pairs(data), rng, estimator)
    return means[0], float(np.nanstd(means[1:], ddof=1))


def _matched_change(before: Dataset, after: Dataset, parameter: str, estimator: Estimator) -> float:
    """The change in a parameter between records of the same sites, cut to one length and given
    each other's gaps. Estimators' biases depend on both, and would otherwise pass for change.
    """
    is_alpha, rng = parameter == "alpha", np.random.default_rng(0)
    pairs = _some_of(nugget.closest_pairs(before)) if is_alpha else _any_pairs(before)
    (before, _), (after, pairs) = _at_pairs(before, pairs), _at_pairs(after, pairs)
    n_years, means = min(len(before.time), len(after.time)), []
    for _ in range(_MATCHINGS):
        old, new = (rng.permutation(own.values)[:n_years] for own in (before, after))
        means.append([_pair_mean(own, pairs, estimator) for own in (old + 0 * new, new + 0 * old)])
    found = np.nanmean(means, axis=0)
    return float(np.diff(np.clip(np.log2(found), *ALPHA_RANGE) if is_alpha else found)[0])


def _error_of_change(errors: Sequence[float], n_years: Sequence[int]) -> float:
    """From two periods' errors. A short record that lacks a great year understates its own, so the
    error is at least what it would be if the years of both varied alike.
    """
    yearly_variance = np.average(np.square(errors) * np.array(n_years), weights=n_years)
    pooled = np.sqrt(yearly_variance * sum(1 / n for n in n_years))
    return float(max(np.linalg.norm(errors), pooled))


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
    comparable: dict[str, float] = {}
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
            _, error = (
                own if len(common) == len(data.site) else measure(shared, rngs[name], estimator)
            )
            before = comparable.setdefault(parameter, error)
            if not np.isin(data.time, periods[first].time).any():
                earlier = periods[first].at_sites(np.isin(periods[first].site, common))
                change = _matched_change(earlier, shared, parameter, estimator)
                error = _error_of_change([before, error], [len(earlier.time), len(shared.time)])
                rows.append((name, f"{parameter}_change", change, error))
    table = pd.DataFrame(rows, columns=["period", "parameter", "estimate", "sd"])
    reach = 1.96 * table["sd"]
    table = table.assign(lower=table["estimate"] - reach, upper=table["estimate"] + reach)
    for parameter, limits in {"alpha": (0, 1), "mean_coefficient": (1, 2)}.items():
        own_rows, columns = table["parameter"] == parameter, ["estimate", "lower", "upper"]
        table.loc[own_rows, columns] = table.loc[own_rows, columns].clip(*limits)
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
        refit = fit_ebf(coefficients, basis.n_functions, rng, _STARTS, rough=True)
        replicates.append(refit.values[:, match_components(refit.values, basis.values)[1]])
    centred, original = (
        x - x.mean(axis=-2, keepdims=True) for x in (np.array(replicates), basis.values)
    )
    norms = np.linalg.norm(centred, axis=1) * np.linalg.norm(original, axis=0)
    correlation = np.median((centred * original).sum(axis=1) / np.maximum(norms, 1e-30), axis=0)
    return np.std(replicates, axis=0, ddof=1), correlation
