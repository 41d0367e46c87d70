"""Metropolis sweeps over each year's positive stable effects.

Proposals work on a, the scaled effect of `effects`. They return the new a and log a, then any
partner's b and log b, and last the log Hastings ratio, for densities in log a. An impossible one
has a log ratio of minus infinity.

A sweep moves each effect alone, and then exchanges effect between each function and one that covers
the same sites. Either of such a pair can explain a year, and the sparse prior leaves a valley
between the two explanations that moves of one effect seldom cross.
"""

from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.distributions import max_stable
from ebfcore.numerics.distributions.positive_stable import DensityTable
from ebfcore.posterior.compiled.effects import (
    STEEPEST_FALL,
    Year,
    changed_log_rates,
    exact_log_rates,
    fell_steeply,
    log_prior,
    prepare_year,
    scaled_effect,
)

LEARNED, LOCAL, LONG, SHIFT, REDIVIDE = range(5)
# The shortest and longest step. Leaving out tiny ones makes a random walk more efficient.
_LOCAL_STEPS = (0.7, 2.3)
_SHIFT_STEPS = (0.35, 1.55)
_RATIO_SCALE = 1.5
_LARGEST_LOG_RATIO = 600.0
_SWAPS = 0.3
# Rounding errors in the rates add up, so they are worked out afresh this often.
_SWEEPS_PER_REFRESH = 4
# Two effects with a smaller sum explain no site, and have no valley between them.
_WORTH_EXCHANGING = 1.0


@inlined
def _step(u: float, lengths: tuple[float, float]) -> float:
    """Turn a uniform u into a step of either sign, whose size is uniform between two `lengths`."""
    return np.copysign(lengths[0], u - 0.5) + (lengths[1] - lengths[0]) * (2 * u - 1)


@inlined
def learned(log_a: float, edges: np.ndarray, k: int, u: float) -> tuple[float, float, float]:
    """An independence proposal for effect k, from a histogram of log a learned in burn-in.

    Its equally likely bins lie between `edges[k]`. Returns a, log a and the log Hastings ratio.
    """
    below = 0
    n_bins = edges.shape[1] - 1
    for edge in range(n_bins + 1):
        below += edges[k, edge] <= log_a
    if below == 0 or below > n_bins:
        return 1.0, 0.0, -np.inf
    chosen = int(u * n_bins)
    width = edges[k, chosen + 1] - edges[k, chosen]
    new = edges[k, chosen] + (u * n_bins - chosen) * width
    return scaled_effect(new), new, np.log(width / (edges[k, below] - edges[k, below - 1]))


@inlined
def local(a: float, log_a: float, u: float) -> tuple[float, float, float]:
    """A random-walk proposal on sqrt(a), where the likelihood's width hardly depends on a.

    Returns the new scaled effect a, its log, and the log Hastings ratio.
    """
    new_a = (np.sqrt(a) + _step(u, _LOCAL_STEPS)) ** 2
    new = np.log(new_a)
    return new_a, new, (log_a - new) / 2


@inlined
def long(log_a: float, log_lengths: tuple[float, float], u: float) -> tuple[float, float, float]:
    """A random-walk proposal on log a, whose log length is uniform between two `log_lengths`.

    Returns the new scaled effect a, its log, and the log Hastings ratio, which is zero.
    """
    size = np.exp(log_lengths[0] + (log_lengths[1] - log_lengths[0]) * abs(2 * u - 1))
    new = log_a + np.copysign(size, u - 0.5)
    return scaled_effect(new), new, 0.0


@inlined
def shift(
    a: float, b: float, log_product: float, u: float
) -> tuple[float, float, float, float, float]:
    """Propose a random transfer between the scaled effects a and b that keeps their sum.

    That is the posterior's ridge if their functions overlap. `log_product` is log a + log b.
    Returns a, log a, b, log b and the log Hastings ratio.
    """
    step = np.sqrt(a + b) * _step(u, _SHIFT_STEPS)
    if not -a < step < b:
        return a, 0.0, b, 0.0, -np.inf
    log_a, log_b = np.log(a + step), np.log(b - step)
    return a + step, log_a, b - step, log_b, log_product - log_a - log_b


@inlined
def redivide(total: float, log_ratio: float, u: float) -> tuple[float, float, float, float, float]:
    """Propose a new division of the sum `total` of two scaled effects, from `log_ratio` log(a / b).

    It is a swap, or else a fresh log(a / b) with a density proportional to 1 / (scale + its
    size)^2. The map from the log sum and log ratio to the two logs has Jacobian one. Returns a, log
    a, b, log b and the log Hastings ratio.
    """
    signed = 2 * u / (1 - _SWAPS) - 1
    new = _RATIO_SCALE * signed / (1 - abs(signed)) if signed < 1 else -log_ratio
    if max(abs(new), abs(log_ratio)) > _LARGEST_LOG_RATIO:
        return total, 0.0, total, 0.0, -np.inf
    ratio = np.exp(new)
    b = total / (1 + ratio)
    log_b = np.log(b)
    log_odds = 2 * np.log((_RATIO_SCALE + abs(new)) / (_RATIO_SCALE + abs(log_ratio)))
    return b * ratio, log_b + new, b, log_b, log_odds


