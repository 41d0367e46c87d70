"""Sample quantiles by sorting, which for many columns is far faster than NumPy's own."""

import numpy as np
from numpy.typing import ArrayLike


def order_statistics(ordered: np.ndarray, positions: ArrayLike) -> np.ndarray:
    """Interpolate an array that is sorted along its last axis, at fractional indices of that axis.

    `positions` are the same for all rows, or have a row for each. They are clipped to the ends.
    """
    at = np.clip(positions, 0, ordered.shape[-1] - 1)
    below, above = (
        ordered[..., index] if at.ndim < 2 else np.take_along_axis(ordered, index, -1)
        for index in (np.floor(at).astype(int), np.ceil(at).astype(int))
    )
    return np.asarray(below + at % 1 * (above - below))


def quantiles(
    values: np.ndarray, levels: ArrayLike, axis: int = 0, skip_gaps: bool = False
) -> np.ndarray:
    """`np.quantile` or, to `skip_gaps`, `np.nanquantile`, in the precision of the `values`."""
    ordered = np.moveaxis(values, axis, -1).astype(np.result_type(values, np.float32), order="C")
    ordered.sort()
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True) if skip_gaps else ordered.shape[-1]
    found = order_statistics(ordered, np.ravel(levels) * (count - 1)).astype(ordered.dtype)
    if not skip_gaps:
        found[np.isnan(ordered[..., -1])] = np.nan
    return np.moveaxis(found, -1, 0) if np.ndim(levels) else found[..., 0]
