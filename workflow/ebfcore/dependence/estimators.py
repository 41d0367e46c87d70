"""Estimators of pairwise extremal coefficients. Each uses the years that both sites have.

The published F-madogram finds dependence in ties, short records, and noise that is truncated at 2.
"""

from dataclasses import dataclass

import numpy as np

from ebfcore.data.ranks import to_uniform
from ebfcore.runtime.parallel import in_parallel, slices
from ebfcore.settings.analysis import Analysis

_N_CELLS = 64
_USUAL_THRESHOLD = 0.9
_N_LEVELS = 100
_BATCH_PAIRS = 10_000
_BLOCK_SITES = 250


def f_madogram(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The F-madogram, half the mean absolute difference of ranks, between two sets of sites.

    `first` and `second` are (time, site) uniform ranks, and give the rows and columns of the
    result. Each pair uses the years that both have, whose number is returned too. With none it gets
    NaN.
    """
    from scipy.spatial.distance import cdist

    has_a, has_b = (np.isfinite(uniform).astype(float) for uniform in (first, second))
    a, b = (np.ascontiguousarray(np.nan_to_num(uniform).T) for uniform in (first, second))
    # A value whose partner is missing was compared with zero: take it out again.
    gaps = cdist(a, b, "cityblock") - a @ (1 - has_b) - (b @ (1 - has_a)).T
    counts = has_a.T @ has_b
    return np.maximum(gaps, 0) / (2 * np.where(counts > 0, counts, np.nan)), counts


def madogram_to_coefficient(madogram: np.ndarray) -> np.ndarray:
    """The extremal coefficient (1 + 2 nu) / (1 - 2 nu) of an F-madogram nu, truncated at 2."""
    return np.minimum((1 + 2 * madogram) / (1 - 2 * madogram), 2.0)


def margin_curves(uniform: np.ndarray) -> np.ndarray:
    """Each site's empirical distribution function of its (time, site) uniform ranks.

    The (site, cell) result holds the function's mean over each of some equal cells from 0 to 1.
    """
    seen = np.isfinite(uniform)
    n_sites = uniform.shape[1]
    cell, within = np.divmod(uniform[seen] * _N_CELLS, 1)
    index = np.nonzero(seen)[1] * _N_CELLS + cell.astype(int)
    size = n_sites * _N_CELLS
    whole, above = (
        np.bincount(index, weights, size).reshape(n_sites, -1) for weights in (None, within)
    )
    return (whole.cumsum(axis=1) - above) / np.maximum(seen.sum(axis=0), 1)[:, None]


def tied_at_bottom(uniform: np.ndarray) -> np.ndarray:
    """Each site's share of values that tie with its lowest, such as zeros."""
    repeats = (uniform == np.fmin.reduce(uniform, axis=0)).sum(axis=0) - 1
    return np.maximum(repeats, 0) / np.maximum(np.isfinite(uniform).sum(axis=0), 1)


def adjusted_coefficient(
    madogram: np.ndarray, unrelated: np.ndarray, in_step: np.ndarray, tied: np.ndarray
) -> np.ndarray:
    """The extremal coefficient of an F-madogram, adjusted for ties and for short records.

    It follows from where `madogram` lies between the values that the pair's ranks would give under
    complete dependence (`in_step`) and under independence (`unrelated`).

    In long records without ties this is the usual (1 + 2 nu) / (1 - 2 nu). With a share `tied` at
    the bottom only high levels count, where the relation is straighter. Beyond independence it is
    mirrored, up to 3, so that the noise of independent pairs averages to 2.
    """
    position = np.clip((madogram - in_step) / np.maximum(unrelated - in_step, 1e-9), 0, 2)
    mirrored = np.minimum(position, 2 - position)
    bend = (1 - tied) / 2
    coefficient = 1 + mirrored / (1 + bend * (1 - mirrored))
    return np.where(position > 1, 4 - coefficient, coefficient)


def adjusted_between(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matrices of adjusted-madogram extremal coefficients, and of their common years.

    `first` and `second` are (time, site) uniform ranks, and give the rows and the columns.
    """
    from scipy.spatial.distance import cdist

    madogram, counts = f_madogram(first, second)
    a, b = margin_curves(first), margin_curves(second)
    unrelated = (a @ (1 - b).T + (1 - a) @ b.T) / (2 * _N_CELLS)
    in_step = cdist(a, b, "cityblock") / (2 * _N_CELLS)
    tied = np.maximum.outer(tied_at_bottom(first), tied_at_bottom(second))
    return adjusted_coefficient(madogram, unrelated, in_step, tied), counts


def adjusted_of_pairs(
    madogram: np.ndarray, uniform: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """The adjusted extremal coefficient of each listed pair, from its F-madogram.

    `first` and `second` index the columns of the (time, site) ranks `uniform`.
    """
    used, index = np.unique([first, second], return_inverse=True)
    pairs = index.reshape(2, -1)
    uniform = uniform[:, used]
    a, b = margin_curves(uniform)[pairs]
    unrelated = (a + b - 2 * a * b).mean(axis=1) / 2
    in_step = np.abs(a - b).mean(axis=1) / 2
    return adjusted_coefficient(
        madogram, unrelated, in_step, tied_at_bottom(uniform)[pairs].max(axis=0)
    )


def _mean_over_time(values: np.ndarray) -> np.ndarray:
    """The mean over the first axis, ignoring NaN; NaN, without a warning, if nothing is left."""
    counts = np.isfinite(values).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(counts > 0, counts, np.nan)


def _empirical_cdf(uniform: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The (pair, level) share of each column of (time, pair) ranks that lies below each level."""
    n_pairs = uniform.shape[1]
    n_bins = len(levels) + 1
    bins = levels.searchsorted(uniform, "right") + n_bins * np.arange(n_pairs)
    counts = np.bincount(bins[np.isfinite(uniform)], minlength=n_pairs * n_bins)
    below = counts.reshape(n_pairs, n_bins).cumsum(axis=1)
    return below[:, :-1] / below[:, -1:]


def _threshold_estimate(a: np.ndarray, b: np.ndarray, lowest: float) -> np.ndarray:
    """Each pair's extremal coefficient from threshold exceedances, for (time, pair) uniform ranks.

    It is the mean of log P(a < q, b < q) / log P(a < q) over levels q from `lowest` up: equations
    (4.7) and (4.8) of the dissertation, with the sites' mean observed share in place of q. In a
    short record that share is far from q, and levels that nothing exceeds say nothing.
    """
    levels = np.linspace(lowest, 1, _N_LEVELS, endpoint=False)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (_empirical_cdf(a, levels) + _empirical_cdf(b, levels)) / 2
        ratios = np.log(_empirical_cdf(np.maximum(a, b), levels)) / np.log(share)
    return _mean_over_time(np.where((share > 0) & (share < 1), np.minimum(ratios, 3), np.nan).T)


def smith(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Smith's estimate of each pair's extremal coefficient, from (time, pair) uniform ranks.

    For unit Fréchet Z, the smaller 1 / Z of a pair is exponential, with the coefficient as rate.
    """
    return 1 / _mean_over_time(-np.log(np.maximum(a, b)))


def _schlather_tawn(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Schlather and Tawn's estimate of each pair's coefficient, from (time, pair) uniform ranks.

    It is Smith's estimate, after each site's 1 / Z is scaled to a mean of one.
    """
    return 1 / _mean_over_time(
        np.minimum(*(np.log(u) / _mean_over_time(np.log(u)) for u in (a, b)))
    )


def joint_exceedances(
    first: np.ndarray, second: np.ndarray, level: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How often each site of `first`, and each of `second`, have uniform ranks above `level`.

    Both are (time, site). Returns matrices of counts: of the pair's common times, of a site's
    exceedances in those (the mean of the two), and of the exceedances of both.
    """
    (seen, above), (other_seen, other_above) = (
        (np.isfinite(ranks).astype(np.float32), (ranks > level).astype(np.float32))
        for ranks in (first, second)
    )
    each = (above.T @ other_seen + seen.T @ other_above) / 2
    return (seen.T @ other_seen).astype(float), each, above.T @ other_above


def _from_exceedances(
    common: np.ndarray, each: np.ndarray, both: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Extremal coefficients that match the counts of `joint_exceedances`, and their weights."""
    with np.errstate(divide="ignore", invalid="ignore"):
        estimates = np.minimum(np.log1p((both - 2 * each) / common) / np.log1p(-each / common), 3)
    return estimates, common * np.isfinite(estimates)


@dataclass(frozen=True)
class Estimator:
    """An estimator of pairwise extremal coefficients.

    Attributes
    ----------
    name
        As in the config: adjusted_madogram, madogram, threshold, smith or schlather_tawn. Storms
        have `exceedances`, which matches the joint exceedances of one level.
    threshold
        The lowest quantile that `threshold` uses, or the one of `exceedances`; by default 0.9.
    """

    name: str = "madogram"
    threshold: float | None = None

    @classmethod
    def of(cls, settings: Analysis) -> "Estimator":
        """The estimator that an analysis asks for, with `gev.threshold` if it takes one."""
        has_threshold = settings.estimator == "threshold"
        return cls(settings.estimator, settings.gev.threshold if has_threshold else None)

    @property
    def _level(self) -> float:
        return self.threshold or _USUAL_THRESHOLD

    def _of_ranks(
        self, uniform: np.ndarray, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients and counts of common years, for pairs of columns of uniform ranks."""
        a = uniform[:, first] + 0 * uniform[:, second]
        b = uniform[:, second] + 0 * a
        common = np.isfinite(a).sum(axis=0)
        if self.name == "exceedances":
            above = np.array([a, b]) > self._level
            return _from_exceedances(common, above.sum(axis=(0, 1)) / 2, above.all(0).sum(axis=0))
        if self.name == "adjusted_madogram":
            madogram = _mean_over_time(np.abs(a - b)) / 2
            return adjusted_of_pairs(madogram, uniform, first, second), common
        if self.name == "madogram":
            estimates = madogram_to_coefficient(_mean_over_time(np.abs(a - b)) / 2)
        elif self.name == "threshold":
            estimates = _threshold_estimate(a, b, self._level)
        else:
            estimates = {"smith": smith, "schlather_tawn": _schlather_tawn}[self.name](a, b)
        return np.clip(estimates, 1, 2), common * np.isfinite(estimates)

    def _in_batches(
        self, uniform: np.ndarray, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Coefficients and common years for pairs of columns of ranks, in parallel batches."""
        estimates, counts = zip(
            *in_parallel(
                lambda batch: self._of_ranks(uniform, first[batch], second[batch]),
                slices(len(first), _BATCH_PAIRS),
            ),
            strict=True,
        )
        return np.concatenate(estimates), np.concatenate(counts)

    def of_pairs(
        self, values: np.ndarray, first: np.ndarray, second: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The extremal coefficient of each listed pair, and the number of common years behind it.

        `first` and `second` index the columns of the (time, site) `values`, whose ranks alone
        matter. A pair that tells nothing gets NaN and 0. Coefficients run from 1 to 2, but the
        adjusted madogram's reach 3, and are to be truncated at 2 only after averaging.
        """
        return self._in_batches(to_uniform(values), first, second)

    def between(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Matrices of extremal coefficients and common years, between two sets of sites.

        `first` and `second` are (time, site) uniform ranks, and give the rows and the columns.
        """
        if self.name == "adjusted_madogram":
            return adjusted_between(first, second)
        if self.name == "exceedances":
            return _from_exceedances(*joint_exceedances(first, second, self._level))
        if self.name == "madogram":
            madogram, counts = f_madogram(first, second)
            return madogram_to_coefficient(madogram), counts
        shape = (first.shape[1], second.shape[1])
        rows, columns = np.indices(shape).reshape(2, -1)
        estimates, counts = self._in_batches(np.hstack([first, second]), rows, shape[0] + columns)
        return estimates.reshape(shape), counts.reshape(shape)

    def of_all_pairs(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(site, site) extremal coefficients and common years, from (time, site) values."""
        uniform = to_uniform(values)
        n_sites = values.shape[1]
        both = np.empty((2, n_sites, n_sites))

        def fill(block: slice) -> None:
            """Estimate a block of sites' pairs with all sites up to its end, and mirror them."""
            both[:, block, : block.stop] = self.between(uniform[:, block], uniform[:, : block.stop])
            both[:, : block.start, block] = both[:, block, : block.start].swapaxes(1, 2)

        in_parallel(fill, slices(n_sites, _BLOCK_SITES))
        return both[0], both[1]


MADOGRAM = Estimator()
ADJUSTED = Estimator("adjusted_madogram")
