"""Warnings about data that can be analysed, but may mislead."""

from collections.abc import Sequence

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_uniform
from ebfcore.data.requirements import (
    Overview,
    extent_in_words,
    unusable_sites,
    usable_period,
    with_short_records,
)
from ebfcore.dependence.coefficients import closest_among
from ebfcore.dependence.estimators import ADJUSTED, Estimator, tied_at_bottom
from ebfcore.numerics import geometry

_CHECKED_SITES = 200
_N_PERMUTATIONS = 199
# In standard errors, for the mean of all pairs and for any one pair.
_CLEAR, _CLEAR_FOR_A_PAIR = 3.0, 5.0
# The factor on the variance of a mean over members, from which their correlation matters.
_TOLERATED_DESIGN_EFFECT = 1.2
_STRONG_CORRELATION = 0.3
# In standard deviations of the ranks, beyond what chance gives.
_TOLERATED_OFFSET = 0.2
_NEIGHBOURS = 6
_WEAK_COEFFICIENT = 1.7
_ALPHA_BIAS = 0.15
_TREND_SHARE = 0.1
_TIED_SHARE = 0.15


def _standard_ranks(data: Dataset) -> np.ndarray:
    """The detrended ranks of some sites, with unit variance, as (year, member, site); 0 in gaps."""
    some = data.at_sites(data.spaced_sample(_CHECKED_SITES)).detrended()
    years, members = np.unique(data.time, return_inverse=True)[1], data.member_index
    ranks = np.zeros((years.max() + 1, members.max() + 1, len(some.site)))
    ranks[years, members] = np.nan_to_num(to_uniform(some.values) - 0.5) * 12**0.5
    return ranks


def _t_statistic(yearly: np.ndarray) -> np.ndarray:
    """The mean of (year, ...) values over its standard error."""
    return np.asarray(yearly.mean(axis=0) * len(yearly) ** 0.5 / (yearly.std(axis=0) + 1e-12))


def _correlated(ranks: np.ndarray, names: np.ndarray) -> list[str]:
    """A warning if the members, or two of them, tend to have their extremes in the same years."""
    first, second = np.triu_indices(len(names), 1)
    products = ranks @ ranks.mT
    sizes = np.sqrt(products.sum(axis=0).diagonal()) + 1e-12
    yearly = products[:, first, second] / (sizes[first] * sizes[second])
    correlations, advice = yearly.sum(axis=0), "So intervals are too narrow."
    effect = 1 + (len(names) - 1) * correlations.mean()
    worst = correlations.argmax()
    if effect > _TOLERATED_DESIGN_EFFECT and _t_statistic(yearly.mean(axis=1)) > _CLEAR:
        return [
            f"The members are correlated: their ranks in the same year go together by "
            f"{correlations.mean():.2f}, beyond any linear trend. The {len(names)} are worth about "
            f"{len(names) / effect:.1f} independent ones. {advice} Shared sea temperatures or "
            "starting states do this, and so does a change of climate that is not steady."
        ]
    if (
        correlations[worst] > _STRONG_CORRELATION
        and _t_statistic(yearly[:, worst]) > _CLEAR_FOR_A_PAIR
    ) or correlations[worst] > 0.99:
        return [
            f"The members {names[first[worst]]} and {names[second[worst]]} are correlated, by "
            f"{correlations[worst]:.2f}. {advice} Leave one out."
        ]
    return []


def _offsets(ranks: np.ndarray) -> np.ndarray:
    """Each member's squared mean of its (year, member, site) `ranks`, averaged over the sites."""
    return np.asarray(((ranks.sum(axis=0) / (ranks != 0).sum(axis=0).clip(1)) ** 2).mean(axis=1))


def _of_another_climate(ranks: np.ndarray, names: np.ndarray) -> list[str]:
    """A warning if a member's level or spread is unlike the others', by a permutation test."""
    spreads = (np.abs(ranks) - 3**0.5 / 2) * 2 * (ranks != 0)
    rng, years = np.random.default_rng(0), np.arange(len(ranks))[:, None]
    orders = np.tile(np.arange(len(names)), (_N_PERMUTATIONS, len(ranks), 1))
    orders = rng.permuted(orders, axis=2)
    for what, values in {"level": ranks, "spread": spreads}.items():
        found = _offsets(values)
        by_chance = np.array([_offsets(values[years, order]) for order in orders])
        if found.max() > max(by_chance.max(), by_chance.mean() + _TOLERATED_OFFSET**2):
            return [
                f"The members differ in their climate: {names[found.argmax()]} is most unlike the "
                f"others, in the {what} of its extremes. Pooling them mixes distributions, and "
                "makes sites look dependent. Pool only the runs of one model and scenario."
            ]
    return []


def ensemble_warnings(data: Dataset) -> list[str]:
    """Warnings if the members of `data` are correlated, or differ in their climate."""
    if len(names := np.unique(data.member)) < 2:
        return []
    ranks = _standard_ranks(data)
    return _correlated(ranks, names) + _of_another_climate(ranks, names)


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
