"""Whether sites differ in size, as rivers do."""

import numpy as np

from ebfcore.levels.lmoments import sample_lmoments

_RELATIVE_FROM, _UNMAPPED_FROM = 2, 10


def size_ratio(values: np.ndarray) -> float:
    """The mean of a large site over that of a small one, of the columns of (time, site) values.

    It is 1 unless the values have one sign and their spread grows with their size.
    """
    own = sample_lmoments(values)
    varies = own.scale > 0
    if np.nanmin(values) < 0 < np.nanmax(values) or varies.sum() < 2:
        return 1.0
    size, spread = np.log(np.abs(own.mean[varies])), np.log(own.scale[varies])
    if np.cov(size, spread)[0, 1] <= size.var(ddof=1) / 2:
        return 1.0
    return float(np.exp(np.ptp(np.quantile(size, [0.025, 0.975]))))


def is_relative(values: np.ndarray) -> bool:
    """Whether sites are pooled relative to their size."""
    return size_ratio(values) >= _RELATIVE_FROM


def is_mappable(values: np.ndarray) -> bool:
    """Whether levels mean anything between the sites. Between two rivers they do not."""
    return size_ratio(values) < _UNMAPPED_FROM
