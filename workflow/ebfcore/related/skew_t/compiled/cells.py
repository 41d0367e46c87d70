"""Updates of sigma and |z| in each cell of the skew-t model's partitions.

A day's Gaussian field v is linear in the cells' 1 / sigma and lambda |z|. So one pass over its
precision Q gives a small Gram matrix, after which a step costs next to nothing.

Imputed values either stay as they are, or are carried along with their v fixed. The first way holds
sigma in place in a cell that is mostly censored, and the second in one that is mostly not, so the
sampler interweaves them (Yu and Meng, 2011).
"""

import math
from typing import NamedTuple

import numpy as np

from ebfcore.numerics.compiled.jit import compiled, inlined
from ebfcore.numerics.compiled.special import normal_above
from ebfcore.related.skew_t.compiled.partitions import Days, add_row
from ebfcore.related.skew_t.compiled.series import half_normal_score, log_copula_change, scale_score

_N_SWEEPS = 2
_SCALE, _BOTH, _HALF_NORMAL, _FRESH_HALF_NORMAL = range(4)


class CellParameters(NamedTuple):
    """The parameters of the distribution of each cell's scale sigma and half-normal |z|.

    Attributes
    ----------
    skewness
        lambda, which multiplies |z|.
    freedom, rate
        a and b: sigma^2 is inverse gamma with shape a / 2 and rate b / 2.
    half_normal_phi, scale_phi
        The AR(1) coefficients of |z| and of sigma. One that is zero needs no normal scores.
    """

    skewness: float
    freedom: float
    rate: float
    half_normal_phi: float
    scale_phi: float


class CellSums(NamedTuple):
    """Sufficient statistics of the values that are not carried, while only sigma and |z| move.

    Attributes
    ----------
    grams
        (day, 2 K, 2 K) inner products under the field's precision: of the residuals within each of
        the K cells, and then of each cell's indicator.
    counts
        The (day, knot) number of those values in each cell.
    offsets
        The (day, 2 K) inner products of the same vectors with the v of the carried values.
    carried, starts
        Each carried value's v and upper bound, as (day, value, 2), in the order of their cells. The
        (day, K + 1) `starts` say where each cell's values begin and end.
    """

    grams: np.ndarray
    counts: np.ndarray
    offsets: np.ndarray
    carried: np.ndarray
    starts: np.ndarray

    def log_likelihood(self, scales: np.ndarray, shifts: np.ndarray) -> float:
        """The log-likelihood up to a constant, for (day, knot) sigma and `shifts` lambda |z|.

        No value may be carried.
        """
        weights = np.hstack([1 / scales, -shifts])
        squares = np.vdot(weights, (self.grams @ weights[..., None])[..., 0])
        return float(-squares / 2 - np.vdot(self.counts, np.log(scales)))


@inlined
def _fill_gram(
    residuals: np.ndarray,
    cells: np.ndarray,
    sites: np.ndarray,
    precision: np.ndarray,
    gram: np.ndarray,
) -> None:
    """Write one day's (2 K, 2 K) `gram` matrix of inner products under `precision`, over `sites`.

    The vectors are the residuals within each of the K cells, and then each cell's indicator. Only
    half of the precision is read.
    """
    size = len(gram) // 2
    images = np.zeros((len(gram), len(residuals)))
    for site in sites:
        of_residuals = images[cells[site]]
        of_ones = images[size + cells[site]]
        residual = residuals[site]
        row = precision[site]
        for other in range(site):
            of_residuals[other] += residual * row[other]
            of_ones[other] += row[other]
        of_residuals[site] += residual * row[site] / 2
        of_ones[site] += row[site] / 2
    for site in sites:
        of_residuals = gram[cells[site]]
        of_ones = gram[size + cells[site]]
        for row in range(2 * size):
            of_residuals[row] += images[row, site] * residuals[site]
            of_ones[row] += images[row, site]
    for row in range(2 * size):
        for column in range(row + 1):
            gram[row, column] = gram[column, row] = gram[row, column] + gram[column, row]


