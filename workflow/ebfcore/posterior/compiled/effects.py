"""The log posterior of one year's positive stable effects, in the pieces that moves need.

With w = B^(1/alpha) and x = z^(-1/alpha), a function's exposure is S_l = sum_i w_il x_i, and its
scaled effect a_l = A_l S_l. The log posterior is sum_i log r_i - sum_l a_l + sum_l log prior, with
rates r_i = f_i + sum_l c_li a_l. The shares c_li are w_il / S_l, and the floor f_i is alpha o_i
z_i^(1/alpha - 1) for the independent share o_i. All are scaled to a largest of one at each site.
That changes the log posterior by a constant, and makes it fit single precision for every alpha.
"""

from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.lanes import (
    WIDTH,
    Lanes,
    exponent,
    load,
    log2,
    mantissa,
    maximum,
    splat,
    store,
    total,
    where_less,
)
from ebfcore.numerics.compiled.special import cubic
from ebfcore.numerics.distributions.positive_stable import DensityTable

# The product of two rates must be a normal number in single precision.
TINY = 1e-18
_LOG_TINY, _LOG_HUGE = float(np.log(TINY)), float(np.log(1e12))
# Rates change by subtraction, which can be trusted down to this share of the old rate.
STEEPEST_FALL = 1e-2


class Year(NamedTuple):
    """One year's likelihood, laid out in single precision with `WIDTH` sites to a row.

    Attributes
    ----------
    shares
        The c_li, which give site i its rate r_i = f_i + sum_l c_li a_l: `n_blocks` rows for each
        function, and then as many for the floors f_i.
    rates
        Room for two sets of r, each of `n_blocks` rows: the current one and a proposal's.
    log_exposure
        Each function's log S_l, which turns its effect A_l into the scaled effect a_l = A_l S_l.
    """

    shares: np.ndarray
    rates: np.ndarray
    n_blocks: int
    log_exposure: np.ndarray


@inlined
def _aligned_rows(count: int) -> np.ndarray:
    """A flat array of `count * WIDTH` single-precision zeros, aligned to a cache line."""
    buffer = np.zeros((count + 1) * WIDTH, dtype=np.float32)
    start = WIDTH - np.int64(buffer.ctypes.data) // 4 % WIDTH
    return buffer[start : start + count * WIDTH]


@compiled
def prepare_year(
    weights: np.ndarray, exponentials: np.ndarray, floors: np.ndarray, exact: np.ndarray
) -> Year:
    """Lay out one year's likelihood, from (site, function) B^(1/alpha) and each z^(-1/alpha) and f.

    A site that is not `exact`, being censored or missing, counts only in the exposures S.
    """
    n_sites, size = weights.shape
    inverse = np.zeros(size)
    log_exposure = np.empty(size)
    n_exact = 0
    for site in range(n_sites):
        n_exact += exact[site]
        for k in range(size):
            inverse[k] += weights[site, k] * exponentials[site]
    for k in range(size):
        log_exposure[k] = np.log(inverse[k] + 1e-280)
        inverse[k] = 1 / (inverse[k] + 1e-280)
    n_blocks = 2 * ((n_exact + 2 * WIDTH - 1) // (2 * WIDTH))
    shares = _aligned_rows((size + 1) * n_blocks)
    first_floor = size * n_blocks * WIDTH
    shares[first_floor:] = TINY
    column = 0
    for site in range(n_sites):
        if exact[site]:
            largest = floors[site]
            for k in range(size):
                largest = max(largest, weights[site, k] * inverse[k])
            for k in range(size):
                share = weights[site, k] * inverse[k] / largest
                shares[k * n_blocks * WIDTH + column] = share if share > TINY else 0.0
            shares[first_floor + column] = max(floors[site] / largest, TINY)
            column += 1
    return Year(shares, _aligned_rows(2 * n_blocks), n_blocks, log_exposure)


@inlined
def log_prior(log_effect: float, table: DensityTable) -> float:
    """The positive stable log density of log A: cubic inside the table, and linear beyond it."""
    v = table.power * log_effect
    remainder = cubic(table.remainder, (v - table.first) / table.step)
    return remainder - table.cliff * np.exp(-v)


@inlined
def scaled_effect(log_scaled: float) -> float:
    """The scaled effect a = exp(log_scaled), clipped to a range that single precision can hold.

    Below that range the likelihood is flat, and above it the term -a rules the value out.
    """
    return np.exp(min(max(log_scaled, _LOG_TINY), _LOG_HUGE))


@inlined
def _log_of_product(exponents: Lanes, product: Lanes) -> float:
    """The natural log of the product, over all lanes, of `product` * 2^`exponents`."""
    # Summed apart: the exponents are large but exact.
    return (total(exponents + exponent(product)) + total(log2(mantissa(product)))) * np.log(2.0)


@compiled
def exact_log_rates(year: Year, scaled: np.ndarray, new: int) -> float:
    """Compute all sites' rates r afresh from the scaled effects, and return the sum of log r.

    The rates are written to `year.rates`, from row `new` on.
    """
    shares, rates, n_blocks, _ = year
    exponents, product = splat(0.0), splat(1.0)
    floors = len(scaled) * n_blocks
    for block in range(0, n_blocks, 2):
        even, odd = load(shares, floors + block), load(shares, floors + block + 1)
        for k in range(len(scaled)):
            even += scaled[k] * load(shares, k * n_blocks + block)
            odd += scaled[k] * load(shares, k * n_blocks + block + 1)
        store(rates, new + block, even)
        store(rates, new + block + 1, odd)
        exponents, product = exponents + exponent(product), mantissa(product) * (even * odd)
    return _log_of_product(exponents, product)


@inlined
def changed_log_rates(
    shares: np.ndarray,
    rates: np.ndarray,
    n_blocks: int,
    old: int,
    first: int,
    change: float,
    second: int,
    other_change: float,
) -> float:
    """Update the sites' rates r for a change in one or two scaled effects; return sum log r.

    The effect `first` moves by `change`, and `second`, if it is another, by `other_change`. The
    rates are read from row `old` on, and written to the other half of `rates`. None may fall below
    `STEEPEST_FALL` of its old value, so if one should, the sum is only an upper bound.
    """
    exponents, product = splat(0.0), splat(1.0)
    for block in range(0, n_blocks, 2):
        pair = splat(1.0)
        for row in range(block, block + 2):
            before = load(rates, old + row)
            rate = before + change * load(shares, first * n_blocks + row)
            if second != first:
                rate += other_change * load(shares, second * n_blocks + row)
            rate = maximum(rate, STEEPEST_FALL * before)
            store(rates, n_blocks - old + row, rate)
            pair = rate if row == block else pair * rate
        exponents, product = exponents + exponent(product), mantissa(product) * pair
    return _log_of_product(exponents, product)


@inlined
def fell_steeply(rates: np.ndarray, n_blocks: int, old: int) -> bool:
    """Whether a rate fell to the floor of `changed_log_rates`, whose sum is then only a bound."""
    count = splat(0.0)
    for row in range(n_blocks):
        floor = 1.01 * STEEPEST_FALL * load(rates, old + row)
        count += where_less(load(rates, n_blocks - old + row), floor, 1.0, 0.0)
    return bool(total(count) > 0)
