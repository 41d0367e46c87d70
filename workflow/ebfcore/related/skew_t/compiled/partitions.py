"""The skew-t model's days: their cells, and the update of their hidden values.

On a day, v = (y - X beta) / sigma - lambda |z| is normal with precision Q. Updates keep v and Q v
current, so that a change at m sites costs m rows of Q.
"""

import math
from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.special import ROOT_HALF, normal_above


class Days(NamedTuple):
    """(day, site) arrays: y - X beta, v, Q v, and each site's knot.

    `limits` bounds y - X beta from above. It is infinite for a gap, and NaN for a known value.
    """

    errors: np.ndarray
    noise: np.ndarray
    pull: np.ndarray
    cells: np.ndarray
    limits: np.ndarray


@inlined
def add_row(target: np.ndarray, factor: float, row: np.ndarray) -> None:
    for index in range(len(row)):
        target[index] += factor * row[index]


@compiled
def impute(
    days: Days,
    precision: np.ndarray,
    scales: np.ndarray,
    shifts: np.ndarray,
    kept: float,
    rng: np.random.Generator,
) -> None:
    """Draw each hidden value given all others. `shifts` is lambda |z|, by day and knot.

    A negative `kept` sends each value to the far side of its mean (Adler's overrelaxation), which
    moves broad patterns much faster.
    """
    errors, noise, pull, cells, limits = days
    for site in range(len(precision)):
        deviation = 1 / math.sqrt(precision[site, site])
        for day in range(len(errors)):
            if math.isnan(limits[day, site]):
                continue
            scale, shift = scales[day, cells[day, site]], shifts[day, cells[day, site]]
            mean = noise[day, site] - pull[day, site] * deviation**2
            bound = (mean + shift - limits[day, site] / scale) / deviation
            if kept:
                fresh = math.sqrt(1 - kept**2) * rng.standard_normal()
                depth = kept * (mean - noise[day, site]) / deviation + fresh
                if depth < bound:
                    continue
            else:
                depth = normal_above(bound, rng)
            new = mean - deviation * depth
            add_row(pull[day], new - noise[day, site], precision[site])
            noise[day, site], errors[day, site] = new, scale * (shift + new)


@inlined
def place(score: float, side: float) -> float:
    """From a normal score to a point on one side of the box, equation (2.10)."""
    return side * math.erfc(-score * ROOT_HALF) / 2


@compiled
def find_nearest(
    points: np.ndarray,
    box: np.ndarray,
    scores: np.ndarray,
    left_out: int,
    nearest: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Write each (day, site)'s `nearest` knot, but for one, and the square of its distance.

    `points` is (axis, site), from the box's corner, and the knots' `scores` (axis, day, knot).
    """
    across, up = points[0], points[1]
    for day in range(scores.shape[1]):
        least, best = squares[day], nearest[day]
        for site in range(len(least)):
            least[site] = np.inf
        for knot in range(scores.shape[2]):
            if knot != left_out:
                x, y = place(scores[0, day, knot], box[0]), place(scores[1, day, knot], box[1])
                for site in range(len(least)):
                    square = (across[site] - x) ** 2 + (up[site] - y) ** 2
                    best[site] = knot if square < least[site] else best[site]
                    least[site] = min(square, least[site])
