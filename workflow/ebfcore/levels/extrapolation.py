"""Which places, and which years, lie beyond what the gauges can speak for."""

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.levels.inputs import MarginInputs
from ebfcore.numerics.geometry import distances, nearest
from ebfcore.runtime.wording import rounded

# A place is too far if its nearest gauge is farther than this many times the distance within which
# nearly all gauges have four others.
_REACH, _NEIGHBOURS, _NEARLY_ALL = 1.5, 4, 0.95
# The share of the gauges' range by which a covariate may lie outside it.
_MARGIN = 0.05
# Times the greatest leverage of a gauge.
_MOST_LEVERAGE = 2
MOST_YEARS_OUTSIDE = 20


def _is_outside(known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Which (place, covariate) `values` lie clearly outside the (site, covariate) `known` ones."""
    margin = _MARGIN * np.ptp(known, axis=0)
    return np.asarray((values < known.min(axis=0) - margin) | (values > known.max(axis=0) + margin))


def _reasons(inputs: MarginInputs, places: Dataset, covariates: np.ndarray) -> list[str]:
    """For each place, the reasons in words why its levels are extrapolated; empty if there is none.

    `covariates` has the places' (place, covariate) values.
    """
    data = inputs.data
    gauges, targets = inputs.located(data), inputs.located(places, covariates)
    spots = np.unique(gauges.points, axis=0)
    spacing = nearest(spots, spots, _NEIGHBOURS + 1)[0][:, -1]
    distance = nearest(spots, targets.points, 1)[0][:, 0]
    is_far = distance > _REACH * np.quantile(spacing, _NEARLY_ALL)

    given = inputs.covariates.of_sites(data)
    is_outside = _is_outside(given, covariates) | _is_outside(gauges.covariates, targets.covariates)
    inverse = np.linalg.pinv(gauges.covariates.T @ gauges.covariates)
    of_gauges, of_places = (
        (z @ inverse * z).sum(axis=1) for z in (gauges.covariates, targets.covariates)
    )
    is_odd = (of_places > _MOST_LEVERAGE * of_gauges.max()) & ~is_outside.any(axis=1)

    reasons: list[list[str]] = [[] for _ in places.site]
    for place in np.flatnonzero(is_far):
        apart = distances(places.coordinates[[place]], data.coordinates, data.great_circle).min()
        reasons[place].append(f"the nearest gauge is {data.distance_in_words(apart)} away")
    for place, column in np.argwhere(is_outside):
        low, high = (rounded(end(given[:, column])) for end in (np.min, np.max))
        name, value = inputs.covariates.site_covariate[column], rounded(covariates[place, column])
        reasons[place].append(f"{name} is {value}, and the gauges have {low} to {high}")
    for place in np.flatnonzero(is_odd):
        reasons[place].append("no gauge has such a combination of covariates")
    return list(map("; ".join, reasons))


def with_extrapolation(
    table: pd.DataFrame, inputs: MarginInputs, places: Dataset, covariates: np.ndarray
) -> pd.DataFrame:
    """A table of levels at `places` with the column `extrapolated`: the reasons, or else NaN."""
    reasons = zip(places.site, _reasons(inputs, places, covariates), strict=True)
    return table.assign(extrapolated=table["site"].map({site: why for site, why in reasons if why}))


def with_years_outside(table: pd.DataFrame, inputs: MarginInputs, data: Dataset) -> pd.DataFrame:
    """A table of levels at the gauges of `data`, with the column `extrapolated`.

    It has a reason where the levels change in time, and the row's year is far from the record.
    """
    first, last = data.spans()[:, pd.Index(data.site).get_indexer(table["site"])]
    years = table["time"].to_numpy()
    is_far = np.maximum(first - years, years - last) > MOST_YEARS_OUTSIDE
    is_far &= len(inputs.term_names) > 1
    reasons = np.full(len(table), np.nan, object)
    reasons[is_far] = [
        f"its record is of {start:.0f} to {end:.0f}, and {year} follows the other sites' trend"
        for start, end, year in zip(first[is_far], last[is_far], years[is_far], strict=True)
    ]
    return table.assign(extrapolated=reasons if is_far.any() else np.nan)


def reasons_by_place(table: pd.DataFrame) -> dict[str, str]:
    """The reason for each place that a table's column `extrapolated` flags, by its id."""
    flagged = table.dropna(subset="extrapolated")
    return dict(zip(flagged["site"], flagged["extrapolated"], strict=True))
