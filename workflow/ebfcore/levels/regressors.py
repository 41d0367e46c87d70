"""The site covariates as fits take them, and the gauges whose size those contradict."""

from typing import NamedTuple

import numpy as np

from ebfcore.data.covariates import COORDINATE_AXES, Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.levels.pooled.discordancy import robust_variance
from ebfcore.levels.sizes import are_amounts
from ebfcore.numerics.geometry import nearest_others

_SIZE_NEIGHBOURS, _AROUND = 8, 24
_REWEIGHTINGS, _LEFT_OUT_BEYOND = 3, 3
# The whole network's variance counts for so many of the sites around.
_PRIOR_SITES = 8
# An odd size is off by so many standard deviations, and by this factor or, for other values than
# amounts, by so many deviations of a year.
_ODD = 4.0
_LEAST_FACTOR, _LEAST_YEARLY_DEVIATIONS = 6, 12
# Over a smaller ratio of its largest to its smallest value, a log is all but a straight line.
_LEAST_RATIO = 3
# A mean over the median: from which a log is tried, and from which it is the first choice.
_LEAST_SKEW, _GREAT_SKEW = 1.05, 2
# Twice the gain in log-likelihood that overturns the first choice.
_LEAST_GAIN = 4
_NEIGHBOURS = 8
# At a place, a log stops at this share of the gauges' smallest value.
_FLOOR = 0.01


class Sizes:
    """Each site's median beside what is expected of it, as logs if the values are amounts.

    The expectation is a robust regression on the (site, covariate) `regressors`, plus the median
    residual of the nearest sites.

    Attributes
    ----------
    expected, departures
        By site, that expectation, and the site's own size less it.
    errors
        The standard deviation of such departures around each site.
    is_odd
        Whether a departure is as large as another unit would make it.
    """

    def __init__(self, data: Dataset, regressors: np.ndarray) -> None:
        self._are_amounts = are_amounts(data)
        sizes = self.of(data.values)
        is_used = is_known = np.isfinite(sizes)
        sizes = np.where(is_known, sizes, np.nanmedian(sizes))
        around = nearest_others(data.euclidean_points(), _AROUND)
        design = np.insert(regressors, 0, 1, axis=1)
        for _ in range(_REWEIGHTINGS):
            residuals = sizes - design @ np.linalg.lstsq(design[is_used], sizes[is_used])[0]
            departures = residuals - np.median(residuals[around[:, :_SIZE_NEIGHBOURS]], axis=1)
            variance = robust_variance(departures) + 1e-12
            is_used = is_known & (departures**2 <= _LEFT_OUT_BEYOND**2 * variance)
        local = np.maximum(robust_variance(departures[around].T), variance)
        share = around.shape[1] / (around.shape[1] + _PRIOR_SITES)
        self.expected, self.departures = sizes - departures, departures * is_known
        self.errors = np.sqrt(share * local + (1 - share) * variance)
        least = np.log(_LEAST_FACTOR)
        if not self._are_amounts:
            yearly = np.nanstd(data.values[:, data.has_values], axis=0)
            least = _LEAST_YEARLY_DEVIATIONS * np.median(yearly)
        self.is_odd = np.abs(self.departures) > np.maximum(_ODD * self.errors, least)

    def of(self, values: np.ndarray) -> np.ndarray:
        """The size of each column of (time, site) `values`. Zeros among amounts do not count."""
        if self._are_amounts:
            values = np.log(np.abs(np.where(values == 0, np.nan, values)))
        return np.asarray(np.ma.median(np.ma.masked_invalid(values), axis=0).filled(np.nan))


class Regressors(NamedTuple):
    """How to turn site covariates into regressors. Each array has an entry for each covariate.

    Attributes
    ----------
    is_logged, floor
        Whether its log is taken, and the least value of which it is.
    centre, deviation
        The mean and standard deviation over the gauges, after any log.
    """

    is_logged: np.ndarray
    floor: np.ndarray
    centre: np.ndarray
    deviation: np.ndarray

    @classmethod
    def chosen_for(cls, data: Dataset, covariates: Covariates) -> "Regressors":
        """Take the log of each positive covariate whose log predicts the sites' sizes better."""
        given = covariates.of_sites(data)
        values = given.copy()
        is_logged = np.zeros(given.shape[1], dtype=bool)
        may_be = (given.min(axis=0) > 0) & (given.max(axis=0) > _LEAST_RATIO * given.min(axis=0))
        # One that is not skewed to the right may be a log already.
        may_be &= given.mean(axis=0) > _LEAST_SKEW * np.median(given, axis=0)
        for column in np.flatnonzero(
            may_be & ~np.isin(covariates.site_covariate, [*COORDINATE_AXES])
        ):
            trial = values.copy()
            trial[:, column] = np.log(given[:, column])
            gain = _misfit(data, values) - _misfit(data, trial)
            is_very_skewed = given[:, column].mean() > _GREAT_SKEW * np.median(given[:, column])
            if gain > (-_LEAST_GAIN if is_very_skewed else _LEAST_GAIN):
                values, is_logged[column] = trial, True
        deviation = values.std(axis=0)
        return cls(
            is_logged, _FLOOR * given.min(axis=0), values.mean(axis=0), deviation + (deviation == 0)
        )

    def __call__(self, covariates: np.ndarray) -> np.ndarray:
        """The regressors for (site, covariate) values in the user's units."""
        values, logged = np.array(covariates, dtype=float), self.is_logged
        values[:, logged] = np.log(np.maximum(values[:, logged], self.floor[logged]))
        return (values - self.centre) / self.deviation


def site_sizes(data: Dataset) -> np.ndarray:
    """Each site's mean value, as a log if values are amounts; NaN if it has none."""
    counts = np.isfinite(data.values).sum(axis=0)
    means = np.nansum(data.values, axis=0) / np.where(counts > 0, counts, np.nan)
    return np.log(np.where(means == 0, np.nan, np.abs(means))) if are_amounts(data) else means


def _misfit(data: Dataset, regressors: np.ndarray) -> float:
    """Minus twice the log-likelihood of a linear regression of `site_sizes` on the regressors.

    Both are taken less their neighbours' mean, since a pattern over the map would mislead. The site
    that fits worst is left out, so that one bad gauge cannot decide.
    """
    sizes, points = site_sizes(data), data.euclidean_points()

    def residuals(sites: np.ndarray) -> np.ndarray:
        """Those of the regression on these site indices."""
        both = np.column_stack([sizes, regressors])[sites]
        both -= both[nearest_others(points[sites], _NEIGHBOURS)].mean(axis=1)
        return np.asarray(both[:, 0] - both[:, 1:] @ np.linalg.lstsq(both[:, 1:], both[:, 0])[0])

    known = np.flatnonzero(np.isfinite(sizes))
    kept = np.delete(known, np.abs(residuals(known)).argmax())
    return float(len(kept) * np.log((residuals(kept) ** 2).sum() + 1e-300))
