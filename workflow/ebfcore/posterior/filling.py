"""Predictions for users: their missing values, and places that have no data."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import BackTransform
from ebfcore.scoring.scores import Predictor

_SUMMARY = {"median": 0.5, "lower": 0.05, "upper": 0.95}


def _quantiles(predict: Predictor, wanted: np.ndarray) -> Iterator[tuple[int, int, np.ndarray]]:
    for year in np.flatnonzero(wanted.any(axis=1)):
        sites = np.flatnonzero(wanted[year])
        found = np.quantile(predict(int(year), sites), list(_SUMMARY.values()), axis=1).T
        for site, frechet in zip(sites, found, strict=True):
            yield int(year), int(site), frechet


def fill_gaps(data: Dataset, trend: np.ndarray, predict: Predictor) -> pd.DataFrame:
    """Medians and 90% intervals of the missing values of `data`, in the user's units and sign.

    `trend` is what was taken from the values before they were ranked.
    """
    rows, to_units = [], BackTransform(data.values - trend)
    for year, site, frechet in _quantiles(predict, np.isnan(data.values)):
        median, *ends = data.to_user_sign(
            to_units(frechet[None], np.array([site]))[0] + trend[year, site]
        )
        rows.append((data.time[year], data.site[site], median, *sorted(ends)))
    return pd.DataFrame(rows, columns=["time", "site", *_SUMMARY])


def predict_places(data: Dataset, predict: Predictor) -> pd.DataFrame:
    """How rare each year was, as a return period, at the sites of `data` that have no values."""
    wanted = np.broadcast_to(~data.has_values, data.values.shape)
    rows = [
        (data.time[year], data.site[site], *(-1 / np.expm1(-1 / frechet)))
        for year, site, frechet in _quantiles(predict, wanted)
    ]
    return pd.DataFrame(rows, columns=["time", "site", *_SUMMARY])
