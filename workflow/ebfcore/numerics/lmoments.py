"""Sample L-moments."""

import numpy as np

LEAST_VALUES = 3


def mean_scale_skewness(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The unbiased mean, L-scale and L-skewness of each column; NaN with under three values."""
    counts = np.isfinite(values).sum(axis=0)
    n = np.where(counts < LEAST_VALUES, np.nan, counts)
    ordered = np.nan_to_num(np.sort(values, axis=0))
    below = np.arange(len(values))[:, None]
    weights = (1, below / (n - 1), below * (below - 1) / ((n - 1) * (n - 2)))
    b0, b1, b2 = ((weight * ordered).sum(axis=0) / n for weight in weights)
    varies = np.fmax.reduce(values) > np.fmin.reduce(values)
    scale = (2 * b1 - b0) * varies
    return b0, scale, (6 * b2 - 6 * b1 + b0) * varies / np.where(varies, scale, 1)
