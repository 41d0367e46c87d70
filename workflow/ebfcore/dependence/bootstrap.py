"""Bootstrap uncertainty of alpha, extremal coefficients and bases, by resampling whole years."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, match_components
from ebfcore.dependence.coefficients import alpha_of_pairs, closest_pairs, estimate_coefficients
from ebfcore.dependence.ebf import TO_COMPARE, fit_ebf
from ebfcore.dependence.estimators import MADOGRAM, Estimator
from ebfcore.dependence.limits import N_LANDMARKS
from ebfcore.numerics.distributions.positive_stable import ALPHA_RANGE
from ebfcore.numerics.geometry import interpolate
from ebfcore.settings.analysis import MAX_EXACT_SITES

N_RESAMPLES = 200
_SAMPLED_PAIRS = 4000
_STARTS = 3
_MOST_REFITTED_SITES = 10_000
_MATCHINGS = 50
_LIMITS = {"alpha": (0, 1), "mean_coefficient": (1, 2)}
Pairs = tuple[np.ndarray, np.ndarray]


def _resamples(data: Dataset, count: int, rng: np.random.Generator) -> Iterator[Dataset]:
    """Yield `count` bootstrap samples of the data, each of whole years drawn with replacement."""
    for _ in range(count):
        yield data.at_rows(rng.integers(len(data.time), size=len(data.time)))


def _mean_coefficient_of_pairs(values: np.ndarray, pairs: Pairs, estimator: Estimator) -> float:
    """The pairs' mean extremal coefficient in (time, site) values, weighted by common years.

    It is NaN if no pair has a year in common.
    """
    # Whole matrices are far quicker, where the pairs fill much of one.
    if values.shape[1] ** 2 <= 2 * len(pairs[0]):
        coefficients, counts = (matrix[pairs] for matrix in estimator.of_all_pairs(values))
    else:
        coefficients, counts = estimator.of_pairs(values, *pairs)
    return np.nansum(coefficients * counts) / counts.sum() if counts.any() else np.nan


def _restrict_to_pairs(data: Dataset, pairs: Pairs) -> tuple[Dataset, Pairs]:
    """The data at only the sites that the pairs use, and the pairs' indices among those sites."""
    used, index = np.unique(pairs, return_inverse=True)
    first, second = index.reshape(2, -1)
    return data.at_sites(used), (first, second)


def _thin_pairs(pairs: Pairs) -> Pairs:
    """At most `_SAMPLED_PAIRS` of the pairs, evenly spaced in their order.

    Sampling error comes from the years, so some of very many pairs are enough to show it.
    """
    step = 1 + len(pairs[0]) // _SAMPLED_PAIRS
    return pairs[0][::step], pairs[1][::step]


def _random_pairs(data: Dataset) -> Pairs:
    """About `_SAMPLED_PAIRS` random pairs of distinct sites, fixed by the number of sites."""
    # The same pairs in every period, so that their choice cancels in a difference.
    first, second = np.random.default_rng(0).integers(len(data.site), size=(2, _SAMPLED_PAIRS))
    return first[first != second], second[first != second]


def estimate_with_error(
    data: Dataset, parameter: str, rng: np.random.Generator, estimator: Estimator
) -> tuple[float, float]:
    """An estimate of "alpha", or else of the mean coefficient, and its bootstrap error."""
    is_alpha = parameter == "alpha"
    pairs = closest_pairs(data) if is_alpha else _random_pairs(data)
    some, sampled = _restrict_to_pairs(data, _thin_pairs(pairs) if is_alpha else pairs)
    samples = _resamples(some, N_RESAMPLES, rng)
    means = [_mean_coefficient_of_pairs(sample.values, sampled, estimator) for sample in samples]
    error = float(np.nanstd(np.log2(means) if is_alpha else means, ddof=1))
    if is_alpha:
        return alpha_of_pairs(*estimator.of_pairs(data.values, *pairs)), error
    return _mean_coefficient_of_pairs(some.values, sampled, estimator), error


def _matched_change(before: Dataset, after: Dataset, parameter: str, estimator: Estimator) -> float:
    """The change from `before` to `after` in "alpha", or else in the mean extremal coefficient.

    The two records, of the same sites, are repeatedly cut to one length at random and given each
    other's gaps. An estimator's bias depends on both, and would otherwise look like change.
    """
    is_alpha = parameter == "alpha"
    rng = np.random.default_rng(0)
    pairs = _thin_pairs(closest_pairs(before)) if is_alpha else _random_pairs(before)
    before, _ = _restrict_to_pairs(before, pairs)
    after, pairs = _restrict_to_pairs(after, pairs)
    n_years = min(len(before.time), len(after.time))
    means = []
    for _ in range(_MATCHINGS):
        old, new = (rng.permutation(period.values)[:n_years] for period in (before, after))
        with_shared_gaps = (old + 0 * new, new + 0 * old)
        means.append(
            [_mean_coefficient_of_pairs(values, pairs, estimator) for values in with_shared_gaps]
        )
    by_period = np.nanmean(means, axis=0)
    return float(np.diff(np.clip(np.log2(by_period), *ALPHA_RANGE) if is_alpha else by_period)[0])


