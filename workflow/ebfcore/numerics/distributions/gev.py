"""The generalised extreme value (GEV) distribution. A positive shape is a heavy tail.

Every function is smooth through shape zero, and broadcasts its arguments.
"""

import numpy as np

Numbers = np.ndarray | float


def to_gumbel(standard: Numbers, shape: Numbers) -> np.ndarray:
    """Transform standardised GEV values u = (y - location) / scale to the standard Gumbel scale.

    The result is log(1 + shape u) / shape, and is infinite outside the support.
    """
    base = np.asarray(1 + shape * standard)
    # The rounding of `base` cancels in this ratio (Kahan), and log is faster than log1p.
    with np.errstate(divide="ignore", invalid="ignore"):
        return standard * np.where(base == 1, 1.0, np.log(np.maximum(base, 0)) / (base - 1))


def from_gumbel(gumbel: Numbers, shape: Numbers) -> np.ndarray:
    """Transform standard Gumbel values to standardised GEV values, (y - location) / scale."""
    x = np.asarray(shape * gumbel)
    # This is expm1(x) / x, but faster.
    is_small = x * x < np.sqrt(np.finfo(np.result_type(x, 1.0)).eps)
    with np.errstate(invalid="ignore"):
        return gumbel * np.where(is_small, 1 + x * (1 / 2 + x / 6), (np.exp(x) - 1) / x)


def gumbel_slope_by_shape(standard: np.ndarray, shape: Numbers, gumbel: np.ndarray) -> np.ndarray:
    """The derivative of `gumbel`, which is `to_gumbel(standard, shape)`, by the shape."""
    x = shape * standard
    with np.errstate(divide="ignore", invalid="ignore"):
        direct = (standard / (1 + x) - gumbel) / shape
    return np.where(np.abs(x) < 1e-4, standard**2 * (2 * x / 3 - 0.5), direct)


def gumbel_quantile(level: Numbers) -> np.ndarray:
    """The standard Gumbel quantile, or reduced variate, at non-exceedance probability `level`."""
    return np.asarray(-np.log(-np.log(level)))


def quantile(level: Numbers, location: Numbers, scale: Numbers, shape: Numbers) -> np.ndarray:
    """The GEV quantile at non-exceedance probability `level`: 1 - 1 / T for the T-year level."""
    return location + scale * from_gumbel(gumbel_quantile(level), shape)


def log_density(
    values: np.ndarray, location: Numbers, scale: Numbers, shape: Numbers
) -> np.ndarray:
    """The GEV log density at `values`; minus infinity outside the support."""
    gumbel = to_gumbel((values - location) / scale, shape)
    with np.errstate(over="ignore", invalid="ignore"):
        inside = -np.log(scale) - (1 + shape) * gumbel - np.exp(-gumbel)
    return np.where(np.isinf(gumbel), -np.inf, inside)


def log_cdf(standard: np.ndarray, shape: Numbers) -> np.ndarray:
    """The log of the GEV distribution function at `standard`, which is (y - location) / scale."""
    with np.errstate(over="ignore"):
        return -np.exp(-to_gumbel(standard, shape))


def scores(
    standard: np.ndarray,
    shape: Numbers,
    exact: np.ndarray | bool = True,
    further: Numbers = 0.0,
    gumbel: np.ndarray | None = None,
) -> np.ndarray:
    """The GEV score function: the derivatives of each value's log-likelihood.

    Parameters
    ----------
    standard
        Standardised values, (y - location) / scale.
    exact
        False where a value is left-censored: known only to lie below `standard`.
    further
        The derivative of any other term of the log-likelihood, such as a copula, with respect to
        the value on the Gumbel scale.
    gumbel
        The values on that scale, if they are at hand.

    Returns
    -------
    scores
        (3, ...) derivatives with respect to the location in units of the scale, the log scale, and
        the shape.
    """
    gumbel = to_gumbel(standard, shape) if gumbel is None else gumbel
    by_gumbel = np.exp(-gumbel) - exact * (1 + shape) + further
    by_location = -by_gumbel / (1 + shape * standard)
    by_shape = by_gumbel * gumbel_slope_by_shape(standard, shape, gumbel) - exact * gumbel
    return np.array([by_location, by_location * standard - exact, by_shape])
