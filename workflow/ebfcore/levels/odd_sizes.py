"""Gauges whose whole record is far from the size that their neighbours and covariates suggest."""

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.levels.pooled.discordancy import robust_variance
from ebfcore.levels.sizes import are_amounts
from ebfcore.numerics.geometry import nearest_others

_NEIGHBOURS, _AROUND = 8, 24
_REWEIGHTINGS, _LEFT_OUT_BEYOND = 3, 3
# The whole network's variance counts for so many of the sites around.
_PRIOR_SITES = 8
# An odd size is off by so many standard deviations, and by this factor or, for other values than
# amounts, by so many deviations of a year.
_ODD = 4.0
_LEAST_FACTOR, _LEAST_YEARLY_DEVIATIONS = 6, 12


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
            departures = residuals - np.median(residuals[around[:, :_NEIGHBOURS]], axis=1)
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
