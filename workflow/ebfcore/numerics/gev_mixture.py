"""Quantiles of an equal mixture of GEV distributions, such as a predictive distribution."""

import numpy as np

from ebfcore.numerics.distributions import gev
from ebfcore.numerics.quantiles import quantiles

_MOST_STEPS = 30


def mixture_level(
    return_period: float, location: np.ndarray, scale: np.ndarray, shape: np.ndarray
) -> np.ndarray:
    """The (site,) return levels of a mixture of GEV distributions with (draw, site) parameters."""
    location, scale, shape = map(np.ascontiguousarray, (location, scale, shape))
    rarity = gev.gumbel_quantile(1 - 1 / return_period).astype(scale.dtype)
    levels = location + scale * gev.from_gumbel(rarity, shape)
    low, level, high = quantiles(levels, [0, 0.5, 1])
    # Newton's method on the log chance, which is nearly straight, within a shrinking bracket.
    for _ in range(_MOST_STEPS):
        gumbel = gev.to_gumbel((level - location) / scale, shape).clip(-10, 80)
        rate = np.exp(-gumbel)
        # This is -expm1(-rate), but faster.
        chance = np.mean(np.where(rate < 0.01, rate / (1 + rate / 2), 1 - np.exp(-rate)), axis=0)
        density = (np.exp(-rate - (1 + shape) * gumbel) / scale).mean(axis=0).astype(float)
        excess = np.log(chance * return_period)
        low[excess > 0], high[excess <= 0] = level[excess > 0], level[excess <= 0]
        step = level + excess * chance / (density + 1e-300)
        is_inside = (low <= step) & (step <= high)
        level[:] = np.where(is_inside, step, (low + high) / 2)
        # A step from so near leaves about the square of the error.
        if ((is_inside & (np.abs(excess) < 1e-2)) | (high - low < 1e-4 * scale[0])).all():
            break
    return level.astype(float)
