"""The target of a regularised basis: extremal coefficients shrunk towards a curve of distance.

A pair's coefficient is the curve's, plus its smoothed departure from the curve times a weight. That
weight is how well departures at its distance carry over from one half of the years to the other,
or one where two regions are clearly tied (a teleconnection). See docs/method.md.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.estimators import Estimator
from ebfcore.dependence.smoothing import kernel_weights, sums_over_pairs
from ebfcore.numerics.geometry import typical_spacing

_CURVE_BINS = 40
# A departure is shrunk as if so many more years had shown none.
_PRIOR_YEARS = 5
_N_SPLITS, _N_BINS = 4, 12
_LEAST_YEARS_IN_A_HALF = 3
# The reliability is itself a noisy estimate, and too much of it costs more than too little.
# So it is raised to this power.
_CAUTION = 1.3
# Over the sites' spacing. The second suits rivers, where neighbours may have little in common.
_BANDWIDTHS = (1, 1 / 3)
_REGION_NEIGHBOUR = 3
_LEAST_YEARS_FOR_SCALE = 5
# z-scores. A teleconnection needs a peak that chance gives to so few ordered pairs of a network,
# and no lower than the least. It ends where the scores fall to the edge.
_PAIRS_BY_CHANCE, _LEAST_PEAK, _EDGE = 0.7, 3.8, 1.5
# It also ends so many bandwidths from its peak.
_PATCH_WIDTHS = 3
_MEDIAN_TO_DEVIATION = 1.4826
# A site's near pairs are those with so many nearest others.
N_NEAR = 10
_NEAR_SHARE = 0.2


class DistanceBins:
    """The pairs of a (site, site) matrix of distances, in up to `count` bins.

    Bins are narrower at short distances, where dependence changes fastest: the first k hold a share
    (k / count)^3 of the pairs. `sizes` has their numbers of pairs.
    """

    def __init__(self, distance: np.ndarray, count: int) -> None:
        self._pairs = np.triu(np.ones(distance.shape, bool), 1)
        apart = distance[self._pairs]
        edges = np.quantile(apart, (np.arange(1, count) / count) ** 3)
        # On a grid many pairs are equally far apart, up to rounding, and they stay together.
        self._index = (edges * (1 + 1e-9)).searchsorted(apart)
        self.sizes = np.bincount(self._index)
        self._centres = self.sums(distance) / self.sizes.clip(1)

    def sums(self, matrix: np.ndarray) -> np.ndarray:
        """Each bin's sum over its pairs, in a symmetric (site, site) matrix."""
        return np.bincount(self._index, matrix[self._pairs])

    def monotone_ratio(
        self, totals: np.ndarray, weights: np.ndarray, rising: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean distances of the bins with a weight, and their `totals` over their `weights`.

        Those ratios are made monotone in distance, by weighted isotonic regression.
        """
        from scipy.optimize import isotonic_regression

        used = weights > 0
        ratios = totals[used] / weights[used]
        fitted = isotonic_regression(ratios, weights=weights[used], increasing=rising).x
        return self._centres[used], fitted


class DistanceCurve(NamedTuple):
    """Extremal coefficients `values` at rising `distances`, and linear between those."""

    distances: np.ndarray
    values: np.ndarray

    @classmethod
    def fit(
        cls, coefficients: np.ndarray, counts: np.ndarray, distance: np.ndarray
    ) -> "DistanceCurve":
        """The curve through (site, site) `coefficients`, weighted by their common years `counts`.

        With no pair to go by, sites are taken as independent.
        """
        bins = DistanceBins(distance, _CURVE_BINS)
        totals = bins.sums(np.where(counts > 0, counts * coefficients, 0))
        distances, means = bins.monotone_ratio(totals, bins.sums(counts), rising=True)
        return cls(distances, means.clip(1, 2)) if len(means) else cls(np.zeros(1), np.full(1, 2))

    def __call__(self, distance: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(distance, self.distances, self.values))

    def reach(self, coefficient: float) -> float:
        """The distance at which the curve rises to `coefficient`; infinite if it never does."""
        return float(np.interp(coefficient, self.values, self.distances, left=0, right=np.inf))


def pair_weights(is_near: np.ndarray) -> np.ndarray:
    """Each pair's weight in the fit of a basis, from a mask of the near and teleconnected pairs.

    Those are few, but decide the risk. So they get at least a fifth of the total weight.
    """
    odds = _NEAR_SHARE / (1 - _NEAR_SHARE) * (1 / is_near.mean() - 1)
    return np.where(is_near, np.float32(max(odds, 1)), np.float32(1))


class _Departures(NamedTuple):
    """A record's `curve`, and its (site, site) `residuals` about that and common `years`."""

    curve: DistanceCurve
    residuals: np.ndarray
    years: np.ndarray

    @classmethod
    def of(cls, empirical: np.ndarray, years: np.ndarray, distance: np.ndarray) -> "_Departures":
        """From (site, site) coefficients and their common years. A site is no pair with itself."""
        years = years * (1 - np.eye(len(years)))
        curve = DistanceCurve.fit(empirical, years, distance)
        return cls(curve, np.where(years > 0, empirical - curve(distance), 0), years)

    def smoothed(self, sums: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The residuals' kernel means over both sites of a pair, by `sums_over_pairs`."""
        return np.asarray(sums(self.years * self.residuals) / (sums(self.years) + _PRIOR_YEARS))


def _halves(
    data: Dataset, estimator: Estimator, distance: np.ndarray
) -> Iterator[list[_Departures]]:
    """Yield the departures in two halves of the years, for each of several random splits."""
    rng, years = np.random.default_rng(0), data.year_index
    for _ in range(_N_SPLITS):
        # One of each two consecutive years goes to each half, so that both span the record.
        side = (years + rng.integers(2, size=years.max() // 2 + 1)[years // 2]) % 2
        halves = []
        for half in (0, 1):
            empirical, counts = estimator.of_all_pairs(data.values[side == half])
            common = counts / data.rows_per_year
            common[common < _LEAST_YEARS_IN_A_HALF] = 0
            halves.append(_Departures.of(empirical, common, distance))
        yield halves


class _Smoothing:
    """The `departures` of a `whole` record at one bandwidth, and the share of them that is signal.

    Two halves of the years have independent noise. So the product of one's smoothed departures with
    the other's raw ones measures the signal alone.
    """

    def __init__(
        self, whole: _Departures, distance: np.ndarray, bins: DistanceBins, bandwidth: float
    ) -> None:
        self.bandwidth = bandwidth
        self._distance, self._bins = distance, bins
        self._sums = sums_over_pairs(distance, bandwidth)
        self.departures = whole.smoothed(self._sums)
        self._signal = self._power = np.zeros(1)

    def compare(self, first: _Departures, second: _Departures) -> None:
        """Add the evidence of how well one half of the years predicts the other."""
        agreement = first.smoothed(self._sums) * second.residuals
        self._signal = self._signal + self._bins.sums(second.years * agreement)
        self._power = self._power + self._bins.sums(second.years * self.departures**2)

    def _shares(self) -> tuple[np.ndarray, np.ndarray]:
        """Some distances, and the share of the departures to keep at each, which only falls."""
        centres, shares = self._bins.monotone_ratio(self._signal, self._power, rising=False)
        return centres, shares.clip(0, 1) ** _CAUTION

    def reliability(self) -> np.ndarray:
        """The (site, site) share of the departures to keep."""
        if not self._power.any():
            return np.zeros(self._distance.shape)
        return np.asarray(np.interp(self._distance, *self._shares()))

    def gain(self) -> float:
        """How much keeping that share lowers the squared error on other years.

        Every bin of distance counts alike, so that the few near pairs are heard.
        """
        shares, used = self._shares()[1], self._power > 0
        gains = 2 * shares * self._signal[used] - shares**2 * self._power[used]
        return float((gains / self._bins.sizes[used]).sum())


def _teleconnections(whole: _Departures, distance: np.ndarray) -> np.ndarray:
    """A (site, site) mask of the pairs whose regions are far more dependent than the curve says.

    Few pairs at a distance may be so tied, too few to raise its reliability. They are found by
    hysteresis thresholding of the departures' z-scores, after smoothing over whole regions.
    """
    width = typical_spacing(distance, _REGION_NEIGHBOUR)
    sums, kernel = sums_over_pairs(distance, width), kernel_weights(distance, width)
    years = sums(whole.years) / (sums(1 - np.eye(len(distance))) + 1e-300)
    # Dependent neighbours share their noise, so their mean keeps more of it.
    alike = 2 - whole.curve(distance)
    np.fill_diagonal(alike, 1)
    kept = np.diag(sums(alike)) / kernel.sum(axis=1) ** 2
    scores = -whole.smoothed(sums) * np.sqrt(years / np.outer(kept, kept))
    judged = np.abs(scores[years >= _LEAST_YEARS_FOR_SCALE])
    if not judged.any():
        return np.zeros(distance.shape, bool)
    deviation = _MEDIAN_TO_DEVIATION * np.median(judged)
    peak = max(-ndtri(_PAIRS_BY_CHANCE / distance.size), _LEAST_PEAK)
    around = (distance <= _PATCH_WIDTHS * width).astype(np.float32)
    is_near_peak = around @ (scores > peak * deviation).astype(np.float32) @ around > 0
    return np.asarray(is_near_peak & (scores > _EDGE * deviation))


class Target(NamedTuple):
    """The (site, site) `coefficients` to fit, with the parts that made them.

    Attributes
    ----------
    weights
        The (site, site) share of the smoothed departure from the `curve` that each pair keeps.
    is_teleconnected
        A (site, site) mask of the pairs that keep all of it, since their regions are clearly tied.
    bandwidth
        That of the smoothing, in the data's unit of distance.
    """

    coefficients: np.ndarray
    curve: DistanceCurve
    weights: np.ndarray
    is_teleconnected: np.ndarray
    bandwidth: float


def shrunk_target(
    data: Dataset, estimator: Estimator, empirical: np.ndarray, counts: np.ndarray
) -> Target:
    """Shrink the (site, site) `empirical` coefficients of `data` towards their curve of distance.

    They and their `counts` are from `estimator.of_all_pairs`.
    """
    distance = data.distances()
    whole = _Departures.of(empirical, counts / data.rows_per_year, distance)
    bins, spacing = DistanceBins(distance, _N_BINS), typical_spacing(distance)
    candidates = [_Smoothing(whole, distance, bins, share * spacing) for share in _BANDWIDTHS]
    for first, second in _halves(data, estimator, distance):
        for candidate in candidates:
            candidate.compare(first, second)
            candidate.compare(second, first)
    best, is_tied = max(candidates, key=_Smoothing.gain), _teleconnections(whole, distance)
    weights = np.where(is_tied, 1, best.reliability())
    coefficients = (whole.curve(distance) + weights * best.departures).clip(1, 2)
    np.fill_diagonal(coefficients, 1)
    return Target(coefficients, whole.curve, weights, is_tied, best.bandwidth)
