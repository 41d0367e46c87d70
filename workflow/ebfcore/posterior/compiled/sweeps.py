"""Metropolis sweeps over one year's positive stable effects.

Sweeps run up and down the functions in turn, and each leaves behind the partial sums of r
that the next one needs. So r is never updated by subtraction, nothing cancels, and single
precision is enough.
"""

from typing import NamedTuple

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
from ebfcore.posterior.compiled.exchanges import exchange

LOCAL, LONG, LEARNED = 0, 1, 2
# Local steps have two humps and so avoid tiny moves (a Bactrian proposal).
_HUMP = 0.95
_HUMP_WIDTH = float(np.sqrt(1 - _HUMP**2))


class Proposals(NamedTuple):
    """What the sweeps propose. They cycle through `moves`, with exchanges before each cycle.

    LOCAL steps on sqrt(a), where the likelihood's width hardly depends on a. LONG steps on
    log A, at a random scale between the two `long_steps`. LEARNED draws log A afresh from
    the histogram with equally likely bins between a function's `edges`.
    """

    moves: np.ndarray
    n_exchanges: int
    local_step: float
    long_steps: tuple[float, float]
    edges: np.ndarray


@inlined
def _log_rates(
    shares: np.ndarray, partial: np.ndarray, previous: int, a: float, current: int, proposal: float
) -> float:
    """Sum of log r at a proposal for `current`, after `previous` has settled on `a`."""
    n_blocks = shares.shape[1]
    behind, here = previous * n_blocks, current * n_blocks
    exponents, product = splat(0.0), splat(1.0)
    for block in range(n_blocks):
        visited = load(partial, behind + block) + a * load(shares, behind + block)
        others = visited + load(partial, here + block)
        store(partial, here + block, visited)
        rate = others + proposal * load(shares, here + block)
        exponents, product = multiply_in(exponents, product, rate, block)
    return log_of_product(exponents, product)


@compiled
def _prepare_upward_sweep(shares: np.ndarray, partial: np.ndarray, scaled: np.ndarray) -> float:
    """Give each function the sum of those above it; return the current sum of log r."""
    n_functions, n_blocks = len(scaled) - 1, shares.shape[1]
    for row in range(n_functions * n_blocks, (n_functions + 1) * n_blocks):
        store(partial, row, splat(TINY))
    for k in range(n_functions, 1, -1):
        effect = splat(scaled[k])
        for row in range(k * n_blocks, (k + 1) * n_blocks):
            store(partial, row - n_blocks, load(partial, row) + effect * load(shares, row))
    # Both ends carry the floor, as in a sweep: padding lanes hold nothing else.
    for row in range(n_blocks):
        store(partial, row, splat(TINY))
    return _log_rates(shares, partial, 1, scaled[1], 0, scaled[0])


@inlined
def _bin_width(edges: np.ndarray, function: int, value: float) -> float:
    """Width of the learned bin that holds `value`; infinite outside them all."""
    below = 0
    for edge in range(edges.shape[1]):
        below += edges[function, edge] <= value
    if below == 0 or below == edges.shape[1]:
        return np.inf
    return edges[function, below] - edges[function, below - 1]


@compiled
def run_sweeps(
    year: Year,
    state: State,
    proposals: Proposals,
    thin: int,
    draws: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Advance `state.log_effects`, and write every `thin`-th sweep to a row of `draws`."""
    shares, log_exposure, _, prior = year
    log_effects, scaled, own_terms, partial = state
    moves, n_exchanges, local_step, long_steps, edges = proposals
    n_functions, n_bins = len(log_effects), edges.shape[1] - 1
    shortest, log_range = long_steps[0], np.log(long_steps[1] / long_steps[0])
    for k in range(n_functions):
        scaled[k] = scaled_effect(log_effects[k] + log_exposure[k])
        own_terms[k] = log_prior(log_effects[k], prior) - scaled[k]

    log_rates = 0.0
    for sweep in range(len(draws) * thin):
        phase, previous = sweep % len(moves), n_functions
        if phase == 0:
            for _ in range(n_exchanges):
                exchange(year, state, rng)
            log_rates = _prepare_upward_sweep(shares, partial, scaled)
        for position in range(n_functions):
            k = n_functions - 1 - position if phase % 2 else position
            if moves[phase] == LEARNED:
                place = rng.random() * n_bins
                chosen = int(place)
                width = edges[k, chosen + 1] - edges[k, chosen]
                proposal = edges[k, chosen] + (place - chosen) * width
                log_odds = np.log(width / _bin_width(edges, k, log_effects[k]))
            elif moves[phase] == LONG:
                step = shortest * np.exp(log_range * rng.random()) * rng.standard_normal()
                proposal, log_odds = log_effects[k] + step, 0.0
            else:
                step = np.copysign(_HUMP, rng.random() - 0.5) + _HUMP_WIDTH * rng.standard_normal()
                root = np.exp((log_effects[k] + log_exposure[k]) / 2) + local_step * step
                proposal = np.log(root * root) - log_exposure[k]
                log_odds = (log_effects[k] - proposal) / 2
            new_scaled = scaled_effect(proposal + log_exposure[k])
            new_own = log_prior(proposal, prior) - new_scaled
            needed = own_terms[k] - new_own - log_odds - rng.standard_exponential()
            new_rates = _log_rates(shares, partial, previous, scaled[previous], k, new_scaled)
            if new_rates - log_rates > needed:
                log_effects[k], scaled[k], own_terms[k] = proposal, new_scaled, new_own
                log_rates = new_rates
            previous = k
        if (sweep + 1) % thin == 0:
            for k in range(n_functions):
                draws[sweep // thin, k] = log_effects[k]
