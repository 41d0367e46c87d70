"""Positive stable effects at many knots, under Gaussian kernels that are themselves inferred.

An effect is held as Kanter's two variables: a `depth` -log(1 - U), which is exponential, and a
Gumbel variable. Their priors do not involve alpha. Its `level` is alpha log A.

Presences lie in discs about the few knots whose level tops a threshold. A disc's squared radius is
2 rho^2 times that excess. Unless the excess follows the threshold and rho, any move breaks a disc.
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
_LOWEST_THRESHOLD = 0.5
# Below this share of the threshold, effects are too small to matter and stay as they are.
_UNMOVED = 0.6


@compiled
def log_kernel_sums(
    squares: np.ndarray, precision: float, levels: np.ndarray, alpha: float, out: np.ndarray
) -> None:
    """Write out[t, j] = log sum_i exp((levels[t, i] - precision squares[i, j]) / alpha).

    Arrays are packed for SIMD: the squared distances `squares` are (block of j, i, lane), and `out`
    is (t, block of j, lane).
    """
    n_blocks, n_terms = squares.shape[:2]
    factor = splat(1 / (alpha * _LOG_2))
    steepness = splat(precision)
    for block in range(n_blocks):
        for time in range(len(levels)):
            # Two running maxima, so that one need not wait for the other.
            top = splat(-1e30)
            other = splat(-1e30)
            total = splat(0.0)
            for i in range(n_terms):
                term = levels[time, i] - steepness * load(squares, block * n_terms + i)
                top, other = other, maximum(top, term)
            top = maximum(top, other)
            for i in range(n_terms):
                term = levels[time, i] - steepness * load(squares, block * n_terms + i)
                total += exp2(maximum((term - top) * factor, -60.0))
            store(out, time * n_blocks + block, top * (1 / alpha) + _LOG_2 * log2(total))


@compiled
def scaled_log_effect(depth: float, gumbel: float, alpha: float) -> float:
    """alpha log A for a positive stable A of index `alpha`, by Kanter's representation.

    A is positive stable if `depth` is standard exponential and `gumbel` standard Gumbel.
    """
    rest = math.exp(-depth)
    angle = math.pi * max(1 - rest, 1e-12)
    sine = math.sin(min(angle, math.pi * rest))
    first_term = (1 - alpha) * (math.log(math.sin((1 - alpha) * angle) / sine) + gumbel)
    return first_term + alpha * math.log(math.sin(alpha * angle) / sine)


@compiled
def scaled_log_effects(depths: np.ndarray, gumbels: np.ndarray, alpha: float) -> np.ndarray:
    """The (time, knot) alpha log A of positive stable effects A, by Kanter's representation.

    `depths` are their standard exponential variables, and `gumbels` their standard Gumbel ones.
    """
    levels = np.empty_like(depths)
    for time in range(len(levels)):
        for knot in range(levels.shape[1]):
            levels[time, knot] = scaled_log_effect(depths[time, knot], gumbels[time, knot], alpha)
    return levels


@compiled
def log_likelihood(
    log_rates: np.ndarray, log_z: np.ndarray, alpha: float, events: np.ndarray, is_exact: bool
) -> float:
    """The Reich-Shaby log-likelihood given the effects, summed over (time, site) arrays.

    With u = exp(log_rates - log_z / alpha), a value that is not among the `events` adds -u. An
    event adds log(u / alpha) - u if its value `is_exact`, and else log(1 - exp(-u)).
    """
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
    """One time's likelihood in the effects A: exp(-exposures . A), times a term for each event.

    An event is an exceedance or a presence. Its rate r is its row of the (event, knot) `shares`
    times A. Its term is r if its value `is_exact`, and else 1 - exp(-r).
    """

    shares: np.ndarray
    exposures: np.ndarray
    is_exact: bool


@inlined
def _events_log_ratio(events: Events, old: np.ndarray, new: np.ndarray) -> float:
    """The change in the events' log-likelihood terms when their rates go from `old` to `new`."""
    log_ratio = 0.0
    ratio = 1.0
    for event in range(len(old)):
        if events.is_exact:
            ratio *= new[event] / old[event]
        elif min(old[event], new[event]) < 30 and abs(new[event] - old[event]) > 1e-10 * old[event]:
            ratio *= math.expm1(-new[event]) / math.expm1(-old[event])
        if not 1e-30 < ratio < 1e30:
            log_ratio = log_ratio + math.log(ratio)
            ratio = 1.0
    return log_ratio + math.log(ratio)


