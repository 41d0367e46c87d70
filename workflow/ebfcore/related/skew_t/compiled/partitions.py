"""The skew-t model's days: their cells, and the imputation of censored and missing values.

On a day, v = (y - X beta) / sigma - lambda |z| is normal with precision Q. Updates keep v and Q v
current, so that a change at m sites costs m rows of Q. Those rows and Q v are in single precision,
which halves that cost. It is enough, since each iteration works out Q v afresh in double.

Imputed values would hold the correlation in place. So they move with it: site by site, each keeps
its innovation w, bent to stay below its bound b. What is kept is w + bend / (b - w), which maps the
values below b onto the whole line.
"""

import math
from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.special import ROOT_HALF, normal_above

_BEND = 0.4
_NO_BOUND = 1e9


class Days(NamedTuple):
    """The sampler's working (day, site) arrays, which updates keep consistent with each other.

    Attributes
    ----------
    residuals
        y - X beta, with censored and missing values imputed.
    noise, pull
        The Gaussian field v, and Q v for its precision Q.
    cells
        Each site's nearest knot.
    limits
        The upper bound of a censored residual. It is infinite for a missing value, and NaN for a
        known one.
    """

    residuals: np.ndarray
    noise: np.ndarray
    pull: np.ndarray
    cells: np.ndarray
    limits: np.ndarray


@inlined
def add_row(target: np.ndarray, factor: float | np.float32, row: np.ndarray) -> None:
    """Add `factor` times `row` to `target`, in place."""
    for index in range(len(row)):
        target[index] += factor * row[index]


@compiled
def impute(
    days: Days,
    precision: np.ndarray,
    scales: np.ndarray,
    shifts: np.ndarray,
    relaxation: float,
    rng: np.random.Generator,
) -> None:
    """Redraw each censored or missing value in `days` given all others, in one Gibbs sweep.

    `precision` is the inverse of the sites' correlation. `scales` and `shifts` are the (day, knot)
    sigma and lambda |z|. With a `relaxation` of zero, draws are from the truncated normal full
    conditional. A negative one sends each value to the far side of its mean (Adler's
    overrelaxation), which moves broad patterns much faster.
    """
    residuals, noise, pull, cells, limits = days
    for site in range(len(precision)):
        deviation = 1 / math.sqrt(precision[site, site])
        for day in range(len(residuals)):
            if math.isnan(limits[day, site]):
                continue
            scale = scales[day, cells[day, site]]
            shift = shifts[day, cells[day, site]]
            mean = noise[day, site] - pull[day, site] * deviation**2
            bound = (mean + shift - limits[day, site] / scale) / deviation
            if relaxation:
                fresh = math.sqrt(1 - relaxation**2) * rng.standard_normal()
                depth = relaxation * (mean - noise[day, site]) / deviation + fresh
                if depth < bound:
                    continue
            else:
                depth = normal_above(bound, rng)
            new = mean - deviation * depth
            add_row(pull[day], np.float32(new - noise[day, site]), precision[site])
            noise[day, site] = new
            residuals[day, site] = scale * (shift + new)


@inlined
def knot_coordinate(score: float, side: float) -> np.float32:
    """A knot's coordinate from 0 to `side`, given its normal `score`: equation (2.10)."""
    return np.float32(side * math.erfc(-score * ROOT_HALF) / 2)


@compiled
def find_nearest(
    points: np.ndarray,
    box: np.ndarray,
    scores: np.ndarray,
    left_out: int,
    nearest: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Write each (day, site)'s `nearest` knot, and its squared distance into `squares`.

    The knot `left_out` is ignored; -1 ignores none. `points` is (axis, site), from the corner of a
    `box` with these sides. The knots' positions are (axis, day, knot) normal `scores`.
    """
    across, up = points[0], points[1]
    for day in range(scores.shape[1]):
        least = squares[day]
        best = nearest[day]
        for site in range(len(least)):
            least[site] = np.inf
        for knot in range(scores.shape[2]):
            if knot != left_out:
                x = knot_coordinate(scores[0, day, knot], box[0])
                y = knot_coordinate(scores[1, day, knot], box[1])
                label = np.int32(knot)
                for site in range(len(least)):
                    square = (across[site] - x) ** 2 + (up[site] - y) ** 2
                    best[site] = label if square < least[site] else best[site]
                    least[site] = min(square, least[site])


class Field(NamedTuple):
    """A censored Gaussian field under one set of parameters.

    Attributes
    ----------
    factor
        The transposed Cholesky factor of the sites' correlation.
    noise, white
        The (day, site) values v, and their independent standard normal innovations.
    limits
        The upper bound of each censored v. It is infinite for a missing value, and NaN for a known
        one.
    """

    factor: np.ndarray
    noise: np.ndarray
    white: np.ndarray
    limits: np.ndarray


@compiled
def carry(old: Field, new: Field) -> float:
    """Map the imputed values of the field `old` to the parameters of `new`, within their bounds.

    Fills in the innovations and imputed values of `new`. Returns the log ratio of the Gaussian
    densities of v, new over old, with the map's Jacobian.
    """
    n_days, n_sites = old.noise.shape
    means = np.zeros((n_days, n_sites))
    log_ratio = 0.0
    for site in range(n_sites):
        old_inverse, new_inverse = 1 / old.factor[site, site], 1 / new.factor[site, site]
        column = new.factor[site, site:]
        jacobian = 1.0
        for day in range(n_days):
            before = old.white[day, site]
            if math.isnan(old.limits[day, site]):
                after = (new.noise[day, site] - means[day, site]) * new_inverse
                jacobian *= new_inverse / old_inverse
            else:
                room = (min(old.limits[day, site], _NO_BOUND) - old.noise[day, site]) * old_inverse
                room = max(room, 1e-12)
                kept = before + _BEND / room
                slack = (
                    min(new.limits[day, site], _NO_BOUND) - means[day, site]
                ) * new_inverse - kept
                half = (abs(slack) + math.sqrt(slack * slack + 4 * _BEND)) / 2
                new_room = half if slack > 0 else _BEND / half
                after = kept - _BEND / new_room
                jacobian *= (1 + _BEND / room**2) / (1 + _BEND / new_room**2)
                new.noise[day, site] = means[day, site] + column[0] * after
            new.white[day, site] = after
            log_ratio += (before * before - after * after) / 2
            add_row(means[day, site:], after, column)
            if day % 8 == 7 or day == n_days - 1:
                log_ratio = log_ratio + math.log(jacobian)
                jacobian = 1.0
    return log_ratio
