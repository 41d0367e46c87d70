"""Rank-normalised split R-hat and bulk ESS (Vehtari and others, 2021), for many parameters.

The tests hold these to arviz-stats, which takes longer to import than most chains take to run.
"""

from functools import lru_cache
from statistics import NormalDist

import numpy as np

RHAT_LIMIT = 1.05
_BATCH = 128


@lru_cache(maxsize=4)
def _scores_of_half_ranks(size: int) -> np.ndarray:
    ranks = 1 + np.arange(2 * size - 1) / 2
    return np.array([NormalDist().inv_cdf(p) for p in (ranks - 3 / 8) / (size + 1 / 4)])


def _normal_scores(chains: np.ndarray) -> np.ndarray:
    """Pool each parameter's (chain, draw) values and replace them by scores of average ranks."""
    pooled = chains.reshape(len(chains), -1)
    size = pooled.shape[1]
    order = np.argsort(pooled, axis=1)
    rises = np.diff(np.take_along_axis(pooled, order, axis=1), axis=1) > 0
    place = np.arange(size)
    first = np.maximum.accumulate(np.pad(rises, ((0, 0), (1, 0))) * place, axis=1)
    from_end = np.maximum.accumulate(np.pad(rises[:, ::-1], ((0, 0), (1, 0))) * place, axis=1)
    half_ranks = first + (size - 1 - from_end[:, ::-1])
    scores = np.empty(pooled.shape)
    np.put_along_axis(scores, order, _scores_of_half_ranks(size)[half_ranks], axis=1)
    return scores.reshape(chains.shape)


def _within_and_pooled_variance(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    within = chains.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (1 - 1 / chains.shape[2]) + chains.mean(axis=2).var(axis=1, ddof=1)


def _rhat(chains: np.ndarray) -> np.ndarray:
    within, pooled = _within_and_pooled_variance(chains)
    return np.sqrt(pooled / within)


def _ess(chains: np.ndarray) -> np.ndarray:
    _, n_chains, n_draws = chains.shape
    spectrum = np.fft.rfft(chains - chains.mean(axis=2, keepdims=True), 2 * n_draws)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=1))[:, :n_draws] / n_draws
    within, pooled = _within_and_pooled_variance(chains)
    correlation = 1 - (within[:, None] - covariance) / pooled[:, None]
    correlation[:, 0] = 1
    # Geyer's rule: sum lags in pairs, for as long as the sums stay positive and falling.
    even, odd = correlation[:, : n_draws - 2 : 2], correlation[:, 1 : n_draws - 1 : 2]
    pairs = np.maximum(np.minimum.accumulate(even + odd, axis=1), 0)
    pairs[:, -1] = 0
    next_even = even[np.arange(len(even)), (pairs > 0).sum(axis=1)]
    size = n_chains * n_draws
    time = -1 + 2 * pairs.sum(axis=1) + np.maximum(next_even, 0)
    return size / np.maximum(time, 1 / np.log10(size))


def all_chains(draws: np.ndarray) -> np.ndarray:
    """A (chain, draw, ...) array as (draw, ...)."""
    return draws.reshape(draws.shape[0] * draws.shape[1], *draws.shape[2:])


def rhat_and_ess(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Diagnostics of a (chain, draw, ...) array. A chain that never moves has infinite R-hat."""
    n_chains, n_draws, *shape = draws.shape
    by_parameter = np.moveaxis(draws.reshape(n_chains, n_draws, -1), 2, 0)
    half = n_draws // 2
    rhat, ess = [], []
    for first in range(0, len(by_parameter), _BATCH):
        batch = by_parameter[first : first + _BATCH]
        split = np.concatenate([batch[:, :, :half], batch[:, :, -half:]], axis=1).astype(float)
        bulk = _normal_scores(split)
        tails = _normal_scores(np.abs(split - np.median(split, axis=(1, 2), keepdims=True)))
        with np.errstate(divide="ignore", invalid="ignore"):
            rhat.append(np.fmax(_rhat(bulk), _rhat(tails)))
            ess.append(_ess(bulk))
    return (
        np.nan_to_num(np.concatenate(rhat), nan=np.inf, posinf=np.inf).reshape(shape),
        np.nan_to_num(np.concatenate(ess), nan=1.0).reshape(shape),
    )


def overall(rhat: np.ndarray, ess: np.ndarray) -> dict[str, float]:
    """The columns of every table of convergence."""
    return {
        "max_rhat": rhat.max(),
        "share_unconverged": (rhat > RHAT_LIMIT).mean(),
        "min_ess": ess.min(),
        "median_ess": float(np.median(ess)),
    }
