"""Priors of the skew-t model's cells: AR(1) series of normal scores, equations (2.11) to (2.15).

Arrays are (day, knot). `gaps` counts the days from each day to the next. A series' density is that
of its margins times a Gaussian copula, which is one for a `memory` of zero.
"""

import math

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.special import ROOT_HALF, gamma_tails, normal_score


@compiled
def link(x: float, y: float, memory: float, gap: int) -> float:
    """The log copula density of two scores, but for its constant."""
    rho = memory if gap == 1 else memory ** float(gap)
    return rho * (x * y - rho * (x * x + y * y) / 2) / (1 - rho * rho)


@compiled
def link_change(
    scores: np.ndarray, day: int, knot: int, new: float, memory: float, gaps: np.ndarray
) -> float:
    """What the log copula gains if one score is replaced."""
    old, change = scores[day, knot], 0.0
    for other in (day - 1, day + 1):
        if 0 <= other < len(scores):
            gap, score = gaps[min(day, other)], scores[other, knot]
            change += link(new, score, memory, gap) - link(old, score, memory, gap)
    return change


@compiled
def log_copula(scores: np.ndarray, memory: float, gaps: np.ndarray) -> float:
    total = 0.0
    for day in range(len(gaps)):
        total -= scores.shape[1] * math.log1p(-((memory * memory) ** float(gaps[day]))) / 2
        for knot in range(scores.shape[1]):
            total += link(scores[day, knot], scores[day + 1, knot], memory, gaps[day])
    return total


@inlined
def lift_score(lift: float) -> float:
    """The normal score of |z|, which is half normal."""
    return normal_score(math.erf(lift * ROOT_HALF), math.erfc(lift * ROOT_HALF))


@inlined
def scale_score(scale: float, freedom: float, rate: float) -> float:
    """The normal score of sigma, whose square is inverse gamma with shape a / 2 and rate b / 2."""
    above, below = gamma_tails(freedom / 2, rate / (2 * scale * scale))
    return normal_score(below, above)


@compiled
def lift_scores(lifts: np.ndarray) -> np.ndarray:
    scores = np.empty(lifts.shape)
    for day, knot in np.ndindex(lifts.shape):
        scores[day, knot] = lift_score(float(lifts[day, knot]))
    return scores


@compiled
def scale_scores(scales: np.ndarray, freedom: float, rate: float) -> np.ndarray:
    scores = np.empty(scales.shape)
    for day, knot in np.ndindex(scales.shape):
        scores[day, knot] = scale_score(float(scales[day, knot]), freedom, rate)
    return scores


@compiled
def relabel(
    scores: np.ndarray, memories: np.ndarray, gaps: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A new order of each day's knots, for (series, day, knot) scores. The data cannot see it.

    Each move swaps two knots from one day onwards, and so changes only the links into that day.
    """
    _, n_days, size = scores.shape
    order = np.empty((n_days, size), dtype=np.int64)
    for knot in range(size):
        order[0, knot] = knot
    for day in range(1, n_days):
        for knot in range(size):
            order[day, knot] = order[day - 1, knot]
        for _ in range(2 * size):
            j, k, gain = int(rng.random() * size), int(rng.random() * size), 0.0
            for series in range(len(scores)):
                before, now = scores[series, day - 1], scores[series, day]
                memory, gap = memories[series], gaps[day - 1]
                for own, other in ((j, k), (k, j)):
                    previous = before[order[day - 1, own]]
                    gain += link(now[order[day, other]], previous, memory, gap)
                    gain -= link(now[order[day, own]], previous, memory, gap)
            if gain > -rng.standard_exponential():
                order[day, j], order[day, k] = order[day, k], order[day, j]
    return order


@compiled
def with_memory(
    scores: np.ndarray, old: float, new: float, kept: float, fresh: np.ndarray, gaps: np.ndarray
) -> np.ndarray:
    """The series that has the memory `new`, and `kept` of each innovation that `scores` had under
    `old`. The rest of each comes from `fresh` normal values. It keeps the prior."""
    moved = np.empty(scores.shape)
    for day in range(len(scores)):
        before, after = (
            (old ** float(gaps[day - 1]), new ** float(gaps[day - 1])) if day else (0.0, 0.0)
        )
        for knot in range(scores.shape[1]):
            innovation = (scores[day, knot] - before * scores[day - 1, knot]) / math.sqrt(
                1 - before**2
            )
            innovation = kept * innovation + math.sqrt(1 - kept**2) * fresh[day, knot]
            moved[day, knot] = math.sqrt(1 - after**2) * innovation
            if day:
                moved[day, knot] += after * moved[day - 1, knot]
    return moved
