"""One period's values, with all that the model of their margins needs to know."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.levels import thresholds
from ebfcore.numerics.geometry import farthest_points

_MOST_CHECKED = 2000


@dataclass(frozen=True)
class MarginSettings:
    """The config schema describes each of these, under `gev`."""

    trend: bool = True
    kernels: int | None = None
    threshold: float | None = None
    threshold_neighbours: int = thresholds.N_NEIGHBOURS


@dataclass(frozen=True)
class MarginInputs:
    """`data` is in the user's units. A parameter is a sum of `terms`, each times a field."""

    data: Dataset
    covariates: Covariates
    settings: MarginSettings

    @cached_property
    def thresholds(self) -> np.ndarray:
        level, n_neighbours = self.settings.threshold, self.settings.threshold_neighbours
        return thresholds.site_thresholds(self.data, level, n_neighbours)

    @property
    def term_names(self) -> list[str]:
        return ["level", *["trend"] * self.settings.trend, *self.covariates.time_covariate]

    def terms(self, years: np.ndarray | None = None) -> np.ndarray:
        """(year, term): one, decades from the middle of the record, and centred covariates."""
        time = self.data.time
        years = time if years is None else np.asarray(years)
        decades = [(years - (time[0] + time[-1]) / 2) / 10] * self.settings.trend
        centred = self.covariates.of_years(years) - self.covariates.of_years(time).mean(axis=0)
        return np.column_stack([np.ones(len(years)), *decades, centred])


def checked_sites(data: Dataset) -> np.ndarray:
    """The sites at which levels are set against the values: all, or a spread-out sample of many."""
    if len(data.site) <= _MOST_CHECKED:
        return np.arange(len(data.site))
    return np.sort(farthest_points(data.euclidean_points(), _MOST_CHECKED))
