"""Discordancy: how far each site departs from its neighbours, which relaxes its shrinkage."""

import numpy as np

from ebfcore.levels.pooled.modes import Modes

# The interquartile mean of a standard normal variable's absolute value.
_NORMAL_MIDMEAN = 0.693
# In robust standard deviations: the departure at which a site keeps about half of its weight.
_DISCORDANT = 4.0
_LEAST_SHARE_OF_NOISE = 0.25


def extra_variance(squared_departure: np.ndarray, knee: float = _DISCORDANT) -> np.ndarray:
    """The variance to add to a normal prior for a value with this squared departure from its mean.

    Both are in units of the prior's variance. The result is next to nothing within half of the
    `knee`, in standard deviations, and beyond it nears the squared departure itself. So the prior
    has heavy tails, and the influence of an outlier redescends.
    """
    return squared_departure**3 / (knee**6 + squared_departure**2)


def robust_variance(departures: np.ndarray) -> np.ndarray:
    """The variance about zero of each column, from the interquartile mean of its sizes."""
    quarter = len(departures) // 4
    midmean = np.sort(np.abs(departures), axis=0)[quarter : len(departures) - quarter].mean(axis=0)
    return np.asarray((midmean / _NORMAL_MIDMEAN) ** 2)


def neighbours_median(modes: Modes, neighbours: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Predict each site's (site, field) `values` from its neighbours, robustly.

    The prediction is a regression on the covariates in `modes`, plus the median residual of the
    site's row of `neighbours`, which are (site, neighbour) indices.
    """
    regressors = modes.patterns[:, : modes.n_regressors]
    regression = regressors @ (regressors.T @ values)
    return regression + np.median((values - regression)[neighbours], axis=1)


def discordancy(departures: np.ndarray, variances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Measure how discordant each at-site estimate is. All arrays are (site, field).

    Parameters
    ----------
    departures
        The at-site estimates less their `neighbours_median`.
    variances
        Their sampling variances.

    Returns
    -------
    extra
        The `extra_variance` of each departure, relative to the variance expected of it.
    weights
        Each estimate's weight in choosing the smoothing: 1, or less if it is noisier than the
        median site's.
    """
    noise = np.median(variances, axis=0)
    usual = np.maximum(robust_variance(departures), _LEAST_SHARE_OF_NOISE * noise)
    expected = usual + (variances - noise).clip(0)
    extra = extra_variance(departures**2 / expected)
    # The wild estimates of a few short records would drown those of all the others.
    return extra, usual / expected
