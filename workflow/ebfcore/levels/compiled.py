"""The Bayesian GEV model's log-likelihood and the effects' log prior, with their gradients.

With tau = alpha sigma and xi' = alpha xi, let h = log(1 + xi' (y - mu) / tau) / xi'. A censored
value adds -r exp(-h), and an exact one also log r - (1 + xi') h - log tau. An independent share o
adds -o exp(-alpha h) to both, and turns that log r into log(r + alpha o exp((1 - alpha) h)).
"""

from typing import NamedTuple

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
    store,
    total,
    where_less,
)
from ebfcore.numerics.distributions.positive_stable import DensityTable
from ebfcore.posterior.compiled.effects import log_prior

_LN2 = float(np.log(2.0))
_EDGE = 1e-12
_NUDGE = 1e-5


class Observations(NamedTuple):
    """The data, packed as (time, block, lane) arrays in which sites fill the blocks' lanes.

    Attributes
    ----------
    values
        The values, with the threshold for a censored one.
    present, exact
        1 where a value was observed, and where it is also uncensored; else 0.
    time
        By year, the time that the trends multiply. It is not packed.
    log_shares, alpha
        One row with each site's log independent share, or no row if none has one; and alpha.
    """

    values: np.ndarray
    present: np.ndarray
    exact: np.ndarray
    time: np.ndarray
    log_shares: np.ndarray
    alpha: float


class Slopes(NamedTuple):
    """The arrays that `log_likelihood` fills: its derivatives, and each value's h.

    Attributes
    ----------
    by_field, by_offset, by_log_rate
        Derivatives by its arguments `fields`, `offsets` and `log_rates`, in their shapes.
    gumbel
        The (time, block, lane) h = log(1 + xi' (y - mu) / tau) / xi'.
    """

    by_field: np.ndarray
    by_offset: np.ndarray
    by_log_rate: np.ndarray
    gumbel: np.ndarray


@inlined
def _exp(x: Lanes) -> Lanes:
    """exp(x) in each lane, held between 2^-120 and 2^60 to suit single precision."""
    return exp2(maximum(minimum(x * (1 / _LN2), 60.0), -120.0))


@inlined
def _log1p_ratio(x: Lanes, one_plus: Lanes) -> Lanes:
    """log(1 + x) / x in each lane, where `one_plus` is 1 + x, kept positive.

    Near zero, where the logarithm would lose digits, it takes the series of 2 atanh.
    """
    half = 1.0 / (2.0 + x)
    q = x * half * x * half
    series = half * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9)))))
    return where_less(x * x, 0.09, series, log2(one_plus) * _LN2 / x)


@compiled
def log_likelihood(
    data: Observations,
    fields: np.ndarray,
    offsets: np.ndarray,
    shape: float,
    log_rates: np.ndarray,
    out: Slopes,
) -> tuple[float, float]:
    """Return the censored GEV log-likelihood given the rates, and its derivative by `shape`.

    Parameters
    ----------
    fields
        Four packed rows over the sites: the location mu, log tau = log(alpha sigma), and the trend
        of each.
    offsets
        The (time, 2) additions to mu and log tau in each year.
    shape
        xi' = alpha xi, for the GEV shape xi.
    log_rates
        The packed (time, site) log r.
    out
        Receives the other derivatives.
    """
    values, present, exact, time, log_shares, alpha = data
    by_field, by_offset, by_log_rate, gumbel = out
    n_blocks = values.shape[1]
    for row in range(4 * n_blocks):
        store(by_field, row, splat(0.0))
    value = by_shape = 0.0
    log_alpha = np.log(alpha)
    for year in range(len(time)):
        t = splat(time[year])
        terms, shape_terms = splat(0.0), splat(0.0)
        location_terms, scale_terms = splat(0.0), splat(0.0)
        for block in range(n_blocks):
            row, scale_row = year * n_blocks + block, n_blocks + block
            trend_row, scale_trend_row = 2 * n_blocks + block, 3 * n_blocks + block
            location = load(fields, block) + t * load(fields, trend_row) + offsets[year, 0]
            log_scale = (
                load(fields, scale_row) + t * load(fields, scale_trend_row) + offsets[year, 1]
            )
            is_present = load(present, row)
            is_exact = load(exact, row)
            log_rate = load(log_rates, row)
            inverse_scale = _exp(0.0 - log_scale)
            u = (load(values, row) - location) * inverse_scale * is_present
            x = shape * u
            one_plus = maximum(1.0 + x, _EDGE)
            ratio, inverse = _log1p_ratio(x, one_plus), 1.0 / one_plus
            h = u * ratio
            exponent = is_present * _exp(log_rate - h)
            exact_terms = where_less(_EDGE, one_plus, log_rate - (1 + shape) * h - log_scale, -1e30)
            terms += is_exact * exact_terms - exponent

            by_h = exponent - is_exact * (1 + shape)
            by_rate = is_exact - exponent
            if len(log_shares):
                own = is_present * _exp(load(log_shares, block) - alpha * h)
                # The odds that a value comes from the site's independent share.
                log_odds = load(log_shares, block) + log_alpha + (1 - alpha) * h - log_rate
                lesser = _exp(minimum(log_odds, 0.0 - log_odds))
                is_own = is_exact * where_less(log_odds, 0.0, lesser, 1.0) / (1.0 + lesser)
                terms += is_exact * (maximum(log_odds, 0.0) + log2(1.0 + lesser) * _LN2) - own
                by_h += alpha * own + (1 - alpha) * is_own
                by_rate = by_rate - is_own
            by_location = (0.0 - by_h) * inverse * inverse_scale
            by_scale = (0.0 - by_h) * inverse * u - is_exact
            bend = where_less(x * x, 1e-3, x * (2 / 3 - 0.75 * x) - 0.5, (inverse - ratio) / x)
            shape_terms += by_h * bend * u * u - is_exact * h
            location_terms += by_location
            scale_terms += by_scale
            store(by_field, block, load(by_field, block) + by_location)
            store(by_field, scale_row, load(by_field, scale_row) + by_scale)
            store(by_field, trend_row, load(by_field, trend_row) + t * by_location)
            store(by_field, scale_trend_row, load(by_field, scale_trend_row) + t * by_scale)
            store(by_log_rate, row, by_rate)
            store(gumbel, row, h)
        value += total(terms)
        by_shape += total(shape_terms)
        by_offset[year, 0], by_offset[year, 1] = total(location_terms), total(scale_terms)
    return value, by_shape


@compiled
def stable_log_density(log_effects: np.ndarray, table: DensityTable, slopes: np.ndarray) -> float:
    """The summed log density of a vector of log A. Each one's derivative goes to `slopes`."""
    total = 0.0
    for index in range(len(log_effects)):
        here = log_prior(log_effects[index], table)
        total += here
        slopes[index] = (log_prior(log_effects[index] + _NUDGE, table) - here) / _NUDGE
    return total
