"""The pairwise log copula density of stationary max-stable processes, with its derivatives.

Values g are on the Gumbel scale. In a pair, x and y are exp(-g) of the lower and the higher one.
Each family's function returns the log density over that of independence, and its derivatives by the
lower g, by the higher g and by the pair's dependence. A SIMD lane is a year.
"""

import math

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.lanes import (
    Lanes,
    exp2,
    load,
    log2,
    maximum,
    minimum,
    splat,
    sqrt,
    store,
    where_less,
)

# Beyond this, single precision would overflow.
GUMBEL_RANGE = (-15.0, 25.0)
_LOG_2 = math.log(2)
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2
_MIDDLE = 3.0


def _scaled_mills_ratio(mapped: float) -> float:
    """(x + 3) times the normal Mills ratio at x, as a function of `mapped` = (x - 3) / (x + 3).

    In this form, a short polynomial on (-1, 1) approximates it for all x >= 0.
    """
    x = _MIDDLE * (1 + mapped) / (1 - mapped)
    if x > 30:
        return (x + _MIDDLE) * (1 - x**-2 + 3 * x**-4 - 15 * x**-6) / x
    return (x + _MIDDLE) * math.erfc(x / math.sqrt(2)) / 2 * math.exp(x * x / 2 + _LOG_ROOT_2PI)


_MILLS_SERIES = tuple(
    np.polynomial.chebyshev.cheb2poly(
        np.polynomial.chebyshev.chebinterpolate(np.vectorize(_scaled_mills_ratio), 10)
    )[::-1]
)


@inlined
def _mills_ratio(x: Lanes) -> Lanes:
    """The standard normal upper tail probability over the density, for x >= 0."""
    inverse = 1.0 / (x + _MIDDLE)
    mapped = (x - _MIDDLE) * inverse
    series = splat(0.0)
    for term in _MILLS_SERIES:
        series = series * mapped + term
    return series * inverse


@inlined
def _huesler_reiss(gap: Lanes, x: Lanes, y: Lanes, a: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A pair's Hüsler-Reiss log copula density, as in the Smith and Brown-Resnick processes.

    This is equation (2) of Cooley's paper. x and y are exp(-g) of the lower and the higher Gumbel
    value g, and `gap` is their difference in g. Also returns the derivatives by the lower g, by the
    higher g, and by the dependence parameter `a`.
    """
    low = a / 2 - gap * (1 / a)
    high = a / 2 + gap * (1 / a)
    x_inverse = 1.0 / x
    log_bell = -0.5 * low * low - _LOG_ROOT_2PI
    bell = exp2(maximum(log_bell * (1 / _LOG_2), -50.0))
    bell_high = bell * y * x_inverse
    ratio = _mills_ratio(maximum(low, 0.0 - low))
    above_high = bell_high * _mills_ratio(high)
    below_low = where_less(low, 0.0, bell * ratio, 1.0 - bell * ratio)
    # For negative `low` the density has the factor `bell`, which is left out lest it underflow.
    kept_bell, kept_below = where_less(low, 0.0, 1.0, bell), where_less(low, 0.0, ratio, below_low)
    joint = kept_bell * x_inverse * (1 / a)
    density = (1.0 - above_high) * kept_below + joint
    inverse = 1.0 / density
    by_high = bell_high * kept_below * inverse
    by_low = ((1.0 - above_high) * kept_bell - low * joint) * inverse
    by_gap = (by_high - by_low) * (1 / a)
    share = joint * inverse
    lower, higher = above_high * x, (1.0 - below_low) * y
    return (
        lower + higher + _LOG_2 * log2(density) + where_less(low, 0.0, log_bell, 0.0),
        share - by_gap - lower,
        by_gap - higher,
        (by_high * low + by_low * high - share) * (1 / a) - bell * y,
    )


@inlined
def _schlather(x: Lanes, y: Lanes, c: float) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """A pair's log copula density in Schlather's process, for the correlation rho = 1 - c.

    x and y are exp(-g) of the lower and the higher Gumbel value g. The exponent function is V = (x
    + y + s) / 2, with s^2 = x^2 + y^2 - 2 rho x y. Also returns the derivatives by the lower g, by
    the higher g, and by c.
    """
    s = sqrt((x - y) * (x - y) + 2 * c * x * y)
    s_inverse = 1.0 / s
    free = c * (2 - c)
    u, v = x * s_inverse, y * s_inverse
    lean_x, lean_y = (x - y) * s_inverse + c * v, (y - x) * s_inverse + c * u
    by_x = 0.5 * (1.0 + lean_x)
    by_y = 0.5 * where_less(lean_y, 0.0, free * u * u / (1.0 - lean_y), 1.0 + lean_y)
    joint = 0.5 * free * u * v * s_inverse
    density = by_x * by_y + joint
    inverse = 1.0 / density
    balance = y * by_y - x * by_x
    share = joint * inverse
    by_rho = -0.5 * (v * v * lean_y * by_y + u * u * lean_x * by_x) * inverse
    by_rho += share * (3.0 * u * v - 2 * (1 - c) / free) + 0.5 * x * v
    return (
        0.5 * (x + y - s) + _LOG_2 * log2(density),
        x * (by_x - 1.0) - share * (1.0 + balance - 3.0 * u * lean_x),
        y * (by_y - 1.0) - share * (1.0 - balance - 3.0 * v * lean_y),
        0.0 - by_rho,
    )


@compiled
def add_pairs(
    is_schlather: bool,
    values: np.ndarray,
    pairs: np.ndarray,
    dependence: np.ndarray,
    jacobian: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add each pair's log copula density and its derivatives to `sums`, year by year.

    Summing by site keeps the rounding of single precision small.

    Parameters
    ----------
    values
        Packed (site, 3, year): the Gumbel value g, exp(-g), and 1 for a value or 0 for a gap.
    pairs
        (pair, 2) indices of sites.
    dependence
        Each pair's Hüsler-Reiss parameter a or, if `is_schlather`, one less its correlation.
    jacobian
        (pair, parameter) derivatives of `dependence`.
    sums
        Packed (site, 2 + parameter, year): the log density, and its derivatives by the site's g and
        by each parameter.
    """
    n_blocks = values.shape[2]
    n_sums = sums.shape[1]
    for pair in range(len(pairs)):
        for block in range(n_blocks):
            i, j = pairs[pair, 0] * 3 * n_blocks + block, pairs[pair, 1] * 3 * n_blocks + block
            rise = load(values, j) - load(values, i)
            rate_i, rate_j = load(values, i + n_blocks), load(values, j + n_blocks)
            x, y = maximum(rate_i, rate_j), minimum(rate_i, rate_j)
            if is_schlather:
                terms = _schlather(x, y, dependence[pair])
            else:
                terms = _huesler_reiss(maximum(rise, 0.0 - rise), x, y, dependence[pair])
            seen = load(values, i + 2 * n_blocks) * load(values, j + 2 * n_blocks)
            i = pairs[pair, 0] * n_sums * n_blocks + block
            j = pairs[pair, 1] * n_sums * n_blocks + block + n_blocks
            store(sums, i, load(sums, i) + seen * terms[0])
            i += n_blocks
            store(sums, i, load(sums, i) + seen * where_less(rise, 0.0, terms[2], terms[1]))
            store(sums, j, load(sums, j) + seen * where_less(rise, 0.0, terms[1], terms[2]))
            for parameter in range(n_sums - 2):
                i += n_blocks
                store(sums, i, load(sums, i) + seen * terms[3] * jacobian[pair, parameter])
