"""Each site's record, beside what its neighbours' records lead one to expect of it."""

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.levels.regressors import Sizes
from ebfcore.levels.sizes import are_amounts
from ebfcore.numerics.geometry import nearest_others
from ebfcore.numerics.quantiles import quantiles

N_NEIGHBOURS = 8
_LEAST_NEIGHBOURS = 2
# Amounts are compared as logs down to about this share of a site's typical size.
_NEAR_ZERO = 0.1
# The absolute value that three quarters of standard normal values stay within.
_NORMAL_UPPER_QUARTILE = 1.15
_MOST_DEVIATIONS = 2.5


def median(values: np.ndarray, axis: int = 0) -> np.ndarray:
    return quantiles(values, 0.5, axis, skip_gaps=True)


def robust_deviation(centred: np.ndarray) -> np.ndarray:
    """A robust standard deviation of each column of `centred` values, which may have NaN.

    It comes from the upper quartile of their absolute values, so a quarter of them may be outliers.
    Zeros do not count, since values that tie at a cap or by rounding show nothing of the spread.
    """
    sizes = np.where(centred == 0, np.nan, np.abs(centred))
    return np.nan_to_num(quantiles(sizes, 0.75, skip_gaps=True) / _NORMAL_UPPER_QUARTILE) + 1e-100


class Comparison:
    """Each site's record beside a reference series made from its nearest neighbours.

    Arrays are (time, site) and in the user's sign, unless stated. Amounts, such as rain, are
    compared on a log-like (arcsinh) scale. `regressors` are any (site, covariate) ones.

    Attributes
    ----------
    values
        The record, in the data's units.
    index, sizes
        Each site's column by its id, and the `Sizes` of the whole records.
    neighbours
        The (site, neighbour) indices of each site's nearest others.
    anomalies
        The values, on the scale of comparison, less each site's median.
    deviation
        By site, the anomalies' robust standard deviation.
    scores
        The anomalies over `deviation`, clipped to a few units.
    is_compared
        Whether enough neighbours have a value in that year.
    regional
        The reference series: the median of the neighbours' scores, or zero where not `is_compared`.
    expected
        The anomalies that a regression on `regional` predicts.
    """

    def __init__(self, data: Dataset, regressors: np.ndarray | None = None) -> None:
        self.data = data
        self.index = {site: column for column, site in enumerate(data.site.tolist())}
        self.regressors = np.empty((len(data.site), 0)) if regressors is None else regressors
        self.sizes = Sizes(data, self.regressors)
        self.values = data.to_user_sign(data.values)
        self.are_amounts = are_amounts(data)
        self.neighbours = nearest_others(data.euclidean_points(), N_NEIGHBOURS)
        sizes = np.where(self.values == 0, np.nan, np.abs(self.values))
        self._near_zero = _NEAR_ZERO * median(sizes)
        scaled = np.arcsinh(self.values / self._near_zero) if self.are_amounts else self.values
        self._median = median(scaled)
        self.anomalies = scaled - self._median
        self.deviation = robust_deviation(self.anomalies)
        self.scores = (self.anomalies / self.deviation).clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        around = self.scores[:, self.neighbours]
        self.is_compared = np.isfinite(around).sum(axis=2) >= _LEAST_NEIGHBOURS
        self.regional = np.where(self.is_compared, median(around, axis=2), 0)
        squares = (self.regional**2 * np.isfinite(self.values)).sum(axis=0)
        slope = np.nansum(self.scores * self.regional, axis=0) / (squares + 1e-9)
        self.expected = slope.clip(0) * self.deviation * self.regional

    def in_units(self, anomalies: np.ndarray | float, site: int) -> np.ndarray:
        """Turn `anomalies` of the site with this index back into values in the data's units."""
        scaled = anomalies + self._median[site]
        return self._near_zero[site] * np.sinh(scaled) if self.are_amounts else scaled
