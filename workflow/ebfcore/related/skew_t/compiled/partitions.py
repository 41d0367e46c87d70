"""Updates of the skew-t model's hidden values, and of the knots that partition each day.

On a day, v = (y - X beta) / sigma - lambda |z| is normal with precision Q. Both updates keep v and
Q v current, so that a change at m sites costs m rows of Q.
"""

import math
from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.related.skew_t.compiled.series import link_change
from ebfcore.related.skew_t.compiled.special import ROOT_HALF, normal_above

_STEP_RANGE = (0.03, 2.0)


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
    rng: np.random.Generator,
) -> None:
    """Draw each hidden value given all others. `shifts` is lambda |z|, by day and knot."""
    errors, noise, pull, cells, limits = days
    for site in range(len(precision)):
        deviation = 1 / math.sqrt(precision[site, site])
        for day in range(len(errors)):
            if math.isnan(limits[day, site]):
                continue
            scale, shift = scales[day, cells[day, site]], shifts[day, cells[day, site]]
            mean = noise[day, site] - pull[day, site] * deviation**2
            bound = (mean + shift - limits[day, site] / scale) / deviation
            new = mean - deviation * normal_above(bound, rng)
            add_row(pull[day], new - noise[day, site], precision[site])
            noise[day, site], errors[day, site] = new, scale * (shift + new)


@inlined
def _nearest(point: np.ndarray, knots: np.ndarray) -> int:
    best, least = 0, np.inf
    for knot in range(len(knots)):
        square = (point[0] - knots[knot, 0]) ** 2 + (point[1] - knots[knot, 1]) ** 2
        if square < least:
            best, least = knot, square
    return best


@inlined
def _place(knots: np.ndarray, knot: int, first: float, second: float, box: np.ndarray) -> None:
    """From normal scores to a point in the box that starts at the origin, equation (2.10)."""
    knots[knot, 0] = box[0] * math.erfc(-first * ROOT_HALF) / 2
    knots[knot, 1] = box[1] * math.erfc(-second * ROOT_HALF) / 2


@compiled
def assign_cells(points: np.ndarray, box: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Each (day, site)'s nearest knot, for the knots' (axis, day, knot) scores."""
    _, n_days, size = scores.shape
    cells, knots = np.empty((n_days, len(points)), dtype=np.int64), np.empty((size, 2))
    for day in range(n_days):
        for knot in range(size):
            _place(knots, knot, scores[0, day, knot], scores[1, day, knot], box)
        for site in range(len(points)):
            cells[day, site] = _nearest(points[site], knots)
    return cells


@compiled
def _movers(
    points: np.ndarray, knots: np.ndarray, moved: int, cells: np.ndarray, found: np.ndarray
) -> int:
    """Write each site that changes its cell, and its new cell, to a row of `found`."""
    count = 0
    for site in range(len(points)):
        x, y, old = points[site, 0], points[site, 1], cells[site]
        if old == moved:
            new = _nearest(points[site], knots)
        else:
            to_moved = (x - knots[moved, 0]) ** 2 + (y - knots[moved, 1]) ** 2
            new = moved if to_moved < (x - knots[old, 0]) ** 2 + (y - knots[old, 1]) ** 2 else old
        found[count, 0], found[count, 1] = site, new
        count += new != old
    return count


@compiled
def _try_partition(
    days: Days,
    day: int,
    movers: np.ndarray,
    precision: np.ndarray,
    scales: np.ndarray,
    shifts: np.ndarray,
    needed: float,
    carries: bool,
    changes: np.ndarray,
) -> bool:
    """Accept if the log-likelihood gains what is `needed`.

    If the move `carries` them, hidden values keep their v and not their y. Then a boundary can
    cross censored sites freely.
    """
    errors, noise, pull, cells, limits = days
    gain = 0.0
    for index in range(len(movers)):
        site, new = movers[index, 0], movers[index, 1]
        changes[index] = 0.0
        if carries and not math.isnan(limits[day, site]):
            if scales[new] * (shifts[new] + noise[day, site]) > limits[day, site]:
                return False
            continue
        change = errors[day, site] / scales[new] - shifts[new] - noise[day, site]
        push = pull[day, site] + precision[site, site] * change / 2
        for earlier in range(index):
            push += precision[site, movers[earlier, 0]] * changes[earlier]
        gain += math.log(scales[cells[day, site]] / scales[new]) - change * push
        changes[index] = change
    if not gain > needed:
        return False
    for index in range(len(movers)):
        site, new = movers[index, 0], movers[index, 1]
        if changes[index] != 0:
            add_row(pull[day], changes[index], precision[site])
        noise[day, site] += changes[index]
        cells[day, site], errors[day, site] = new, scales[new] * (shifts[new] + noise[day, site])
    return True


@compiled
def move_knots(
    days: Days,
    precision: np.ndarray,
    scales: np.ndarray,
    shifts: np.ndarray,
    points: np.ndarray,
    box: np.ndarray,
    scores: np.ndarray,
    memory: float,
    gaps: np.ndarray,
    n_sweeps: int,
    rng: np.random.Generator,
) -> None:
    """Random-walk steps of every length on the knots' scores."""
    _, n_days, size = scores.shape
    knots, changes = np.empty((size, 2)), np.empty(len(points))
    found = np.empty((len(points), 2), dtype=np.int64)
    for day in range(n_days):
        for knot in range(size):
            _place(knots, knot, scores[0, day, knot], scores[1, day, knot], box)
        for turn in range(n_sweeps * size):
            knot = turn % size
            step = _STEP_RANGE[0] * (_STEP_RANGE[1] / _STEP_RANGE[0]) ** rng.random()
            x, y = scores[0, day, knot], scores[1, day, knot]
            new_x, new_y = x + step * rng.standard_normal(), y + step * rng.standard_normal()
            needed = (new_x**2 + new_y**2 - x**2 - y**2) / 2 - rng.standard_exponential()
            needed -= link_change(scores[0], day, knot, new_x, memory, gaps)
            needed -= link_change(scores[1], day, knot, new_y, memory, gaps)
            _place(knots, knot, new_x, new_y, box)
            movers = found[: _movers(points, knots, knot, days.cells[day], found)]
            carries = rng.random() < 0.5
            if _try_partition(
                days, day, movers, precision, scales[day], shifts[day], needed, carries, changes
            ):
                scores[0, day, knot], scores[1, day, knot] = new_x, new_y
            else:
                _place(knots, knot, x, y, box)
