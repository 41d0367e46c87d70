"""The F-madogram estimate of extremal coefficients (paper, appendix A.2), and its adjustment.

As published it finds dependence in ties, in short records, and in noise that is cut off at 2.
"""

import numpy as np

_N_CELLS = 64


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


def margin_curves(uniform: np.ndarray) -> np.ndarray:
    """(site, cell) means of each site's distribution of ranks, over equal cells from 0 to 1."""
    seen, n_sites = np.isfinite(uniform), uniform.shape[1]
    cell, within = np.divmod(uniform[seen] * _N_CELLS, 1)
    index, size = np.nonzero(seen)[1] * _N_CELLS + cell.astype(int), n_sites * _N_CELLS
    whole, above = (np.bincount(index, own, size).reshape(n_sites, -1) for own in (None, within))
    return (whole.cumsum(axis=1) - above) / np.maximum(seen.sum(axis=0), 1)[:, None]


def tied_at_bottom(uniform: np.ndarray) -> np.ndarray:
    """Each site's share of values that tie with its lowest, such as zeros."""
    repeats = (uniform == np.fmin.reduce(uniform, axis=0)).sum(axis=0) - 1
    return np.maximum(repeats, 0) / np.maximum(np.isfinite(uniform).sum(axis=0), 1)


def adjusted_coefficient(
    madogram: np.ndarray, unrelated: np.ndarray, in_step: np.ndarray, tied: np.ndarray
) -> np.ndarray:
    """The coefficient, from where a madogram lies between what the pair's own ranks would give if
    they were `in_step` and if they were `unrelated`.

    In long records without ties this is the usual (1 + 2 nu) / (1 - 2 nu). With a share `tied` at
    the bottom only high levels count, where the relation is straighter. Beyond independence it is
    mirrored, up to 3, so that the noise of unrelated pairs averages to 2.
    """
    place = np.clip((madogram - in_step) / np.maximum(unrelated - in_step, 1e-9), 0, 2)
    near, bend = np.minimum(place, 2 - place), (1 - tied) / 2
    coefficient = 1 + near / (1 + bend * (1 - near))
    return np.where(place > 1, 4 - coefficient, coefficient)


def adjusted_between(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Matrices of adjusted coefficients and common years, between two arrays of uniform ranks."""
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
    """Adjusted coefficients from the `madogram` of some pairs of the columns of `uniform`."""
    used, index = np.unique([first, second], return_inverse=True)
    pairs, uniform = index.reshape(2, -1), uniform[:, used]
    a, b = margin_curves(uniform)[pairs]
    unrelated, in_step = (a + b - 2 * a * b).mean(axis=1) / 2, np.abs(a - b).mean(axis=1) / 2
    return adjusted_coefficient(
        madogram, unrelated, in_step, tied_at_bottom(uniform)[pairs].max(axis=0)
    )
