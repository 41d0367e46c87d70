"""Positive stable effects at many knots, under Gaussian kernels that are themselves inferred.

An effect is held as Kanter's two variables: a `depth` -log(1 - U), which is exponential, and a
Gumbel variable. Their priors do not involve alpha. Its `level` is alpha log A.
"""

import math
from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.lanes import exp2, load, log2, maximum, splat, store

LARGEST_LOG = 600.0
_LOG_2 = math.log(2)
_SHORTEST_STEP, _LONGEST_STEP = 0.05, 1.5
# A difference this much smaller than its terms has lost too many digits.
_CANCELLED = 1e-7


@compiled
def log_kernel_sums(
    gaps: np.ndarray, precision: float, levels: np.ndarray, alpha: float, out: np.ndarray
) -> None:
    """out[t, j] = log sum_i exp((levels[t, i] - precision gaps[i, j]) / alpha).

    `gaps` is (block of j, i, lane), and `out` is (t, block of j, lane).
    """
    n_blocks, n_terms = gaps.shape[:2]
    factor, steepness = splat(1 / (alpha * _LOG_2)), splat(precision)
    for block in range(n_blocks):
        for time in range(len(levels)):
            # Two running maxima, so that one need not wait for the other.
            top, other, total = splat(-1e30), splat(-1e30), splat(0.0)
            for i in range(n_terms):
                term = levels[time, i] - steepness * load(gaps, block * n_terms + i)
                top, other = other, maximum(top, term)
            top = maximum(top, other)
            for i in range(n_terms):
                term = levels[time, i] - steepness * load(gaps, block * n_terms + i)
                total += exp2(maximum((term - top) * factor, -60.0))
            store(out, time * n_blocks + block, top * (1 / alpha) + _LOG_2 * log2(total))


@compiled
def level_of(depth: float, gumbel: float, alpha: float) -> float:
    rest = math.exp(-depth)
    angle = math.pi * max(1 - rest, 1e-12)
    sine = math.sin(min(angle, math.pi * rest))
    own = (1 - alpha) * (math.log(math.sin((1 - alpha) * angle) / sine) + gumbel)
    return own + alpha * math.log(math.sin(alpha * angle) / sine)


@compiled
def levels_of(depths: np.ndarray, gumbels: np.ndarray, alpha: float) -> np.ndarray:
    levels = np.empty_like(depths)
    for time in range(len(levels)):
        for knot in range(levels.shape[1]):
            levels[time, knot] = level_of(depths[time, knot], gumbels[time, knot], alpha)
    return levels


@compiled
def log_likelihood(
    log_rates: np.ndarray, log_z: np.ndarray, alpha: float, events: np.ndarray, is_exact: bool
) -> float:
    """The log-likelihood of (time, site) arrays, as `related.knots.sampler` describes it."""
    total = 0.0
    for time in range(len(events)):
        for site in range(events.shape[1]):
            log_u = min(log_rates[time, site] - log_z[time, site] / alpha, LARGEST_LOG)
            if not events[time, site]:
                total -= math.exp(max(log_u, -LARGEST_LOG))
            elif is_exact:
                total += log_u - math.log(alpha) - math.exp(log_u)
            else:
                total += math.log(1e-250 - math.expm1(-math.exp(log_u)))
    return total


class Events(NamedTuple):
    """One time's likelihood in A: exp(-exposures . A), times a term for each event.

    An event's rate r is its row of `shares` times A. Its term is r if it `is_exact`, and else
    1 - exp(-r).
    """

    shares: np.ndarray
    exposures: np.ndarray
    is_exact: bool


@inlined
def _event_gain(events: Events, old: np.ndarray, new: np.ndarray) -> float:
    gain, ratio = 0.0, 1.0
    for event in range(len(old)):
        if events.is_exact:
            ratio *= new[event] / old[event]
        elif min(old[event], new[event]) < 30 and abs(new[event] - old[event]) > 1e-10 * old[event]:
            ratio *= math.expm1(-new[event]) / math.expm1(-old[event])
        if not 1e-30 < ratio < 1e30:
            gain, ratio = gain + math.log(ratio), 1.0
    return gain + math.log(ratio)


@inlined
def _rate(shares: np.ndarray, effects: np.ndarray, event: int) -> float:
    total = 1e-250
    for knot in range(len(effects)):
        total += shares[event, knot] * effects[knot]
    return total


@compiled
def sweep_knots(
    events: Events,
    alpha: float,
    neighbours: np.ndarray,
    depths: np.ndarray,
    gumbels: np.ndarray,
    levels: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Update one time's effects: each knot tries a prior draw, a step, and a neighbour's swap."""
    shares, exposures = events.shares, events.exposures
    n_events, n_knots = shares.shape
    effects, rates, new_rates = np.empty(n_knots), np.empty(n_events), np.empty(n_events)
    for knot in range(n_knots):
        effects[knot] = math.exp(levels[knot] / alpha)
    for event in range(n_events):
        rates[event] = _rate(shares, effects, event)
    peaks = rates.copy()
    for turn in range(3 * n_knots):
        knot = other = turn // 3
        needed = -rng.standard_exponential()
        if turn % 3 == 0:
            depth, gumbel = rng.standard_exponential(), -math.log(rng.standard_exponential())
        elif turn % 3 == 1:
            step = _SHORTEST_STEP + (_LONGEST_STEP - _SHORTEST_STEP) * rng.random() ** 3
            depth = abs(depths[knot] + step * rng.standard_normal())
            gumbel = gumbels[knot] + step * rng.standard_normal()
            needed += depth - depths[knot] + gumbel - gumbels[knot]
            needed += math.exp(-gumbel) - math.exp(-gumbels[knot])
        else:
            other = neighbours[knot, int(rng.random() * neighbours.shape[1])]
            depth, gumbel = depths[other], gumbels[other]
        level = levels[other] if turn % 3 == 2 else level_of(depth, gumbel, alpha)
        if not level < alpha * LARGEST_LOG:
            continue
        effect, given = math.exp(level / alpha), effects[knot]
        # In a swap, the other knot loses what this one gains.
        change, swaps = effect - given, other != knot
        needed += change * (exposures[knot] - swaps * exposures[other])
        taken, effects[other] = effects[other], given
        effects[knot] = effect
        for event in range(n_events):
            new_rates[event] = rates[event] + change * (
                shares[event, knot] - swaps * shares[event, other]
            )
        for event in range(n_events):
            if new_rates[event] < _CANCELLED * peaks[event]:
                new_rates[event] = _rate(shares, effects, event)
        if _event_gain(events, rates, new_rates) > needed:
            for event in range(n_events):
                is_fresh = new_rates[event] < _CANCELLED * peaks[event]
                rates[event] = new_rates[event]
                peaks[event] = rates[event] if is_fresh else max(peaks[event], rates[event])
            depths[other], gumbels[other], levels[other] = depths[knot], gumbels[knot], levels[knot]
            depths[knot], gumbels[knot], levels[knot] = depth, gumbel, level
        else:
            effects[other], effects[knot] = taken, given
