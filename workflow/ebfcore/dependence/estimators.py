"""Estimators of pairwise extremal coefficients. Each uses the years that both sites have."""

from dataclasses import dataclass

import numpy as np

from ebfcore.data.ranks import to_uniform
from ebfcore.dependence.madogram import (
    adjusted_between,
    adjusted_of_pairs,
    f_madogram,
    madogram_to_coefficient,
)
from ebfcore.runtime.parallel import in_parallel, slices

_USUAL_THRESHOLD = 0.9
_N_LEVELS = 100
_BATCH_PAIRS = 10_000
_BLOCK_SITES = 250


def _mean(values: np.ndarray) -> np.ndarray:
    """Over time, without NaN; NaN if nothing is left."""
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)


def _share_below(uniform: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """(pair, level) shares of the (time, pair) values."""
    n_pairs, n_bins = uniform.shape[1], len(levels) + 1
    bins = levels.searchsorted(uniform, "right") + n_bins * np.arange(n_pairs)
    counts = np.bincount(bins[np.isfinite(uniform)], minlength=n_pairs * n_bins)
    below = counts.reshape(n_pairs, n_bins).cumsum(axis=1)
    return below[:, :-1] / below[:, -1:]


def _by_threshold(a: np.ndarray, b: np.ndarray, lowest: float) -> np.ndarray:
    """Equations (4.7) and (4.8) of the dissertation, with the sites' observed share for q.

    In a short record that share is far from q, and levels that nothing exceeds say nothing.
    """
    levels = np.linspace(lowest, 1, _N_LEVELS, endpoint=False)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (_share_below(a, levels) + _share_below(b, levels)) / 2
        ratios = np.log(_share_below(np.maximum(a, b), levels)) / np.log(share)
    return _mean(np.where((share > 0) & (share < 1), np.minimum(ratios, 3), np.nan).T)


def smith(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The smaller 1 / Z of a pair is exponential, with the coefficient as its rate."""
    return 1 / _mean(-np.log(np.maximum(a, b)))


def _schlather_tawn(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Smith's, after each site's 1 / Z is scaled to a mean of one."""
    return 1 / _mean(np.minimum(*(np.log(u) / _mean(np.log(u)) for u in (a, b))))


@dataclass(frozen=True)
class Estimator:
    """An estimator, by its name in the config. `threshold` is the lowest quantile that the
    estimator of that name uses.
    """

    name: str = "madogram"
    threshold: float | None = None

    def _of_ranks(
        self, uniform: np.ndarray, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        a = uniform[:, first] + 0 * uniform[:, second]
        b = uniform[:, second] + 0 * a
        if self.name == "adjusted_madogram":
            found = adjusted_of_pairs(_mean(np.abs(a - b)) / 2, uniform, first, second)
            return found, np.isfinite(a).sum(axis=0)
        if self.name == "madogram":
            found = madogram_to_coefficient(_mean(np.abs(a - b)) / 2)
        elif self.name == "threshold":
            found = _by_threshold(a, b, self.threshold or _USUAL_THRESHOLD)
        else:
            found = {"smith": smith, "schlather_tawn": _schlather_tawn}[self.name](a, b)
        return np.clip(found, 1, 2), np.isfinite(a).sum(axis=0) * np.isfinite(found)

    def _in_batches(
        self, uniform: np.ndarray, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        found, counts = zip(
            *in_parallel(
                lambda batch: self._of_ranks(uniform, first[batch], second[batch]),
                slices(len(first), _BATCH_PAIRS),
            ),
            strict=True,
        )
        return np.concatenate(found), np.concatenate(counts)

    def of_pairs(
        self, values: np.ndarray, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients and the years behind them; NaN and 0 if a pair tells nothing.

        They run from 1 to 2, but the adjusted madogram is to be cut off at 2 only after averaging.
        """
        return self._in_batches(to_uniform(values), first, second)

    def between(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Matrices of coefficients and years, between the columns of two arrays of ranks."""
        if self.name == "adjusted_madogram":
            return adjusted_between(first, second)
        if self.name == "madogram":
            madogram, counts = f_madogram(first, second)
            return madogram_to_coefficient(madogram), counts
        shape = (first.shape[1], second.shape[1])
        rows, columns = np.indices(shape).reshape(2, -1)
        found, counts = self._in_batches(np.hstack([first, second]), rows, shape[0] + columns)
        return found.reshape(shape), counts.reshape(shape)

    def of_all_pairs(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Symmetric matrices of coefficients and years, for (time, site) values."""
        uniform, n_sites = to_uniform(values), values.shape[1]
        both = np.empty((2, n_sites, n_sites))

        def fill(block: slice) -> None:
            both[:, block, : block.stop] = self.between(uniform[:, block], uniform[:, : block.stop])
            both[:, : block.start, block] = both[:, block, : block.start].swapaxes(1, 2)

        in_parallel(fill, slices(n_sites, _BLOCK_SITES))
        return both[0], both[1]


MADOGRAM, ADJUSTED = Estimator(), Estimator("adjusted_madogram")
