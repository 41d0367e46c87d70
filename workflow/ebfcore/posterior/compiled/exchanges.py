"""Moves that pass effect from one function to another that covers the same sites.

When functions overlap, either can explain a year, and the sparse prior leaves a valley
between the two explanations that moves of one effect seldom cross.
"""

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.lanes import load, splat, store
from ebfcore.posterior.compiled.effects import (
    TINY,
    State,
    Year,
    log_of_product,
    log_prior,
    multiply_in,
    scaled_effect,
)

_TRIES = 4
# Scale of the Cauchy proposal for log(a_first / a_second).
_RATIO_SCALE = 2.5


@inlined
def _sum(values: np.ndarray) -> float:
    """Loading numba's own sum imports scipy.linalg, which takes longer than a short chain."""
    total = 0.0
    for value in values:
        total += value
    return total


@inlined
def _pick(weights: np.ndarray, place: float) -> int:
    for index in range(len(weights) - 2):
        place -= weights[index]
        if place < 0:
            return index
    return len(weights) - 2


@compiled
def _pair_log_rates(
    shares: np.ndarray, others: np.ndarray, first: int, a: float, second: int, b: float
) -> float:
    n_blocks = shares.shape[1]
    exponents, product = splat(0.0), splat(1.0)
    for block in range(n_blocks):
        rate = load(others, block) + a * load(shares, first * n_blocks + block)
        rate += b * load(shares, second * n_blocks + block)
        exponents, product = multiply_in(exponents, product, rate, block)
    return log_of_product(exponents, product)


@compiled
def exchange(year: Year, state: State, rng: np.random.Generator) -> None:
    """Redivide a_first + a_second for one pair. Spoils the first row of `state.partial`.

    `first` is drawn in proportion to a, and `second` from its row of `year.partners`. The
    map from (log sum, log ratio) to the two log effects has Jacobian one.
    """
    shares, log_exposure, partners, prior = year
    log_effects, scaled, own_terms, others = state
    n_blocks = shares.shape[1]
    first = _pick(scaled, rng.random() * _sum(scaled))
    second = _pick(partners[first], rng.random())
    if first == second:
        return
    for block in range(n_blocks):
        store(others, block, splat(TINY))
    for k in range(len(log_effects)):
        if k != first and k != second:
            effect = splat(scaled[k])
            for block in range(n_blocks):
                term = effect * load(shares, k * n_blocks + block)
                store(others, block, load(others, block) + term)

    log_a = log_effects[first] + log_exposure[first]
    log_b = log_effects[second] + log_exposure[second]
    log_sum, log_ratio, weight = np.logaddexp(log_a, log_b), log_a - log_b, -np.inf
    # The first pass weighs the current state, which is always kept.
    for _ in range(_TRIES + 1):
        log_b = log_sum - np.logaddexp(0.0, log_ratio)
        log_a = log_b + log_ratio
        a, b = scaled_effect(log_a), scaled_effect(log_b)
        own_a = log_prior(log_a - log_exposure[first], prior) - a
        own_b = log_prior(log_b - log_exposure[second], prior) - b
        chance_of_pair = a * partners[first, second] + b * partners[second, first]
        new_weight = own_a + own_b + _pair_log_rates(shares, others, first, a, second, b)
        new_weight += np.log(chance_of_pair * (1 + (log_ratio / _RATIO_SCALE) ** 2))
        if new_weight > weight - rng.standard_exponential():
            weight = new_weight
            log_effects[first] = log_a - log_exposure[first]
            log_effects[second] = log_b - log_exposure[second]
            scaled[first], scaled[second], own_terms[first], own_terms[second] = a, b, own_a, own_b
        log_ratio = _RATIO_SCALE * rng.standard_normal() / rng.standard_normal()
