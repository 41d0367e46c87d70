"""Joint risk: the annual probability that at least k sites exceed their T-year levels.

Also who else is hit when one site is. A pair's distribution has a closed form, and needs no draws.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtri, ndtri_exp, owens_t

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.numerics.distributions import gev
from ebfcore.risk.adaptive import AdaptiveFit, Setting, Simulator
from ebfcore.risk.counts import RankedRecord
from ebfcore.risk.fields import Noise, noise_slabs
from ebfcore.risk.fitting import MODEL_ERROR, Replicates
from ebfcore.runtime.tables import labelled, tidy

REPORTED_MODEL = "adaptive"
MODELS = ("ebf", "gaussian", "independent", REPORTED_MODEL)
_SIMULATED_VALUES = 20_000_000
_YEARS_RANGE = (20_000, 200_000)
_RESAMPLE_YEARS_RANGE = (4000, 30_000)


def gaussian_exponent(correlations: np.ndarray, intensity: float) -> np.ndarray:
    """Minus the log probability that two normal values with these `correlations` are below a level.

    For one value alone, it is `intensity`.
    """
    correlations = np.clip(correlations, -0.999, 1).astype(float)
    slopes = np.sqrt((1 - correlations) / (1 + correlations))
    either = 2 * owens_t(ndtri_exp(-intensity), slopes) - math.expm1(-intensity)
    return np.asarray(-np.log1p(-np.minimum(either, 1 - 1e-16)))


def conditional_chances(
    fit: AdaptiveFit, setting: Setting, sites: np.ndarray, chance: float
) -> np.ndarray:
    """The (given, site) probability of exceeding a level when each of the indices `sites` does.

    A level is one that its site exceeds with the probability `chance`.
    """
    size, share, strength = setting
    intensity, stable = -math.log1p(-chance), fit.stable_field(size, strength)
    correlations = fit.gaussian_field(strength).correlations(sites).T
    exponents = gaussian_exponent(correlations, (1 - share) * intensity)
    coefficients, weights = np.swapaxes(list(map(stable.extremal_coefficients, sites)), 0, 1)
    either = -np.expm1(-share * intensity * coefficients - exponents[:, None])
    return np.asarray((2 - (weights * either).sum(axis=1) / chance).clip(0, 1))


def _conditional_samples(fit: AdaptiveFit, site: int, return_period: float) -> np.ndarray:
    """The (sample, site) `conditional_chances` of the estimate and of each bootstrap replicate."""
    chance, given = fit.chance_of_level(return_period), np.array([site])
    by_setting = {one: conditional_chances(fit, one, given, chance)[0] for one in set(fit.settings)}
    return np.array([by_setting[one] for one in fit.settings])


def _with_interval(samples: np.ndarray, name: str = "probability", **options: Any) -> pd.DataFrame:
    """The columns `name`, lower and upper, from (sample, row) values; the first is the estimate."""
    lower, upper = np.quantile(samples[1:], [0.025, 0.975], axis=0, **options)
    ends = {"lower": np.minimum(lower, samples[0]), "upper": np.maximum(upper, samples[0])}
    return pd.DataFrame({name: samples[0]} | ends)


def conditional_table(
    fit: AdaptiveFit, ids: np.ndarray, site: int, return_period: float
) -> pd.DataFrame:
    """The other sites' `conditional_chances` for the T-year level, with 95% bootstrap intervals.

    The columns are site, from `ids`, probability, lower and upper.
    """
    table = _with_interval(_conditional_samples(fit, site, return_period))
    return labelled(table, site=ids).drop(index=site).reset_index(drop=True)


def together_table(pair: AdaptiveFit, return_periods: Sequence[float]) -> pd.DataFrame:
    """The annual probability that both sites of a model of two exceed their T-year level.

    The columns are within, return_period, probability, lower and upper.
    """
    parts: dict[tuple[str, float], pd.DataFrame] = {}
    for years in return_periods:
        found = pair.chances_of_both(years, _conditional_samples(pair, 0, years)[:, 1])
        parts |= {(within, years): _with_interval(one[:, None]) for within, one in found.items()}
    names = ["within", "return_period"]
    return pd.concat(parts, names=names).reset_index(names).reset_index(drop=True)


def comparison_fields(
    basis: Basis, fit: AdaptiveFit, sites: np.ndarray
) -> dict[str, Callable[[Noise], np.ndarray]]:
    """The models that `adaptive` is compared with, as functions from noise to (site, year) values.

    Both are restricted to the site indices `sites`. `ebf` is the max-stable model, on the standard
    Gumbel scale. `gaussian` has the sample correlation, on the standard normal scale.
    """
    sizes = np.array([basis.n_functions])
    plain = replace(fit, alpha=basis.alpha, sizes=sizes, bases=basis.values, sample_share=1)
    plain = plain.at_sites(sites)
    return {
        "ebf": plain.stable_field(sizes[0], 0).gumbel,
        "gaussian": plain.gaussian_field(0).normal,
    }


def _count_sites(mask: np.ndarray) -> np.ndarray:
    """The column sums of a (site, year) mask. Bytes add fastest, and hold up to 255 sites."""
    blocks, rest = np.split(mask.view(np.uint8), [len(mask) // 255 * 255])
    sums = blocks.reshape(255, blocks.size // 255).sum(axis=0, dtype=np.uint8)
    of_blocks = sums.reshape(-1, mask.shape[1]).sum(axis=0, dtype=np.int32)
    return np.asarray(of_blocks + rest.sum(axis=0, dtype=np.uint8))


def _count_years_with_at_least_k(
    exceeded: Callable[[Noise], Iterable[Iterable[np.ndarray]]],
    n_sites: int,
    years_range: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[np.ndarray, int]:
    """Simulate years, and count those with exceedances at k or more sites, for k = 1 to `n_sites`.

    `exceeded` maps noise to a (site, year) mask for each model and level. Returns the (model,
    level, k) counts, and the number of years simulated, which lies in `years_range` and falls as
    the sites grow.
    """
    n_years = int(np.clip(_SIMULATED_VALUES // n_sites, *years_range))
    exactly: Any = 0
    for noise in noise_slabs(n_sites, n_years, rng):
        exactly += np.array(
            [
                [np.bincount(_count_sites(mask), None, n_sites + 1) for mask in levels]
                for levels in exceeded(noise)
            ]
        )
    return np.cumsum(exactly[..., :0:-1], axis=2)[..., ::-1], n_years


def _bootstrap_interval(
    fit: AdaptiveFit,
    replicates: Replicates,
    return_periods: Sequence[float],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The (level, k) ends of the 95% confidence interval for the probability of k or more sites."""
    exceeded = partial(
        Simulator(fit, replicates.distinct).exceedances, return_periods=return_periods
    )
    counts, n_years = _count_years_with_at_least_k(
        exceeded, fit.n_sites, _RESAMPLE_YEARS_RANGE, rng
    )
    fewest, most = replicates.interval(counts, counts, "linear")
    # Allow for Monte Carlo error: an event that was never simulated is not impossible.
    lower, upper = np.maximum(np.sqrt(fewest) - 0.7, 0) ** 2, (np.sqrt(most + 1) + 0.7) ** 2
    # Where resamples have no other basis to choose, none shows that the only one is not exact.
    allowance = 1 + MODEL_ERROR * (len(fit.sizes) == 1)
    return lower / allowance / n_years, np.minimum(allowance * upper / n_years, 1)


