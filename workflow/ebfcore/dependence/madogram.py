"""The F-madogram estimate of pairwise extremal coefficients (paper, appendix A.2)."""

import numpy as np


def f_madogram(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The madogram between the columns of two (time, site) arrays of uniform ranks.

    Each pair uses the years that both have, whose number is returned too. With none it gets NaN.
    """
    from scipy.spatial.distance import cdist

    has_a, has_b = (np.isfinite(uniform).astype(float) for uniform in (first, second))
    a, b = (np.ascontiguousarray(np.nan_to_num(uniform).T) for uniform in (first, second))
    # A value whose partner is missing was compared with zero: take it out again.
    gaps = cdist(a, b, "cityblock") - a @ (1 - has_b) - (b @ (1 - has_a)).T
    counts = has_a.T @ has_b
    return np.maximum(gaps, 0) / (2 * np.where(counts > 0, counts, np.nan)), counts


def madogram_to_coefficient(madogram: np.ndarray) -> np.ndarray:
    """(1 + 2 nu) / (1 - 2 nu), truncated at 2, the value under independence."""
    return np.minimum((1 + 2 * madogram) / (1 - 2 * madogram), 2.0)