@inlined
def _event_rate(shares: np.ndarray, effects: np.ndarray, event: int) -> float:
    """One event's rate: its row of `shares` times the `effects`, kept above zero."""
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
    """Update one time's positive stable effects in place, by Metropolis-Hastings steps.

    Each knot tries a draw from the prior, a random-walk step, and a swap with one of its (knot, k)
    `neighbours`. `depths` and `gumbels` are each effect's Kanter variables, and `levels` its alpha
    log A.
    """
    shares = events.shares
    exposures = events.exposures
    n_events, n_knots = shares.shape
    effects = np.empty(n_knots)
    rates = np.empty(n_events)
    new_rates = np.empty(n_events)
    for knot in range(n_knots):
        effects[knot] = math.exp(levels[knot] / alpha)
    for event in range(n_events):
        rates[event] = _event_rate(shares, effects, event)
    peaks = rates.copy()
    for turn in range(3 * n_knots):
        knot = other = turn // 3
        needed = -rng.standard_exponential()
        if turn % 3 == 0:
            depth = rng.standard_exponential()
            gumbel = -math.log(rng.standard_exponential())
        elif turn % 3 == 1:
            step = _SHORTEST_STEP + (_LONGEST_STEP - _SHORTEST_STEP) * rng.random() ** 3
            depth = abs(depths[knot] + step * rng.standard_normal())
            gumbel = gumbels[knot] + step * rng.standard_normal()
            needed += depth - depths[knot] + gumbel - gumbels[knot]
            needed += math.exp(-gumbel) - math.exp(-gumbels[knot])
        else:
            other = neighbours[knot, int(rng.random() * neighbours.shape[1])]
            depth = depths[other]
            gumbel = gumbels[other]
        level = levels[other] if turn % 3 == 2 else scaled_log_effect(depth, gumbel, alpha)
        if not level < alpha * LARGEST_LOG:
            continue
        effect = math.exp(level / alpha)
        given = effects[knot]
        # In a swap, the other knot loses what this one gains.
        change = effect - given
        swaps = other != knot
        needed += change * (exposures[knot] - swaps * exposures[other])
        taken = effects[other]
        effects[other] = given
        effects[knot] = effect
        for event in range(n_events):
            new_rates[event] = rates[event] + change * (
                shares[event, knot] - swaps * shares[event, other]
            )
        for event in range(n_events):
            if new_rates[event] < _CANCELLED * peaks[event]:
                new_rates[event] = _event_rate(shares, effects, event)
        if _events_log_ratio(events, rates, new_rates) > needed:
            for event in range(n_events):
                is_fresh = new_rates[event] < _CANCELLED * peaks[event]
                rates[event] = new_rates[event]
                peaks[event] = rates[event] if is_fresh else max(peaks[event], rates[event])
            depths[other] = depths[knot]
            gumbels[other] = gumbels[knot]
            levels[other] = levels[knot]
            depths[knot] = depth
            gumbels[knot] = gumbel
            levels[knot] = level
        else:
            effects[other] = taken
            effects[knot] = given


@compiled
def carry_depths(
    depths: np.ndarray,
    gumbels: np.ndarray,
    thresholds: tuple[np.ndarray, np.ndarray],
    alphas: tuple[float, float],
    stretch: float,
) -> tuple[np.ndarray, float]:
    """Move the effects with a proposal for the other parameters, so that patches keep their size.

    The map is piecewise linear in each depth. For a large effect A, the level alpha log A is its
    depth plus a constant.

    Parameters
    ----------
    depths, gumbels
        Each knot's exponential and Gumbel variables, of Kanter's representation.
    thresholds, alphas
        Before and after the move: the level above which each knot makes a patch, and alpha.
    stretch
        The factor on a level's excess over its threshold: (old rho / new rho)^2.

    Returns
    -------
    The new depths, and the log of their prior ratio times the Jacobian.
    """
    moved = depths.copy()
    log_ratio = 0.0
    old_constant = math.log(math.sin(alphas[0] * math.pi) / math.pi)
    new_constant = math.log(math.sin(alphas[1] * math.pi) / math.pi)
    for knot in range(len(depths)):
        old = thresholds[0][knot] - old_constant - (1 - alphas[0]) * gumbels[knot]
        new = thresholds[1][knot] - new_constant - (1 - alphas[1]) * gumbels[knot]
        old, new = max(old, _LOWEST_THRESHOLD), max(new, _LOWEST_THRESHOLD)
        if depths[knot] > _UNMOVED * min(old, new):
            foot = _UNMOVED * min(old, new)
            slope = stretch if depths[knot] > old else (new - foot) / (old - foot)
            moved[knot] = new + slope * (depths[knot] - old)
            log_ratio += math.log(slope) + depths[knot] - moved[knot]
    return moved, log_ratio
