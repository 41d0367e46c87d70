"""The values as the likelihood takes them: unrounded, and with their low end censored."""

from typing import NamedTuple

import numpy as np

from ebfcore.numerics.distributions import gev

# Between the last censored value and the first exact one. The jackknife takes the floor as fixed,
# and in simulations this is where that leaves the shape unbiased.
_FLOOR_POSITION = 0.75


class Censored(NamedTuple):
    """(time, site) `values`. One that is present but not `exact` is below its site's `floor`."""

    values: np.ndarray
    present: np.ndarray
    exact: np.ndarray
    floor: np.ndarray


def _with_zeros(values: np.ndarray, thresholds: np.ndarray | float) -> np.ndarray:
    """Where nothing is negative, a zero stands for anything up to zero."""
    return np.maximum(thresholds, 0 if np.nanmin(values) == 0 else -np.inf)


def _unrounded(values: np.ndarray) -> np.ndarray:
    """Spread over the step to which they were rounded, since ties would draw a scale to zero."""
    gaps = np.diff(np.sort(values, axis=0), axis=0)
    smallest = np.where(gaps > 0, gaps, np.inf).min(axis=0)
    step = np.minimum(smallest, np.median(smallest[np.isfinite(smallest)]))
    # The same noise in every fit.
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, values.shape)
    return values + noise * step * (gaps == 0).any(axis=0)


def censor(values: np.ndarray, thresholds: np.ndarray, share: float) -> Censored:
    """Censor each site's lowest `share` of values, and all up to its threshold."""
    present, thresholds = np.isfinite(values), _with_zeros(values, thresholds)
    above, values = values > thresholds, _unrounded(values)
    rank = (share * present.sum(axis=0)).astype(int)
    around = np.take_along_axis(np.sort(values, axis=0), np.array([(rank - 1).clip(0), rank]), 0)
    between = np.nan_to_num(around[0] + _FLOOR_POSITION * (around[1] - around[0]))
    floor = np.where(
        (present & ~above).sum(axis=0) > rank, thresholds, np.maximum(thresholds, between)
    )
    return Censored(np.fmax(values, floor), present, above & (values >= floor), floor)


def rough_tails(
    values: np.ndarray, thresholds: np.ndarray | float
) -> tuple[np.ndarray, np.ndarray]:
    """Gumbel locations and scales from each site's upper half. The scale is zero if it has none."""
    counts, sites = np.isfinite(values).sum(axis=0), np.arange(values.shape[1])
    ordered = np.nan_to_num(np.sort(values, axis=0))
    middle = ordered[(counts - 1).clip(0) // 2, sites]
    # Where the upper half is all one value, the lowest serves.
    middle = np.where((values > middle).any(axis=0), middle, ordered[0])
    middle = np.maximum(middle, _with_zeros(values, thresholds))
    n_above = (values > middle).sum(axis=0)
    scale = np.fmax(values - middle, 0).sum(axis=0) / n_above.clip(1)
    return middle - scale * gev.gumbel_quantile(1 - (n_above + 0.5) / (counts + 1)), scale
