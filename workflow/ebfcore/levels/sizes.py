"""Whether values are amounts, measured from a true zero, and how far sites differ in size."""

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import MIN_YEARS
from ebfcore.io.units import parse_unit
from ebfcore.numerics.lmoments import mean_scale_skewness

# Rain and flow vary by more than this share of their median, and temperatures by less.
_SPREAD_OF_AMOUNTS = (0.09, 0.14)
# The share of values with the wrong sign up to which they are slips, and from which they are real.
_WRONG_SIGNS = (0.01, 0.03)
# The same at the worst site, which may be a cold summit.
_WRONG_AT_ONE_SITE = (0.5, 0.8)
# The L-skewness up to which values are like temperatures, and from which they are like amounts.
_SKEW_OF_AMOUNTS = (0.06, 0.1)
# What it counts for that spreads grow with sizes, or do not, as sizes come to differ by so much.
_WEIGHT_OF_GROWTH, _SIZES_DIFFER = 0.15, (1.4, 2)
_MOST_JUDGED = 2000
_IN_PERCENT_FROM, _UNMAPPED_FROM = 2, 10


def _sizes_and_spreads(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean size and standard deviation of each site whose (time, site) values vary."""
    values = values[:, np.fmax.reduce(values) > np.fmin.reduce(values)]
    return np.nanmean(np.abs(values), axis=0), np.nanstd(values, axis=0)


def _shaped_like_amounts(sizes: np.ndarray) -> float:
    """From 0 to 1: whether (time, site) `sizes` are skewed, or spread more at the larger sites."""
    mean, scale, skewness = mean_scale_skewness(sizes)
    order = np.argsort(mean)
    order = order[((mean > 0) & (scale > 0))[order]]
    if len(order) < 3:
        return 1.0
    small, _, large = np.array_split(order, 3)
    means, scales = (np.median(x[large]) / np.median(x[small]) for x in (mean, scale))
    growth = np.clip(2 * np.log(scales) / np.log(max(means, _SIZES_DIFFER[0])) - 1, -1, 1)
    weight = np.interp(means, _SIZES_DIFFER, (0, _WEIGHT_OF_GROWTH))
    return float(np.interp(np.median(skewness[order]) + weight * growth, _SKEW_OF_AMOUNTS, (0, 1)))


def amounts_score(data: Dataset) -> float:
    """1 if `data.values` are amounts such as rain, -1 if they are minus amounts, and else 0.

    Temperatures are never amounts. Amounts have one sign and vary widely about their mean. If the
    unit is not known, they are also skewed, or vary in proportion to their size. The score passes
    continuously between these cases, and a few slips do not change it.
    """
    unit = parse_unit(data.unit)
    if unit and unit.kind == "temperature":
        return 0.0
    counts = np.isfinite(data.values).sum(axis=0)
    negative, positive = (data.values < 0).sum(axis=0), (data.values > 0).sum(axis=0)
    is_positive = positive.sum() >= negative.sum()
    wrong = negative if is_positive else positive
    score = np.interp((wrong.sum() - wrong.max()) / counts.sum(), _WRONG_SIGNS, (1, 0))
    score *= np.interp((wrong / counts.clip(min=MIN_YEARS)).max(), _WRONG_AT_ONE_SITE, (1, 0))
    size, spread = _sizes_and_spreads(data.values)
    score *= np.interp(np.median(spread / size), _SPREAD_OF_AMOUNTS, (0, 1))
    if score and not unit:
        judged = data.values[:, data.spaced_sample(_MOST_JUDGED)]
        score *= _shaped_like_amounts(judged if is_positive else -judged)
    return float(score if is_positive else -score)


def are_amounts(data: Dataset) -> bool:
    """Whether the values are more like rain, which has a true zero, than like temperatures."""
    return abs(amounts_score(data)) > 0.5


def limits_of(data: Dataset) -> tuple[float, float]:
    """The least and the most that `data.values` can be. Amounts stop at zero."""
    return {1: (0, np.inf), -1: (-np.inf, 0), 0: (-np.inf, np.inf)}[round(amounts_score(data))]


def size_ratio(data: Dataset) -> float:
    """The mean of a large site over that of a small one; 1 unless the values are amounts."""
    if not are_amounts(data):
        return 1.0
    sizes = np.sort(_sizes_and_spreads(data.values)[0])
    # The largest and the smallest site may be in the wrong unit.
    small, large = np.quantile(sizes, [0.025, 0.975]).clip(*sizes[[1, -2]])
    return float(large / small)


def sizes_differ(data: Dataset) -> bool:
    """Whether changes are best given in percent, since large sites are twice the small ones."""
    return size_ratio(data) >= _IN_PERCENT_FROM


def is_mappable(data: Dataset) -> bool:
    """Whether levels mean anything between the sites. Between two rivers they do not."""
    return size_ratio(data) < _UNMAPPED_FROM
