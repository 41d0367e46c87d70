"""The extremal coefficient as a rising curve of distance: the baseline that a basis must beat."""

from typing import NamedTuple

import numpy as np

_N_BINS = 40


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
        bins = DistanceBins(distance, _N_BINS)
        totals = bins.sums(np.where(counts > 0, counts * coefficients, 0))
        distances, means = bins.monotone_ratio(totals, bins.sums(counts), rising=True)
        return cls(distances, means.clip(1, 2)) if len(means) else cls(np.zeros(1), np.full(1, 2))

    def __call__(self, distance: np.ndarray) -> np.ndarray:
        """The curve's coefficients at these distances."""
        return np.asarray(np.interp(distance, self.distances, self.values))

    def reach(self, coefficient: float) -> float:
        """The distance at which the curve rises to `coefficient`; infinite if it never does."""
        return float(np.interp(coefficient, self.values, self.distances, left=0, right=np.inf))
