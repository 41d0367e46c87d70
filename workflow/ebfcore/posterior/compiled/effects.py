"""The log posterior of one year's positive stable effects, in the pieces that moves need.

It is sum_i log r_i - sum_l a_l + sum_l log prior(log A_l), with a_l = A_l S_l and
r_i = sum_l c_li a_l (see `posterior.latent.scale_year`).
"""

from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.interpolation import cubic
from ebfcore.numerics.compiled.jit import inlined
from ebfcore.numerics.compiled.lanes import Lanes, exponent, log2, mantissa, total
from ebfcore.numerics.distributions.positive_stable import DensityTable

TINY = 1e-30
_LOG_TINY = float(np.log(TINY))


class Year(NamedTuple):
    """A year's fixed terms. `shares` holds c in blocks, with one more function of zeros."""

    shares: np.ndarray
    log_exposure: np.ndarray
    partners: np.ndarray
    prior: DensityTable


class State(NamedTuple):
    """log A, a (with a last zero), each effect's terms outside sum log r, and a work array."""

    log_effects: np.ndarray
    scaled: np.ndarray
    own_terms: np.ndarray
    partial: np.ndarray


@inlined
def log_prior(log_effect: float, table: DensityTable) -> float:
    """Log density of log A: cubic interpolation inside the table, linear beyond it."""
    v = table.power * log_effect
    remainder = cubic(table.remainder, (v - table.first) / table.step)
    return remainder - table.cliff * np.exp(-v)


@inlined
def scaled_effect(log_scaled: float) -> float:
    """a, kept where single precision is normal. Below that range the likelihood is flat,
    and above it the term -a rules the value out."""
    return np.exp(min(max(log_scaled, _LOG_TINY), -_LOG_TINY))


@inlined
def multiply_in(exponents: Lanes, product: Lanes, rate: Lanes, count: int) -> tuple[Lanes, Lanes]:
    """Extend a product of `count` rates, held as `product * 2 ** exponents`."""
    # Each mantissa is below 2, so 64 of them multiply without overflow.
    if count & 63 == 63:
        exponents, product = exponents + exponent(product), mantissa(product)
    return exponents + exponent(rate), product * mantissa(rate)


@inlined
def log_of_product(exponents: Lanes, product: Lanes) -> float:
    # Summed apart: the exponents are large but exact.
    return (total(exponents + exponent(product)) + total(log2(mantissa(product)))) * np.log(2.0)