class Evidence(NamedTuple):
    """The basis B and the unit Fréchet data z, as the likelihood of the effects needs them.

    Attributes
    ----------
    weights
        (site, function) B^(1/alpha).
    exponentials
        (time, site) z^(-1/alpha), with zero for a gap.
    floors
        (time, site) alpha o z^(1/alpha - 1), which the independent share o adds to a site's rate.
    exact
        (time, site): false for a gap, and for a value that is censored at z.
    """

    weights: np.ndarray
    exponentials: np.ndarray
    floors: np.ndarray
    exact: np.ndarray

    @classmethod
    def of(
        cls, basis: np.ndarray, alpha: float, exponentials: np.ndarray, exact: np.ndarray
    ) -> "Evidence":
        """The evidence under a (site, function) basis, from the attributes of the same names."""
        weights = np.exp(max_stable.log_weights(basis, alpha), dtype=float)
        powers = np.where(exact, exponentials, 1.0) ** (alpha - 1)
        floors = alpha * max_stable.independent_shares(basis) * powers
        return cls(*map(np.ascontiguousarray, (weights, exponentials, floors, exact)))


class Proposals(NamedTuple):
    """The settings of the sweeps' Metropolis-Hastings proposals.

    Attributes
    ----------
    cycle
        (sweep, turn) codes from `moves`. Sweeps take the rows in rotation.
    long_steps
        The logs of the shortest and longest `long` step.
    partners
        (time, function, choice): equally likely functions to exchange with.
    edges
        (time, function, edge): the bins of the histograms that `learned` moves draw from.
    """

    cycle: np.ndarray
    long_steps: tuple[float, float]
    partners: np.ndarray
    edges: np.ndarray


@inlined
def _sweep_year(
    year: Year,
    prior: DensityTable,
    proposals: Proposals,
    time: int,
    log_effects: np.ndarray,
    thin: int,
    draws: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Run Metropolis-Hastings sweeps over one year's effects, updating `log_effects` in place.

    `time` is the year's row in `proposals`. Every `thin`-th sweep's log A goes to the (draw,
    function) array `draws`, until it is full.
    """
    shares, rates, n_blocks, log_exposure = year
    cycle = proposals.cycle
    partners = proposals.partners[time]
    edges = proposals.edges[time]
    size = len(log_effects)
    scaled, logs, priors = np.empty(size), np.empty(size), np.empty(size)
    for k in range(size):
        logs[k], priors[k] = log_effects[k] + log_exposure[k], log_prior(log_effects[k], prior)
        scaled[k] = scaled_effect(logs[k])

    log_rates = 0.0
    current = 0
    for sweep in range(len(draws) * thin):
        if sweep % _SWEEPS_PER_REFRESH == 0:
            log_rates = exact_log_rates(year, scaled, current)
        for turn in range(cycle.shape[1]):
            move = cycle[sweep % len(cycle), turn]
            for k in range(size):
                u = rng.random()
                j = k
                if move >= SHIFT:
                    u *= partners.shape[1]
                    j = partners[k, int(u)]
                    u = u - int(u)
                    if j == k or scaled[k] + scaled[j] < _WORTH_EXCHANGING:
                        continue
                a, b = scaled[k], scaled[j]
                new_b, log_b, prior_b = b, logs[j], priors[j]
                if move == LEARNED:
                    new_a, log_a, gain = learned(logs[k], edges, k, u)
                elif move == LOCAL:
                    new_a, log_a, gain = local(a, logs[k], u)
                elif move == LONG:
                    new_a, log_a, gain = long(logs[k], proposals.long_steps, u)
                elif move == SHIFT:
                    new_a, log_a, new_b, log_b, gain = shift(a, b, logs[k] + logs[j], u)
                else:
                    new_a, log_a, new_b, log_b, gain = redivide(a + b, logs[k] - logs[j], u)
                if not -np.inf < gain < np.inf:
                    continue
                prior_a = log_prior(log_a - log_exposure[k], prior)
                if j != k:
                    prior_b = log_prior(log_b - log_exposure[j], prior)
                gain += prior_a - priors[k] + prior_b - priors[j] + (a - new_a) + (b - new_b)
                needed = -gain - rng.standard_exponential()
                # No rate rises by a larger factor than the effects do.
                if not needed < len(rates) / 2 * max(log_a - logs[k], log_b - logs[j]):
                    continue
                new_rates = changed_log_rates(
                    shares, rates, n_blocks, current, k, new_a - a, j, new_b - b
                )
                if not new_rates - log_rates > needed:
                    continue
                scaled[j], scaled[k] = new_b, new_a
                is_steep = new_a < STEEPEST_FALL * a or new_b < STEEPEST_FALL * b
                if is_steep and fell_steeply(rates, n_blocks, current):
                    new_rates = exact_log_rates(year, scaled, n_blocks - current)
                    if not new_rates - log_rates > needed:
                        scaled[j], scaled[k] = b, a
                        continue
                logs[j], priors[j] = log_b, prior_b
                logs[k], priors[k] = log_a, prior_a
                log_rates = new_rates
                current = n_blocks - current
        if (sweep + 1) % thin == 0:
            for k in range(size):
                draws[sweep // thin, k] = log_effects[k] = logs[k] - log_exposure[k]


@compiled
def sweep_years(
    evidence: Evidence,
    prior: DensityTable,
    proposals: Proposals,
    times: np.ndarray,
    log_effects: np.ndarray,
    thin: int,
    draws: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Run Metropolis-Hastings sweeps on the rows `times` of (time, function) `log_effects`.

    They are updated in place. Every `thin`-th sweep's log A goes to `draws`, which is (each of
    `times`, draw, function), until it is full.
    """
    weights, exponentials, floors, exact = evidence
    for index, time in enumerate(times):
        year = prepare_year(weights, exponentials[time], floors[time], exact[time])
        _sweep_year(year, prior, proposals, time, log_effects[time], thin, draws[index], rng)