def observed_rates(data: Dataset, sites: np.ndarray, return_periods: Sequence[float]) -> np.ndarray:
    """The (level, k) yearly number of years, or storms, with k or more empirical exceedances.

    Rows with no value at the indices `sites` are left out. A return period longer than the record
    gives NaN, and so does any ungauged place.
    """
    if sites.max() >= len(data.site):
        return np.full((len(return_periods), len(sites)), np.nan)
    data = data.at_sites(sites)
    record = RankedRecord.of(data.at_rows(np.isfinite(data.values).any(axis=1)), return_periods)
    counts, k = np.sort(record.observed().sum(axis=(1, 2))), np.arange(len(sites)) + 1
    rates = np.array([len(level) - level.searchsorted(k) for level in counts]) / record.n_years
    return np.where(np.c_[list(return_periods)] <= record.n_years, rates, np.nan)


def risk_table(
    return_periods: Sequence[float],
    estimate: np.ndarray,
    error: np.ndarray,
    interval: Sequence[np.ndarray],
    observed: np.ndarray,
) -> pd.DataFrame:
    """One region's rows of `joint_risk`, from (model, level, k) values for each of `MODELS`.

    The two ends of the `interval`, which is the last model's, and `observed` are (level, k).
    """
    lower, upper = np.full((2, *estimate.shape), np.nan)
    lower[-1], upper[-1] = interval
    return tidy(
        {"model": MODELS, "return_period": return_periods, "k": np.arange(estimate.shape[2]) + 1},
        probability=estimate,
        se=error,
        lower=np.minimum(lower, estimate),
        upper=np.maximum(upper, estimate),
        observed=observed + 0 * estimate,
    )


