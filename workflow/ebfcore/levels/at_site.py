"""Levels from each site's own record alone, by the methods that design codes prescribe."""

import numpy as np
from scipy.special import exprel, gammaincinv, ndtri

from ebfcore.data.dataset import Dataset
from ebfcore.levels.lmoments import sample_lmoments
from ebfcore.levels.sizes import are_amounts
from ebfcore.numerics.distributions import gev

COLUMNS = ["at_site", "at_site_gumbel", "at_site_glo", "at_site_lp3"]
_LEAST_SKEW = 1e-4


def _generalised_logistic(
    mean: np.ndarray, scale: np.ndarray, skewness: np.ndarray, chance: np.ndarray
) -> np.ndarray:
    """The levels with this `chance` of exceedance, from the first two L-moments and L-skewness."""
    shape = np.where(np.abs(skewness) < _LEAST_SKEW, _LEAST_SKEW, skewness)
    odds = np.log(1 / chance - 1)
    return np.asarray(
        mean + scale * (np.sinc(shape) * odds * exprel(shape * odds) + (np.sinc(shape) - 1) / shape)
    )


def log_pearson(amounts: np.ndarray, below: np.ndarray) -> np.ndarray:
    """The (level, site) log-Pearson III quantiles that (level, 1) shares of the years lie `below`.

    It has the mean, deviation and skew of the logs of the (time, site) `amounts`. Zeros stay out of
    the fit, and keep their share of the years. It is NaN with under three values above zero.
    """
    logs = np.log(np.where(amounts > 0, amounts, np.nan))
    counts = np.isfinite(logs).sum(axis=0)
    n = np.where(counts < 3, np.nan, counts)
    mean = np.nansum(logs, axis=0) / n
    deviation = np.sqrt(np.nansum((logs - mean) ** 2, axis=0) / (n - 1))
    skew = n / (n - 1) / (n - 2) * np.nansum(((logs - mean) / (deviation + 1e-12)) ** 3, axis=0)
    share = 1 - (1 - below) * np.isfinite(amounts).sum(axis=0) / n
    is_flat, inside = np.abs(skew) < _LEAST_SKEW, share.clip(1e-12)
    skew = np.where(is_flat, 1, skew)
    gamma = gammaincinv(4 / skew**2, np.where(skew > 0, inside, 1 - inside))
    factor = np.where(is_flat, ndtri(inside), skew / 2 * gamma - 2 / skew)
    return np.where(share <= 0, 0, np.exp(mean + deviation * factor))


def at_site_levels(data: Dataset, return_periods: np.ndarray) -> dict[str, np.ndarray]:
    """The (return period, site) levels of each of `COLUMNS`, in the user's sign, with no trend.

    They are the GEV, Gumbel and generalised logistic distributions with the sample's L-moments, and
    for amounts the `log_pearson`.
    """
    moments, chance = sample_lmoments(data.values), 1 / return_periods[:, None]
    standard = (gev.gumbel_quantile(1 - chance) - np.euler_gamma) / np.log(2)
    by_moments = (
        gev.quantile(1 - chance, *moments.gev()),
        moments.mean + moments.scale * standard,
        _generalised_logistic(*moments, chance),
    )
    by_logs = log_pearson(data.to_user_sign(data.values), 1 - chance if data.is_upper else chance)
    by_logs = by_logs if are_amounts(data) else np.nan * by_logs
    return dict(zip(COLUMNS, [*map(data.to_user_sign, by_moments), by_logs], strict=True))
