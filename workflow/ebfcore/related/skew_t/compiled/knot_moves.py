"""Moves of the knots that partition each day.

With a long memory a knot stays in one place for weeks, and no single day can move it. So a move
shifts it on a run of days together, which may be one day or all of them.
"""

import math

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.related.skew_t.compiled.partitions import Days, add_row, find_nearest, place
from ebfcore.related.skew_t.compiled.series import link

_STEP_RANGE = (0.03, 2.0)


@inlined
def _prior_gain(
    track: np.ndarray, first: int, end: int, step: float, memory: float, gaps: np.ndarray
) -> float:
    """From adding `step` to one axis of a knot's scores, on the days from `first` to `end`."""
    gain = 0.0
    for day in range(first, end):
        gain -= step * (track[day] + step / 2)
    for day in range(max(first - 1, 0), min(end, len(track) - 1) if memory else 0):
        x, y = track[day], track[day + 1]
        new_x, new_y = x + step * (day >= first), y + step * (day + 1 < end)
        gain += link(new_x, new_y, memory, gaps[day]) - link(x, y, memory, gaps[day])
    return gain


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
    n_tries: int,
    rng: np.random.Generator,
) -> None:
    """Random-walk steps of every length on the knots' scores, `n_tries` for each knot and day.

    `points` is (axis, site). In half of the moves, hidden values keep their v and not their y.
    Then a boundary can cross censored sites freely.
    """
    errors, noise, pull, cells, limits = days
    (n_days, n_sites), across, up = cells.shape, points[0], points[1]
    rivals, squares = np.empty(cells.shape, np.int64), np.empty(cells.shape)
    movers, changes = np.empty(cells.shape, np.int64), np.empty(cells.shape)
    counts, flips = np.empty(n_days, np.int64), np.empty(n_sites, np.int64)
    for knot in range(scores.shape[2]):
        find_nearest(points, box, scores, knot, rivals, squares)
        for _ in range(n_tries * n_days):
            length = 1
            if memory and rng.random() < 0.15:
                length = int((4.0 * n_days) ** rng.random()) + 1
            first = int(rng.random() * (n_days + length - 1)) + 1 - length
            first, end = max(first, 0), min(first + length, n_days)
            shortest = _STEP_RANGE[0] / math.sqrt(end - first)
            size = shortest * (_STEP_RANGE[1] / shortest) ** rng.random()
            step_x, step_y = size * rng.standard_normal(), size * rng.standard_normal()
            # The prior has a test of its own first, which costs next to nothing.
            gain = _prior_gain(scores[0, :, knot], first, end, step_x, memory, gaps)
            gain += _prior_gain(scores[1, :, knot], first, end, step_y, memory, gaps)
            if not gain > -rng.standard_exponential():
                continue

            gain, carries = 0.0, rng.random() < 0.5
            for day in range(first, end):
                x = place(scores[0, day, knot] + step_x, box[0])
                y = place(scores[1, day, knot] + step_y, box[1])
                for site in range(n_sites):
                    is_inside = (across[site] - x) ** 2 + (up[site] - y) ** 2 < squares[day, site]
                    flips[site] = is_inside != (cells[day, site] == knot)
                count = 0
                for site in range(n_sites):
                    movers[day, count] = site
                    count += flips[site]
                counts[day], ratio = count, 1.0
                for index in range(count):
                    site = movers[day, index]
                    old = cells[day, site]
                    new = rivals[day, site] if old == knot else knot
                    changes[day, index] = 0.0
                    if carries and not math.isnan(limits[day, site]):
                        if (
                            scales[day, new] * (shifts[day, new] + noise[day, site])
                            > limits[day, site]
                        ):
                            gain = -np.inf
                            break
                        continue
                    change = (
                        errors[day, site] / scales[day, new] - shifts[day, new] - noise[day, site]
                    )
                    push = pull[day, site] + precision[site, site] * change / 2
                    for earlier in range(index):
                        push += (
                            precision[site, np.uint64(movers[day, earlier])] * changes[day, earlier]
                        )
                    gain, changes[day, index] = gain - change * push, change
                    ratio *= scales[day, old] / scales[day, new]
                    if not 1e-100 < ratio < 1e100:
                        gain, ratio = gain + math.log(ratio), 1.0
                gain += math.log(ratio)
                if gain == -np.inf:
                    break
            if not gain > -rng.standard_exponential():
                continue

            for day in range(first, end):
                scores[0, day, knot] += step_x
                scores[1, day, knot] += step_y
                for index in range(counts[day]):
                    site, change = movers[day, index], changes[day, index]
                    new = rivals[day, site] if cells[day, site] == knot else knot
                    if change != 0:
                        add_row(pull[day], change, precision[site])
                    noise[day, site] += change
                    cells[day, site] = new
                    errors[day, site] = scales[day, new] * (shifts[day, new] + noise[day, site])