def with_independent(
    found: np.ndarray, error: np.ndarray, chances: Sequence[float] | np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The simulated models' (model, level, k) values and errors, with the exact `independent`."""
    n_sites = found.shape[2]
    binomial = bdtrc(np.arange(n_sites), n_sites, np.c_[list(chances)])
    return np.insert(found, 2, binomial, axis=0), np.insert(error, 2, 0, axis=0)


def joint_risk(
    data: Dataset,
    basis: Basis,
    fit: AdaptiveFit,
    sites: np.ndarray,
    return_periods: Sequence[float],
    rng: np.random.Generator,
) -> pd.DataFrame:
    """Estimate the annual probability that k or more sites of a region exceed their T-year level.

    Parameters
    ----------
    data
        The whole network's record. Only its ranks matter.
    basis, fit
        The EBF model and the fitted max-mixture, both for the whole network.
    sites
        The indices of the region's sites, among the gauges and then any places of `fit`.

    Returns
    -------
    DataFrame
        The region's rows of the table `joint_risk`: one for each model, return period and k.
        `probability` is simulated, with the Monte Carlo standard error `se`, or exact for
        `independent`. `lower` and `upper` are the 95% bootstrap confidence interval, for `adaptive`
        only. `observed` is the share of the record's years.
    """
    rate = 1 / np.asarray(return_periods, dtype=float)
    comparisons = comparison_fields(basis, fit, sites)
    regional_fit = fit.at_sites(sites)
    levels = {"ebf": gev.gumbel_quantile(1 - rate), "gaussian": -ndtri(rate)}
    fitted = Simulator(regional_fit, regional_fit.settings[:1])

    def exceeded(noise: Noise) -> list[Any]:
        """A (site, year) mask of exceedances for each simulated model and each level."""
        fields = [map(field(noise).__gt__, levels[name]) for name, field in comparisons.items()]
        return [*fields, *fitted.exceedances(noise, return_periods)]

    counts, n_years = _count_years_with_at_least_k(exceeded, len(sites), _YEARS_RANGE, rng)
    found = counts / n_years
    estimates = with_independent(found, np.sqrt(found * (1 - found) / n_years), rate)
    replicates = Replicates(data, fit, sites, rng)
    interval = _bootstrap_interval(regional_fit, replicates, return_periods, rng)
    observed = observed_rates(data, sites, return_periods)
    return risk_table(return_periods, *estimates, interval, observed)


def model_table(fit: AdaptiveFit, **further: np.ndarray) -> pd.DataFrame:
    """The table `joint_risk_model`: the fitted setting, with 95% bootstrap confidence intervals.

    `further` parameters have a value for each row of `fit.choices`.
    """
    samples = np.column_stack([fit.choices, *further.values()])
    table = _with_interval(samples, "estimate", method="nearest")
    return labelled(table, parameter=["L", "stable_share", "strength", *further])
