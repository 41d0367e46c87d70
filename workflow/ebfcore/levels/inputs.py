"""One period's values, with all that the model of their margins needs to know."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.levels.regressors import Regressors
from ebfcore.numerics import geometry
from ebfcore.numerics.universal_kriging import Located
from ebfcore.settings.levels import MarginSettings

# The dissertation's Brier scores take their quantiles from so many neighbours.
_N_NEIGHBOURS = 5
_LEAST_EXCEEDANCES = 5
_ALL_CHECKED, _SAMPLE_CHECKED = 1000, 500


def nearest_with_values(data: Dataset, count: int) -> np.ndarray:
    """(site, count) indices of the nearest sites with values, starting with the site itself."""
    points = data.euclidean_points()
    known = np.flatnonzero(data.has_values)
    nearest = known[geometry.nearest(points[known], points, count)[1]]
    # Among sites at one place, the tree's order is arbitrary.
    for site in known[nearest[known, 0] != known]:
        nearest[site] = np.r_[site, nearest[site][nearest[site] != site]][: nearest.shape[1]]
    return nearest


def local_quantiles(
    data: Dataset, levels: float | Sequence[float], n_neighbours: int = _N_NEIGHBOURS
) -> np.ndarray:
    """Quantiles of the pooled values of each site and its nearest neighbours; sites come last."""
    pooled = data.values[:, nearest_with_values(data, n_neighbours + 1)]
    return np.nanquantile(pooled, levels, axis=(0, 2))


def site_thresholds(data: Dataset, level: float | None, n_neighbours: int) -> np.ndarray:
    """Each site's local `level` quantile; without one, minus infinity, which censors nothing."""
    if level is None:
        return np.full(len(data.site), -np.inf)
    return local_quantiles(data, level, n_neighbours)


def mean_residuals(values: np.ndarray) -> pd.DataFrame:
    """The mean excess over each threshold, after each site's median and quartile gap are removed.

    It is linear where a generalised Pareto tail fits. `se` treats the values as independent.
    """
    low, median, high = np.nanquantile(values, [0.25, 0.5, 0.75], axis=0)
    standard = ((values - median) / np.where(high > low, high - low, np.nan)).ravel()
    ordered = -np.sort(-standard[np.isfinite(standard)])
    most = max(len(ordered) // 2, _LEAST_EXCEEDANCES)
    counts = np.unique(np.geomspace(_LEAST_EXCEEDANCES, most, 200).astype(int))
    rows = [
        (
            1 - n / len(ordered),
            ordered[n],
            ordered[:n].mean() - ordered[n],
            ordered[:n].std() / n**0.5,
        )
        for n in counts[counts < len(ordered)][::-1]
    ]
    return pd.DataFrame(rows, columns=["level", "threshold", "mean", "se"])


@dataclass(frozen=True)
class MarginInputs:
    """One period's block maxima in the user's units, with the covariates and settings of a fit.

    A site's location, and its log scale, is a sum of the year's `terms`, each times a coefficient.
    """

    data: Dataset
    covariates: Covariates
    settings: MarginSettings

    @cached_property
    def thresholds(self) -> np.ndarray:
        """The (site,) values up to which each site is censored; minus infinity if it is not."""
        settings = self.settings
        return site_thresholds(self.data, settings.threshold, settings.threshold_neighbours)

    @cached_property
    def regressors(self) -> Regressors:
        """What turns site covariates into the regressors of `pooled`."""
        return Regressors.chosen_for(self.data, self.covariates)

    def located(self, sites: Dataset, covariates: np.ndarray | None = None) -> Located:
        """The points and regressors of some gauges, or of places with these `covariates`."""
        given = self.covariates.of_sites(sites) if covariates is None else covariates
        return Located(sites.euclidean_points(), self.regressors(given))

    @property
    def term_names(self) -> list[str]:
        """The names of the columns of `terms`. The constant is called "level"."""
        trend = ["trend"] if self.settings.trend else []
        return ["level", *trend, *self.covariates.time_covariate]

    def terms(self, years: np.ndarray | None = None) -> np.ndarray:
        """The (year, term) design matrix for these years, by default those of the data.

        Its columns are one, any trend in decades from the middle of the record, and the time
        covariates less their means over the record.
        """
        time = self.data.time
        years = time if years is None else np.asarray(years)
        decades = [(years - (time[0] + time[-1]) / 2) / 10] if self.settings.trend else []
        centred = self.covariates.of_years(years) - self.covariates.of_years(time).mean(axis=0)
        return np.column_stack([np.ones(len(years)), *decades, centred])


def checked_sites(data: Dataset) -> np.ndarray:
    """Indices of the sites at which levels are tested: all, or 500 spread out among over 1,000."""
    if len(data.site) <= _ALL_CHECKED:
        return np.arange(len(data.site))
    return np.sort(geometry.farthest_points(data.euclidean_points(), _SAMPLE_CHECKED))
