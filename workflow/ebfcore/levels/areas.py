"""Levels of an area: the mean of its gauges' levels, times an areal reduction factor.

The factor is the mean yearly maximum of the gauges' average, over the mean of their own maxima.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.io.windows import window_means
from ebfcore.runtime.parallel import slices

REDUCTION_COLUMNS = ["region", "hours", "reduction", "se"]
COLUMNS = ["time", "region", "hours", "return_period"]
COLUMNS += ["mean", "lower", "upper", "predictive", "reduction"]
# A step needs this share of the area's gauges, and a year this share of its steps.
_LEAST_SHARE = 0.8
_LEAST_YEARS = 5
_VALUES_AT_ONCE = 2_000_000


class Series:
    """The gauges' values in rows of `hours`, where `years` has each row's.

    The members of an ensemble follow one another.
    """

    def __init__(self, data: Dataset, years: np.ndarray, hours: float) -> None:
        self._data, self._hours = data, hours
        is_same_member = np.diff(data.member_index) == 0
        self._follows = np.r_[False, (np.diff(data.time) == 1) & is_same_member]
        self._starts = np.flatnonzero(np.r_[True, (np.diff(years) != 0) | ~is_same_member])

    def maxima(self, values: np.ndarray, durations: Sequence[float]) -> np.ndarray:
        """The (duration, year, column) greatest means of (time, column) `values` over windows.

        The `durations` are in hours. A year with too few values has NaN.
        """
        lengths = [max(round(hours / self._hours), 1) for hours in durations]
        parts = [
            [
                np.fmax.reduceat(means, self._starts)
                for means in window_means(some, self._follows, lengths)
            ]
            for block in slices(values.shape[1], 1 + _VALUES_AT_ONCE // len(values))
            for some in [values[:, block]]
        ]
        counts = np.add.reduceat(np.isfinite(values), self._starts, dtype=np.int32)
        is_whole = counts >= _LEAST_SHARE * np.diff(self._starts, append=len(values)).max()
        return np.where(is_whole, np.concatenate(parts, axis=2), np.nan)

    def average(self, sites: np.ndarray) -> np.ndarray:
        """The (time, 1) mean over these site indices, where enough of them have a value."""
        values = self._data.values[:, sites]
        counts = np.isfinite(values).sum(axis=1)
        counts = np.where(counts >= _LEAST_SHARE * len(sites), counts, np.nan)
        return np.asarray(np.nansum(values, axis=1) / counts)[:, None]

    def reductions(
        self, regions: Mapping[str, Sequence[str]], durations: Sequence[float]
    ) -> pd.DataFrame:
        """Each region's factor for each duration in hours, with its standard error.

        A region has none if too few years have enough of its gauges.
        """
        own, rows = self.maxima(self._data.values, durations), []
        for name, ids in regions.items():
            if not len(sites := np.flatnonzero(np.isin(self._data.site, ids))):
                continue
            of_area = self.maxima(self.average(sites), durations)[..., 0]
            for hours, area, gauges in zip(durations, of_area, own[..., sites], strict=True):
                is_used = np.isfinite(area) & np.isfinite(gauges).any(axis=1)
                if is_used.sum() >= _LEAST_YEARS:
                    area, point = area[is_used], np.nanmean(gauges[is_used], axis=1)
                    ratio = area.sum() / point.sum()
                    error = (area - ratio * point).std(ddof=1) * len(area) ** 0.5 / point.sum()
                    rows.append((name, hours, min(ratio, 1), error))
        return pd.DataFrame(rows, columns=REDUCTION_COLUMNS)


def area_table(
    levels: pd.DataFrame, reductions: pd.DataFrame, regions: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """The table `area_levels`, from the gauges' `levels`, which have a column `hours`.

    The interval has the median gauge's relative error, as if all shared it, and the factor's.
    """
    parts = []
    for name, hours, ratio, error in reductions[REDUCTION_COLUMNS].itertuples(index=False):
        rows = levels[levels["site"].isin(regions[name]) & np.isclose(levels["hours"], hours)]
        rows = rows.set_index(["time", "return_period"])
        area = ratio * rows[["mean", "predictive"]].groupby(rows.index.names).mean()
        widths = (rows[["lower", "upper"]].div(rows["mean"], axis=0) - 1).groupby(rows.index.names)
        widths = np.hypot(widths.median().fillna(0), 1.96 * error / ratio)
        lower, upper = area["mean"] * (1 - widths["lower"]), area["mean"] * (1 + widths["upper"])
        labels = {"region": name, "hours": hours, "reduction": ratio}
        parts.append(area.assign(lower=lower.clip(0), upper=upper, **labels).reset_index())
    return pd.concat(parts, ignore_index=True)[COLUMNS] if parts else pd.DataFrame(columns=COLUMNS)
