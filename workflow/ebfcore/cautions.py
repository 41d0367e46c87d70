"""Warnings about data that can be analysed, but may mislead."""

import numpy as np

from ebfcore import geometry
from ebfcore.dataset import Dataset
from ebfcore.dependence.estimators import MADOGRAM
from ebfcore.dependence.nugget import closest_among
from ebfcore.margins import to_uniform
from ebfcore.wording import rounded

_NEIGHBOURS = 6
_WEAK_COEFFICIENT = 1.7
_ALPHA_BIAS = 0.15
_TREND_SHARE = 0.1
_TIED_SHARE = 0.15


def sparse_network(data: Dataset) -> str | None:
    """Whether the closest pairs are too far apart to stand in for distance zero."""
    first, second, apart = geometry.neighbour_pairs(
        data.coordinates, _NEIGHBOURS, data.great_circle
    )
    coefficients, counts = MADOGRAM.of_pairs(data.values, first, second)
    if not counts.any():
        return "Neighbouring sites have no years in common, so alpha is probably too high."
    coefficients, apart, counts = (x[counts > 0] for x in (coefficients, apart, counts))
    close = closest_among(apart, len(data.site))
    at_closest, distance = (
        np.average(x[close], weights=counts[close]) for x in (coefficients, apart)
    )
    slope = (
        np.polyfit(apart, coefficients, 1, w=np.sqrt(counts))[0]
        if apart.std() > 0.01 * distance
        else 0
    )
    at_zero = max(at_closest - slope * distance, 1)
    opening = (
        f"The closest sites, about {rounded(distance)} {data.distance_unit} apart, are too far "
        f"apart to estimate alpha well: their extremal coefficient is already {at_closest:.2f}"
    )
    if at_closest > _WEAK_COEFFICIENT:
        return f"{opening}, where 2 is independence. The network may miss local dependence."
    if np.log2(at_closest / at_zero) > _ALPHA_BIAS:
        return f"{opening}, against about {at_zero:.2f} at no distance. So alpha is too high."
    return None


def strong_trend(data: Dataset) -> str | None:
    """Whether change over time explains enough of the ranks to pass for dependence."""
    ranks = to_uniform(data.values) - 0.5
    years = np.where(np.isnan(ranks), np.nan, data.time[:, None])
    years -= np.nanmean(years, axis=0)
    squares = np.nansum(ranks**2, axis=0) * np.nansum(years**2, axis=0)
    explained = np.mean(np.nansum(ranks * years, axis=0) ** 2 / squares)
    # With no trend, and even with all sites in step, chance gives 5 / n about one time in 40.
    if explained <= max(_TREND_SHARE, 5 * np.mean(1 / np.isfinite(ranks).sum(axis=0))):
        return None
    return (
        f"A trend over time explains {explained:.0%} of the variation in a typical site's ranks. "
        "Sites that drift together look dependent even if no event hits them together. Set "
        "`detrend: true`, or split the years with `periods`."
    )


def heavy_ties(data: Dataset) -> str | None:
    """Whether a site's own GEV law could shrink onto one repeated value."""
    columns = (column[np.isfinite(column)] for column in data.values.T)
    repeats = np.array([(np.unique(own, return_counts=True)[1].max(), len(own)) for own in columns])
    tied = data.site[repeats[:, 0] > np.maximum(3, _TIED_SHARE * repeats[:, 1])]
    if len(tied) == 0:
        return None
    return (
        f"At {len(tied):,} sites, such as {tied[0]}, one value makes up over {_TIED_SHARE:.0%} of "
        "the record. A GEV law cannot describe that, and return levels may be far off. Leave "
        "those sites out with `exclude`, or use `model: ebf` with `gev.threshold`."
    )


def cautions(data: Dataset, detrend: bool) -> list[str]:
    """All warnings for one period's usable sites."""
    analysed = data.detrended() if detrend else data
    return [text for text in (sparse_network(analysed), strong_trend(analysed)) if text]
