"""Moves of the knots that partition each day.

With a high autocorrelation a knot stays in one place for weeks, and no single day can move it. So a
move shifts it on a run of days together, which may be one day or all of them.
"""

import math

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.related.skew_t.compiled.partitions import Days, add_row, find_nearest, knot_coordinate
from ebfcore.related.skew_t.compiled.series import pair_log_copula

_STEP_RANGE = (0.03, 2.0)


@inlined
def _log_prior_ratio(
    track: np.ndarray, first: int, end: int, step: float, phi: float, gaps: np.ndarray
) -> float:
    """The change in the log AR(1) prior from adding `step` to `track[first:end]`.

    `track` holds a knot's daily normal scores on one axis, `phi` is their autocorrelation, and
    `gaps` counts the days from each day to the next.
    """
    log_ratio = 0.0
    for day in range(first, end):
        log_ratio -= step * (track[day] + step / 2)
    for day in range(max(first - 1, 0), min(end, len(track) - 1) if phi else 0):
        x, y = track[day], track[day + 1]
        new_x, new_y = x + step * (day >= first), y + step * (day + 1 < end)
        log_ratio += pair_log_copula(new_x, new_y, phi, gaps[day]) - pair_log_copula(
            x, y, phi, gaps[day]
        )
    return log_ratio


@inlined
def _list_flagged(flags: np.ndarray, words: np.ndarray, listed: np.ndarray) -> int:
    """Write the indices of the few bytes in `flags` that are one to `listed`, and count them.

    `words` is the same memory in groups of eight bytes, most of which can be skipped at a glance.
    """
    count = 0
    for word in range(len(words)):
        if words[word]:
            for index in range(8 * word, 8 * word + 8):
                listed[count] = index
                count += flags[np.uint64(index)]
    return count


@compiled
def move_knots(
    days: Days,
    precision: np.ndarray,
    scales: np.ndarray,
    shifts: np.ndarray,
    points: np.ndarray,
    box: np.ndarray,
    scores: np.ndarray,
    phi: float,
    gaps: np.ndarray,
    n_tries: int,
    rng: np.random.Generator,
) -> None:
    """Update the knots' positions in place by random-walk Metropolis steps of every length.

    In half of the moves, imputed values keep their Gaussian part v and not their value y. Then a
    cell's boundary can cross censored sites freely.

    Parameters
    ----------
    days
        The sites' residuals and cells, which are kept current.
    precision
        The inverse of the sites' correlation matrix.
    scales, shifts
        The (day, knot) sigma and lambda |z|.
    points, box
        The (axis, site) coordinates from the corner of the sites' bounding box, and its sides.
    scores
        The knots' (axis, day, knot) positions, as normal scores.
    phi, gaps
        Their AR(1) coefficient, and the number of days from each day to the next.
    n_tries
        The number of proposals for each knot and day.
    """
    residuals, noise, pull, cells, limits = days
    n_days, n_sites = cells.shape
    across = points[0]
    up = points[1]
    rivals = np.empty(cells.shape, np.int32)
    squares = np.empty(cells.shape, np.float32)
    movers = np.empty((n_days, n_sites + 1), np.uint32)
    changes = np.empty(cells.shape, np.float32)
    counts = np.empty(n_days, np.int64)
    words = np.zeros(n_sites // 8 + 1, np.uint64)
    flips = words.view(np.uint8)
    for knot in range(scores.shape[2]):
        find_nearest(points, box, scores, knot, rivals, squares)
        label = np.int32(knot)
        for _ in range(n_tries * n_days):
            length = 1
            if phi and rng.random() < 0.15:
                length = int((4.0 * n_days) ** rng.random()) + 1
            first = int(rng.random() * (n_days + length - 1)) + 1 - length
            first, end = max(first, 0), min(first + length, n_days)
            shortest = _STEP_RANGE[0] / math.sqrt(end - first)
            size = shortest * (_STEP_RANGE[1] / shortest) ** rng.random()
            step_x, step_y = size * rng.standard_normal(), size * rng.standard_normal()
            # The prior has a test of its own first, which costs next to nothing.
            log_ratio = _log_prior_ratio(scores[0, :, knot], first, end, step_x, phi, gaps)
            log_ratio += _log_prior_ratio(scores[1, :, knot], first, end, step_y, phi, gaps)
            if not log_ratio > -rng.standard_exponential():
                continue

            log_ratio = 0.0
            carries = rng.random() < 0.5
            for day in range(first, end):
                x = knot_coordinate(scores[0, day, knot] + step_x, box[0])
                y = knot_coordinate(scores[1, day, knot] + step_y, box[1])
                for site in range(n_sites):
                    is_inside = (across[site] - x) ** 2 + (up[site] - y) ** 2 < squares[day, site]
                    flips[site] = is_inside != (cells[day, site] == label)
                count = counts[day] = _list_flagged(flips, words, movers[day])
                ratio = 1.0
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
                            log_ratio = -np.inf
                            break
                        continue
                    change = (
                        residuals[day, site] / scales[day, new]
                        - shifts[day, new]
                        - noise[day, site]
                    )
                    push = pull[day, site] + precision[site, site] * change / 2
                    for earlier in range(index):
                        push += precision[site, movers[day, earlier]] * changes[day, earlier]
                    log_ratio = log_ratio - change * push
                    changes[day, index] = change
                    ratio *= scales[day, old] / scales[day, new]
                    if not 1e-100 < ratio < 1e100:
                        log_ratio = log_ratio + math.log(ratio)
                        ratio = 1.0
                log_ratio += math.log(ratio)
                if log_ratio == -np.inf:
                    break
            if not log_ratio > -rng.standard_exponential():
                continue

            for day in range(first, end):
                scores[0, day, knot] += step_x
                scores[1, day, knot] += step_y
                for index in range(counts[day]):
                    site = movers[day, index]
                    change = changes[day, index]
                    new = rivals[day, site] if cells[day, site] == knot else knot
                    if change != 0:
                        add_row(pull[day], change, precision[site])
                    noise[day, site] += change
                    cells[day, site] = new
                    residuals[day, site] = scales[day, new] * (shifts[day, new] + noise[day, site])
