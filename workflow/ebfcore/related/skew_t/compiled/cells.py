"""Updates of sigma and |z| in each cell of the skew-t model's partitions.

A day's v is linear in the cells' 1 / sigma and lambda |z|. So one pass over Q gives a small Gram
matrix, after which a step costs next to nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.special import normal_above
from ebfcore.related.skew_t.compiled.partitions import add_row
from ebfcore.related.skew_t.compiled.series import lift_score, link_change, scale_score

_N_SWEEPS = 2
_SCALE, _BOTH, _LIFT, _FRESH_LIFT = range(4)


class CellLaw(NamedTuple):
    """lambda, a, b, and the memories of |z| and sigma. A memory of zero needs no scores."""

    skewness: float
    freedom: float
    rate: float
    lift_memory: float
    scale_memory: float


class CellSums(NamedTuple):
    """All that the likelihood needs of the data, while only sigma and |z| move.

    Each day has the Gram matrix of `_gram`, and the number of sites in each cell.
    """

    grams: np.ndarray
    counts: np.ndarray

    def log_likelihood(self, scales: np.ndarray, shifts: np.ndarray) -> float:
        """For (day, knot) sigma and lambda |z|."""
        weights = np.hstack([1 / scales, -shifts])
        squares = np.vdot(weights, (self.grams @ weights[..., None])[..., 0])
        return float(-squares / 2 - np.vdot(self.counts, np.log(scales)))


@inlined
def _gram(errors: np.ndarray, cells: np.ndarray, precision: np.ndarray, gram: np.ndarray) -> None:
    """Under Q, of each cell's errors and then of each cell's indicator, from half of Q."""
    size, images = len(gram) // 2, np.zeros((len(gram), len(errors)))
    gram.fill(0.0)
    for site in range(len(errors)):
        of_errors, of_ones = images[cells[site]], images[size + cells[site]]
        error, row = errors[site], precision[site]
        for other in range(site):
            of_errors[other] += error * row[other]
            of_ones[other] += row[other]
        of_errors[site] += error * row[site] / 2
        of_ones[site] += row[site] / 2
    for site in range(len(errors)):
        for row in range(2 * size):
            gram[cells[site], row] += images[row, site] * errors[site]
            gram[size + cells[site], row] += images[row, site]
    for row in range(2 * size):
        for column in range(row + 1):
            gram[row, column] = gram[column, row] = gram[row, column] + gram[column, row]


@compiled
def cell_sums(errors: np.ndarray, cells: np.ndarray, precision: np.ndarray, size: int) -> CellSums:
    sums = CellSums(np.empty((len(errors), 2 * size, 2 * size)), np.zeros((len(errors), size)))
    for day in range(len(errors)):
        _gram(errors[day], cells[day], precision, sums.grams[day])
        for site in range(errors.shape[1]):
            sums.counts[day, cells[day, site]] += 1
    return sums


@compiled
def update_cells(
    sums: CellSums,
    law: CellLaw,
    scales: np.ndarray,
    lifts: np.ndarray,
    scores: np.ndarray,
    gaps: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps on (day, knot) `scales` and `lifts`. `scores` holds theirs, lifts first."""
    (skewness, freedom, rate, lift_memory, scale_memory), size = law, scales.shape[1]
    for day in range(len(scales)):
        gram, counts, pull = sums.grams[day], sums.counts[day], np.zeros(2 * size)
        for k in range(size):
            add_row(pull, 1 / scales[day, k], gram[k])
            add_row(pull, -skewness * lifts[day, k], gram[size + k])
        for turn in range(_N_SWEEPS * size * 4):
            k, move = turn // 4 % size, turn % 4
            if skewness == 0 and move != _SCALE:
                continue
            j, power = size + k, counts[k] + freedom
            scale, lift = scales[day, k], lifts[day, k]
            new_scale, new_lift = scale, lift
            if move == _FRESH_LIFT:
                # But for the series, |z| has a truncated normal conditional law.
                information = 1 + skewness**2 * gram[j, j]
                mean = lift + (skewness * pull[j] - lift) / information
                root = math.sqrt(information)
                new_lift, gain = mean + normal_above(-mean * root, rng) / root, 0.0
            else:
                step = rng.standard_normal() * (0.3 if move == _LIFT else 1.7 / math.sqrt(power))
                # Moving both keeps the cell's mean, lambda sigma |z|.
                by_scale, by_lift = step * (move != _LIFT), -step * (move != _SCALE)
                new_scale, new_lift = scale * math.exp(by_scale), lift * math.exp(by_lift)
                gain = by_lift - (new_lift**2 - lift**2) / 2
                gain -= power * by_scale + rate * (new_scale**-2 - scale**-2) / 2
            first, second = 1 / new_scale - 1 / scale, skewness * (lift - new_lift)
            if move != _FRESH_LIFT:
                gain -= first * (pull[k] + first * gram[k, k] / 2 + second * gram[k, j])
                gain -= second * (pull[j] + second * gram[j, j] / 2)
            of_lift, of_scale = scores[0, day, k], scores[1, day, k]
            if lift_memory != 0 and new_lift != lift:
                of_lift = lift_score(new_lift)
                gain += link_change(scores[0], day, k, of_lift, lift_memory, gaps)
            if scale_memory != 0 and new_scale != scale:
                of_scale = scale_score(new_scale, freedom, rate)
                gain += link_change(scores[1], day, k, of_scale, scale_memory, gaps)
            if gain > -rng.standard_exponential():
                scales[day, k], lifts[day, k] = new_scale, new_lift
                scores[0, day, k], scores[1, day, k] = of_lift, of_scale
                add_row(pull, first, gram[k])
                add_row(pull, second, gram[j])
