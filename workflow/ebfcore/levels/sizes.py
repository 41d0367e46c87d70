"""Whether values are amounts, how far sites differ in size, and the link that follows from that.

Arrays of fields, and of parameters, have a last axis with a coefficient of each term for the
location, then one of each term for the scale, then the shape. The first term is a constant.
"""

from typing import NamedTuple

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import MIN_YEARS
from ebfcore.io.units import parse_unit
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.lmoments import mean_scale_skewness

SHAPE_LIMITS = (-0.7, 1.5)
# An index flood is the location plus this many scales, and so is positive for a mostly dry river.
_SCALES_IN_INDEX = 2
# The least index flood, in scales.
_LEAST_INDEX = 0.05
# To the median site. Where the data say next to nothing, a wilder draw would overflow.
_LOG_RATIOS = (-20, 20)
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


def split(parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The (..., term) coefficients of location and of scale, and the (...) shape."""
    n_terms = parameters.shape[-1] // 2
    return parameters[..., :n_terms], parameters[..., n_terms:-1], parameters[..., -1]


class Link(NamedTuple):
    """The map from two predictors, `size` and `spread`, to a GEV location and scale:

        location + offset scale = centre + unit (exp(growth size) - 1) / growth
        scale = unit exp(growth size + spread)

    With no `growth` and no `offset`, `size` is the location and `spread` the log scale, as suits
    temperatures. With `growth` = `unit` / `centre`, they are the log of an index flood and the log
    of the scale over it, as suits amounts. The default link is the identity.
    """

    centre: float = 0.0
    unit: float = 1.0
    growth: float = 0.0
    offset: float = 0.0

    @classmethod
    def around(cls, location: np.ndarray, scale: np.ndarray, amounts: float) -> "Link":
        """The link for sites with about these (site,) parameters. `amounts` runs from -1 to 1.

        It is 1 for positive amounts, -1 for negative ones, and 0 for values with no true zero.
        """
        offset = _SCALES_IN_INDEX * amounts
        unit = float(np.median(scale))
        centre = float(np.median(location + offset * scale))
        growth = amounts * unit / max(abs(centre), _LEAST_INDEX * unit)
        return cls(centre, unit, growth, offset)

    def location_and_scale(
        self, size: np.ndarray, spread: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The GEV location and scale in the data's units, from two predictors of one shape."""
        if self.growth:
            size = (self.growth * size).clip(*_LOG_RATIOS) / self.growth
        scale = self.unit * np.exp(self.growth * size + spread.clip(*_LOG_RATIOS))
        index = self.centre + self.unit * gev.from_gumbel(size, self.growth)
        return index - self.offset * scale, scale

    def parameters(self, fields: np.ndarray) -> np.ndarray:
        """GEV parameters from (..., field) predictors, in the same layout.

        They are the location and log scale where all further terms are zero, with their slopes.
        """
        size, spread, shape = split(fields)
        location, scale = self.location_and_scale(size[..., :1], spread[..., :1])
        log_slopes = self.growth * size[..., 1:] + spread[..., 1:]
        slopes = scale * (
            np.exp(-spread[..., :1].clip(*_LOG_RATIOS)) * size[..., 1:] - self.offset * log_slopes
        )
        return np.concatenate([location, slopes, np.log(scale), log_slopes, shape[..., None]], -1)

    def fields(self, parameters: np.ndarray) -> np.ndarray:
        """The (..., field) predictors of these GEV parameters: the inverse of `parameters`."""
        location, log_scale, shape = split(parameters.astype(float))
        scale = np.exp(log_scale[..., :1])
        size = (location[..., :1] + self.offset * scale - self.centre) / self.unit
        if self.growth:
            least = _LEAST_INDEX * abs(self.growth) * scale / self.unit
            size = np.log(np.maximum(1 + self.growth * size, least)) / self.growth
        slopes = location[..., 1:] + self.offset * scale * log_scale[..., 1:]
        size = np.concatenate([size, slopes / (self.unit * np.exp(self.growth * size))], axis=-1)
        spread = log_scale - self.growth * size
        spread[..., 0] -= np.log(self.unit)
        return np.concatenate([size, spread, shape[..., None]], axis=-1)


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
