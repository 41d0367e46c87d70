"""Warnings about data that can be analysed, but may mislead."""

from collections.abc import Sequence

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.overview import Overview, extent_in_words
from ebfcore.data.ranks import to_uniform
from ebfcore.data.requirements import unusable_sites, usable_period, with_short_records
from ebfcore.dependence.ensemble_warnings import ensemble_warnings
from ebfcore.dependence.estimators import ADJUSTED, Estimator
from ebfcore.dependence.madogram import tied_at_bottom
from ebfcore.dependence.nugget import closest_among
from ebfcore.numerics import geometry

_NEIGHBOURS = 6
_WEAK_COEFFICIENT = 1.7
_ALPHA_BIAS = 0.15
_TREND_SHARE = 0.1
_TIED_SHARE = 0.15


def sparse_network(data: Dataset) -> str | None:
    """A warning if even the closest sites are too far apart to estimate alpha, or else None.

    It is given if their extremal coefficient is near independence, or well above its linear
    extrapolation to distance zero, or if neighbours have no year in common.
    """
    first, second, apart = geometry.neighbour_pairs(
        data.coordinates, _NEIGHBOURS, data.great_circle
    )
    coefficients, counts = ADJUSTED.of_pairs(data.values, first, second)
    if not counts.any():
        return "Neighbouring sites have no years in common, so alpha is probably too high."
    coefficients, apart, counts = (x[counts > 0] for x in (coefficients, apart, counts))
    close = closest_among(apart, len(data.site))
    at_closest, distance = (
        np.average(x[close], weights=counts[close]) for x in (coefficients, apart)
    )
    at_closest = min(at_closest, 2)
    slope = (
        np.polyfit(apart, coefficients, 1, w=np.sqrt(counts))[0]
        if apart.std() > 0.01 * distance
        else 0
    )
    at_zero = max(at_closest - slope * distance, 1)
    opening = (
        f"The closest sites, about {data.distance_in_words(distance)} apart, are too far "
        f"apart to estimate alpha well: their extremal coefficient is already {at_closest:.2f}"
    )
    if at_closest > _WEAK_COEFFICIENT:
        return (
            f"{opening}, where 2 is independence. The network may miss local dependence. Or the "
            "years may be misaligned: check that all sites count them alike (calendar or water "
            "years), and that no column is shifted or has another site's coordinates."
        )
    if np.log2(at_closest / at_zero) > _ALPHA_BIAS:
        return f"{opening}, against about {at_zero:.2f} at no distance. So alpha is too high."
    return None


def strong_trend(data: Dataset) -> str | None:
    """A warning if a linear trend in the ranks is enough to mimic dependence, or else None."""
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


def review_period(
    data: Dataset, years: Sequence[int] | None, detrend: bool, pools_short: bool = False
) -> Overview:
    """Describe and check the data from the first to the last of `years`; None takes all.

    With `detrend`, a trend will be taken out before ranking. With `pools_short`, short records get
    return levels. Raises InputError if the data are unusable.
    """
    usable = usable_period(data, years)
    kind = "maxima" if usable.is_upper else "minima"
    members = f", in {len(set(usable.member))} members" if len(usable.member) else ""
    summary = (
        f"{len(usable.site):,} sites have yearly {kind} in {len(set(usable.time))} years from "
        f"{usable.time[0]} to {usable.time[-1]}{members}. {extent_in_words(usable)}"
    )
    left_out = unusable_sites(data.between(years))
    short = [
        site
        for site in with_short_records(data, usable).site.tolist()
        if site in left_out and pools_short
    ]
    left_out |= {
        site: f"{left_out[site]} for the dependence, but gets return levels" for site in short
    }
    analysed, of_trend = usable, strong_trend(usable)
    if detrend and of_trend:
        analysed, of_trend = usable.detrended(), None
    warnings = [text for text in (sparse_network(analysed), of_trend) if text]
    return Overview(
        len(usable.site), summary, left_out, ensemble_warnings(usable) + warnings, short
    )


def false_dependence(data: Dataset, estimator: Estimator) -> list[str]:
    """A warning, if any, that `estimator` will take ties such as shared zeros for dependence."""
    tied = tied_at_bottom(to_uniform(data.values)).mean()
    if estimator.name in (ADJUSTED.name, "threshold") or tied <= _TIED_SHARE:
        return []
    return [
        f"{tied:.0%} of the values tie with their site's lowest, and `estimator: {estimator.name}` "
        "takes that for dependence. Remove that setting."
    ]
