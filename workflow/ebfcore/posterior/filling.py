"""Predictions for users: of their missing values, and at ungauged places."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import BackTransform
from ebfcore.data.trend import Trend
from ebfcore.scoring.scores import Predictor

_SUMMARY = {"median": 0.5, "lower": 0.05, "upper": 0.95}


def _quantiles(predict: Predictor, wanted: np.ndarray) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield (year index, site index, quantiles) wherever the (time, site) mask `wanted` is true.

    The quantiles are the predictive median, 5% and 95%, on the unit Fréchet scale.
    """
    for year in np.flatnonzero(wanted.any(axis=1)):
        sites = np.flatnonzero(wanted[year])
        quantiles = np.quantile(predict(int(year), sites), list(_SUMMARY.values()), axis=1).T
        for site, frechet in zip(sites, quantiles, strict=True):
            yield int(year), int(site), frechet


def _table(data: Dataset, rows: list[tuple[Any, ...]], method: str) -> pd.DataFrame:
    """A table of predictions, from each one's row index in `data`, site id and summary.

    `method` names what made them.
    """
    table = pd.DataFrame(rows, columns=["time", "site", *_SUMMARY])
    index = table["time"].to_numpy(int)
    return table.assign(time=data.time[index], method=method, **data.member_column(index))


def fill_gaps(data: Dataset, trend: Trend, predict: Predictor, method: str) -> pd.DataFrame:
    """Impute the missing values of `data`: a table of time, site, median, lower and upper.

    These are medians and 90% prediction intervals, in the user's units and sign. `trend` was
    removed before the values were ranked.
    """
    rows = []
    to_units = BackTransform(trend.removed(data.values))
    for year, site, frechet in _quantiles(predict, np.isnan(data.values)):
        sites = np.array([site])
        [in_units] = trend.restored(to_units(frechet[None], sites), year, sites, data.values)
        median, *ends = data.to_user_sign(in_units)
        rows.append((year, data.site[site], median, *sorted(ends)))
    return _table(data, rows, method)


def predict_places(data: Dataset, predict: Predictor, method: str) -> pd.DataFrame:
    """Predict each year's maximum at the ungauged sites of `data`, as a return period in years.

    The table has time, site, the median, and the lower and upper end of a 90% prediction interval.
    """
    wanted = np.broadcast_to(~data.has_values, data.values.shape)
    rows = [
        (year, data.site[site], *(-1 / np.expm1(-1 / frechet)))
        for year, site, frechet in _quantiles(predict, wanted)
    ]
    return _table(data, rows, method)
