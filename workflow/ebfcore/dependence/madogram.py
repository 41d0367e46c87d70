"""The F-madogram estimate of pairwise extremal coefficients (paper, appendix A.2)."""

import numpy as np

from ebfcore.margins import to_uniform


def f_madogram(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The madogram of each pair over the years that both have, and the number of those years.

    A pair with no common year gets NaN.
    """
    from scipy.spatial.distance import pdist, squareform

    observed = np.isfinite(values).astype(float)
    uniform = np.nan_to_num(to_uniform(values))
    # A value whose partner is missing was compared with zero: take it out again.
    unmatched = uniform.T @ (1 - observed)
    gaps = squareform(pdist(uniform.T, "cityblock")) - unmatched - unmatched.T
    counts = observed.T @ observed
    return np.maximum(gaps, 0) / (2 * np.where(counts > 0, counts, np.nan)), counts


def madogram_to_coefficient(madogram: np.ndarray) -> np.ndarray:
    """(1 + 2 nu) / (1 - 2 nu), truncated at 2, the value under independence."""
    return np.minimum((1 + 2 * madogram) / (1 - 2 * madogram), 2.0)