@compiled
def cell_sums(
    days: Days, precision: np.ndarray, scales: np.ndarray, shifts: np.ndarray, carries: bool
) -> CellSums:
    """The sufficient statistics for updating each cell's (day, knot) sigma and lambda |z|.

    `scales` and `shifts` are their present values, and `precision` is the inverse of the sites'
    correlation matrix. Imputed values are carried if `carries`. If not, only the residuals and
    cells of `days` need be current.
    """
    residuals, noise, pull, cells, limits = days
    n_days, n_sites = cells.shape
    size = scales.shape[1]
    grams = np.zeros((n_days, 2 * size, 2 * size))
    counts = np.zeros((n_days, size))
    offsets = np.zeros((n_days, 2 * size))
    carried = np.empty((n_days, n_sites, 2))
    starts = np.zeros((n_days, size + 1), np.int64)
    held = np.empty(n_sites, np.int64)
    for day in range(n_days):
        n_held = 0
        for site in range(n_sites):
            if not carries or math.isnan(limits[day, site]):
                held[n_held] = site
                n_held += 1
                counts[day, cells[day, site]] += 1
            else:
                starts[day, cells[day, site]] += 1
        _fill_gram(residuals[day], cells[day], held[:n_held], precision, grams[day])
        if not carries:
            continue
        for k in range(size):
            starts[day, k + 1] += starts[day, k]
            add_row(offsets[day], -1 / scales[day, k], grams[day, k])
            add_row(offsets[day], shifts[day, k], grams[day, size + k])
        for site in range(n_sites):
            k = cells[day, site]
            if math.isnan(limits[day, site]):
                offsets[day, k] += residuals[day, site] * pull[day, site]
                offsets[day, size + k] += pull[day, site]
            else:
                starts[day, k] -= 1
                carried[day, starts[day, k], 0] = noise[day, site]
                carried[day, starts[day, k], 1] = limits[day, site]
    return CellSums(grams, counts, offsets, carried, starts)


@inlined
def _stays_censored(sums: CellSums, day: int, k: int, scale: float, shift: float) -> bool:
    """Whether a cell's carried values keep below their bounds, at this sigma and lambda |z|."""
    for index in range(sums.starts[day, k], sums.starts[day, k + 1]):
        if scale * (shift + sums.carried[day, index, 0]) > sums.carried[day, index, 1]:
            return False
    return True


@compiled
def update_cells(
    sums: CellSums,
    parameters: CellParameters,
    scales: np.ndarray,
    half_normals: np.ndarray,
    scores: np.ndarray,
    gaps: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Update each cell's scale sigma and half-normal |z| in place, by Metropolis-Hastings steps.

    `scales` and `half_normals` are (day, knot). `scores` holds the normal scores of |z| and then of
    sigma, and is kept current where they form an AR(1) series. `gaps` counts the days from each day
    to the next.
    """
    skewness, freedom, rate, half_normal_phi, scale_phi = parameters
    size = scales.shape[1]
    for day in range(len(scales)):
        gram = sums.grams[day]
        counts = sums.counts[day]
        pull = np.zeros(2 * size)
        add_row(pull, 1.0, sums.offsets[day])
        for k in range(size):
            add_row(pull, 1 / scales[day, k], gram[k])
            add_row(pull, -skewness * half_normals[day, k], gram[size + k])
        for turn in range(_N_SWEEPS * size * 4):
            k = turn // 4 % size
            move = turn % 4
            if skewness == 0 and move != _SCALE:
                continue
            j = size + k
            power = counts[k] + freedom
            scale = scales[day, k]
            half_normal = half_normals[day, k]
            new_scale = scale
            new_half_normal = half_normal
            if move == _FRESH_HALF_NORMAL:
                # But for the series, |z| has a truncated normal full conditional.
                information = 1 + skewness**2 * gram[j, j]
                mean = half_normal + (skewness * pull[j] - half_normal) / information
                root = math.sqrt(information)
                new_half_normal = mean + normal_above(-mean * root, rng) / root
                log_ratio = 0.0
            else:
                step = rng.standard_normal() * (
                    0.3 if move == _HALF_NORMAL else 1.7 / math.sqrt(power)
                )
                # Moving both keeps the cell's mean, lambda sigma |z|.
                by_scale = step * (move != _HALF_NORMAL)
                by_half_normal = -step * (move != _SCALE)
                new_scale = scale * math.exp(by_scale)
                new_half_normal = half_normal * math.exp(by_half_normal)
                log_ratio = by_half_normal - (new_half_normal**2 - half_normal**2) / 2
                log_ratio -= power * by_scale + rate * (new_scale**-2 - scale**-2) / 2
            first, second = 1 / new_scale - 1 / scale, skewness * (half_normal - new_half_normal)
            if move != _FRESH_HALF_NORMAL:
                log_ratio -= first * (pull[k] + first * gram[k, k] / 2 + second * gram[k, j])
                log_ratio -= second * (pull[j] + second * gram[j, j] / 2)
            of_half_normal = scores[0, day, k]
            of_scale = scores[1, day, k]
            if half_normal_phi != 0 and new_half_normal != half_normal:
                of_half_normal = half_normal_score(new_half_normal)
                log_ratio += log_copula_change(
                    scores[0], day, k, of_half_normal, half_normal_phi, gaps
                )
            if scale_phi != 0 and new_scale != scale:
                of_scale = scale_score(new_scale, freedom, rate)
                log_ratio += log_copula_change(scores[1], day, k, of_scale, scale_phi, gaps)
            if log_ratio > -rng.standard_exponential() and _stays_censored(
                sums, day, k, new_scale, skewness * new_half_normal
            ):
                scales[day, k] = new_scale
                half_normals[day, k] = new_half_normal
                scores[0, day, k] = of_half_normal
                scores[1, day, k] = of_scale
                add_row(pull, first, gram[k])
                add_row(pull, second, gram[j])