def _error_of_change(errors: Sequence[float], n_years: Sequence[int]) -> float:
    """The standard error of a difference between two periods, from each one's error and length.

    A short record that lacks an extreme year understates its error. So the result is at least what
    a pooled variance gives, as if the years of both periods varied alike.
    """
    yearly_variance = np.average(np.square(errors) * np.array(n_years), weights=n_years)
    pooled = np.sqrt(yearly_variance * sum(1 / n for n in n_years))
    return float(max(np.linalg.norm(errors), pooled))


def dependence_intervals(
    periods: Mapping[str, Dataset],
    rngs: Mapping[str, np.random.Generator],
    estimator: Estimator = MADOGRAM,
) -> pd.DataFrame:
    """Bootstrap 95% confidence intervals for alpha, the mean coefficient, and their changes.

    The table has the columns period, parameter, estimate, sd, lower and upper. Intervals are the
    estimate plus or minus 1.96 standard errors. Percentile intervals would be too low, because
    repeated years tie in the ranks.

    A change is from the first period. It uses the sites that all periods have, and is left out for
    a period that overlaps the first, since the two are not independent.
    """
    common = reduce(np.intersect1d, [data.site for data in periods.values()])
    first = next(iter(periods))
    rows = []
    first_errors: dict[str, float] = {}
    for name, data in periods.items():
        for parameter in _LIMITS:
            estimate, error = estimate_with_error(data, parameter, rngs[name], estimator)
            rows.append((name, parameter, estimate, error))
            if len(periods) == 1 or len(common) < 2:
                continue
            shared = data.at_sites(np.isin(data.site, common))
            if len(common) != len(data.site):
                _, error = estimate_with_error(shared, parameter, rngs[name], estimator)
            first_error = first_errors.setdefault(parameter, error)
            if not np.isin(data.time, periods[first].time).any():
                earlier = periods[first].at_sites(np.isin(periods[first].site, common))
                change = _matched_change(earlier, shared, parameter, estimator)
                error = _error_of_change(
                    [first_error, error], [len(earlier.time), len(shared.time)]
                )
                rows.append((name, f"{parameter}_change", change, error))
    table = pd.DataFrame(rows, columns=["period", "parameter", "estimate", "sd"])
    half_width = 1.96 * table["sd"]
    table = table.assign(lower=table["estimate"] - half_width, upper=table["estimate"] + half_width)
    for parameter, limits in _LIMITS.items():
        selected = table["parameter"] == parameter
        columns = ["estimate", "lower", "upper"]
        table.loc[selected, columns] = table.loc[selected, columns].clip(*limits)
    return table


def basis_stability(
    data: Dataset,
    basis: Basis,
    bandwidth: float,
    count: int,
    rng: np.random.Generator,
    estimator: Estimator = MADOGRAM,
    max_exact_sites: int = MAX_EXACT_SITES,
    regularised: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Bootstrap an empirical basis: refit it to `count` resamples of the years.

    Each refit smooths with the same `bandwidth` or, if `regularised`, is shrunk afresh. Its
    functions are matched one to one with those of `basis`. Returns the (site, function) standard
    deviations, and each function's median correlation over the sites with its match. Of a very
    large network a sample is refitted, and the deviations are interpolated from it.
    """
    points, sites = data.euclidean_points(), data.spaced_sample(_MOST_REFITTED_SITES)
    if len(sites) < len(points):
        data, basis = data.at_sites(sites), replace(basis, values=basis.values[sites])
        max_exact_sites = min(max_exact_sites, N_LANDMARKS)
    # A regularised target is smooth, and its local minima are about equally deep.
    replicates, n_starts = [], 1 if regularised else _STARTS
    for sample in _resamples(data, count, rng):
        coefficients = estimate_coefficients(
            sample, bandwidth, estimator, max_exact_sites, regularised
        )
        refit = fit_ebf(coefficients, basis.n_functions, rng, n_starts, TO_COMPARE)
        replicates.append(refit.values[:, match_components(refit.values, basis.values)[1]])
    centred, original = (
        x - x.mean(axis=-2, keepdims=True) for x in (np.array(replicates), basis.values)
    )
    norms = np.linalg.norm(centred, axis=1) * np.linalg.norm(original, axis=0)
    correlation = np.median((centred * original).sum(axis=1) / np.maximum(norms, 1e-30), axis=0)
    deviations = np.std(replicates, axis=0, ddof=1)
    if len(sites) < len(points):
        deviations = interpolate(deviations, points[sites], points)
    return deviations, correlation
