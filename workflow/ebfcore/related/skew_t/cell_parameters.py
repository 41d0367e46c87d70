"""Updates of the cells' sigma and |z|, of their distributions, and trades of lambda against |z|.

Those that take no `CellSums` leave the likelihood as it is, so that only the priors decide them.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ebfcore.related.skew_t.compiled import series
from ebfcore.related.skew_t.compiled.cells import CellParameters, CellSums, update_cells
from ebfcore.related.skew_t.model import Priors
from ebfcore.related.skew_t.process import (
    HALF_NORMALS,
    KNOTS,
    SCALES,
    Cells,
    Process,
    half_normals_at,
    scales_at,
)

_TRIES = 3


def _metropolis_steps(
    log_density: Callable[[float], float], start: float, size: float, rng: np.random.Generator
) -> float:
    """The value after a few random-walk Metropolis steps from `start`, of about `size` or less."""
    here = start
    current = log_density(start)
    for step in size * rng.standard_normal(_TRIES) * 0.2 ** rng.random(_TRIES):
        if (proposed := log_density(here + step)) > current - rng.standard_exponential():
            here = here + step
            current = proposed
    return here


def _half_normal_log_prior(half_normals: np.ndarray, phi: float, gaps: np.ndarray) -> float:
    """The log prior density of (day, knot) half-normal values |z|, up to a constant.

    Their normal scores are AR(1) with coefficient `phi`, over the `gaps` between days.
    """
    if half_normals.min() <= 0:
        return -np.inf
    copula = series.log_copula(series.half_normal_scores(half_normals), phi, gaps) if phi else 0
    return copula - float(np.vdot(half_normals, half_normals)) / 2


def update_each_cell(
    process: Process, cells: Cells, sums: CellSums, gaps: np.ndarray, rng: np.random.Generator
) -> None:
    """Update every cell's sigma and |z| in place, one cell at a time."""
    phis = process.phis[[HALF_NORMALS, SCALES]]
    parameters = CellParameters(
        *map(float, (process.skewness, process.freedom, process.rate, *phis))
    )
    scores = normal_scores(process, cells)[2:] if phis.any() else np.zeros(cells.knots.shape)
    update_cells(sums, parameters, cells.scales, cells.half_normals, scores, gaps, rng)


def update_scale_distribution(
    process: Process, scales: np.ndarray, gaps: np.ndarray, priors: Priors, rng: np.random.Generator
) -> None:
    """Update the inverse gamma parameters of sigma^2 in place, given the (day, knot) `scales`.

    Metropolis steps move the degrees of freedom a and the rate b together, which keeps the typical
    sigma, and then b alone. In a time series, both also move with 1 - phi, for sigma's
    autocorrelation phi, which keeps the size of its daily changes.
    """
    count = scales.size
    logs = np.log(scales).sum()
    inverse_squares = (scales**-2.0).sum()

    def moved(powers: tuple[int, int], log_factor: float) -> tuple[float, float, float]:
        """a, b and phi after scaling b by a factor. `powers` flags if a and 1 - phi scale too."""
        factor = math.exp(log_factor)
        phi = process.phis[SCALES]
        phi = 1 - (1 - phi) * factor if powers[1] else phi
        return process.freedom * factor ** powers[0], process.rate * factor, phi

    def log_density(powers: tuple[int, int], log_factor: float) -> float:
        """The log conditional density of the parameters after that scaling, with its Jacobian."""
        freedom, rate, phi = moved(powers, log_factor)
        if not (priors.freedom_range[0] <= freedom <= priors.freedom_range[1] and abs(phi) < 1):
            return -np.inf
        value = count * (freedom / 2 * math.log(rate / 2) - math.lgamma(freedom / 2))
        value -= freedom * logs + rate * inverse_squares / 2
        if phi:
            value += series.log_copula(series.scale_scores(scales, freedom, rate), phi, gaps)
        return value + math.log(freedom) + math.log1p(-phi) + priors.log_rate_prior(rate)

    sizes = {(1, 0): 7 / math.sqrt(count), (0, 0): 3 / math.sqrt(count)}
    if process.phis[SCALES]:
        sizes |= {(0, 0): 0.7, (1, 1): 1.5}
    for powers, size in sizes.items():
        step = _metropolis_steps(partial(log_density, powers), 0.0, size, rng)
        process.freedom, process.rate, process.phis[SCALES] = moved(powers, step)


def slide_along_ridges(
    process: Process, cells: Cells, gaps: np.ndarray, priors: Priors, rng: np.random.Generator
) -> None:
    """Update the skewness lambda, and then the intercept, in place by Metropolis steps.

    Every |z| moves to compensate, so that each cell keeps its mean and the likelihood is unchanged.
    """
    half_normals = cells.half_normals
    phi = process.phis[HALF_NORMALS]

    def stretched(step: float) -> float:
        """The log target density with lambda times exp(step), and every |z| divided by that."""
        prior = priors.log_skewness_prior(process.skewness * math.exp(step))
        jacobian = (1 - half_normals.size) * step
        return _half_normal_log_prior(half_normals * math.exp(-step), phi, gaps) + prior + jacobian

    factor = math.exp(_metropolis_steps(stretched, 0.0, 4 / math.sqrt(half_normals.size), rng))
    process.skewness *= factor
    half_normals /= factor
    per_unit = 1 / (process.skewness * cells.scales)

    def shifted(step: float) -> float:
        """The log target density with `step` added to the intercept, and taken from the |z|."""
        prior = priors.log_intercept_prior(process.regression[0] + step)
        return _half_normal_log_prior(half_normals - step * per_unit, phi, gaps) + prior

    shift = _metropolis_steps(shifted, 0.0, 6 / np.abs(per_unit).sum(), rng)
    process.regression[0] += shift
    half_normals -= shift * per_unit


def reflect(
    process: Process, cells: Cells, gaps: np.ndarray, priors: Priors, rng: np.random.Generator
) -> None:
    """Try to flip the sign of the skewness lambda in place, by a Metropolis step.

    Each cell keeps its mean. The intercept lies below all those means or above them all: two modes
    that no small step joins. It is mirrored about their midrange, and lambda is scaled to keep the
    sum of z squared.
    """
    half_normals = cells.half_normals
    phi = process.phis[HALF_NORMALS]
    heights = cells.scales * half_normals
    span = heights.min() + heights.max()
    mirrored = (span - heights) / cells.scales
    factor = math.sqrt(np.vdot(mirrored, mirrored) / np.vdot(half_normals, half_normals))
    intercept = process.regression[0] + process.skewness * span
    skewness = -factor * process.skewness
    log_ratio = _half_normal_log_prior(mirrored / factor, phi, gaps)
    log_ratio -= _half_normal_log_prior(half_normals, phi, gaps)
    log_ratio += priors.log_intercept_prior(intercept) - priors.log_intercept_prior(
        process.regression[0]
    )
    log_ratio += priors.log_skewness_prior(skewness) - priors.log_skewness_prior(process.skewness)
    if log_ratio + (1 - half_normals.size) * math.log(factor) > -rng.standard_exponential():
        process.regression[0] = intercept
        process.skewness = skewness
        half_normals[:] = mirrored / factor


def normal_scores(process: Process, cells: Cells) -> np.ndarray:
    """The cells' (4, day, knot) normal scores: of the knots' two axes, of |z| and of sigma."""
    of_scales = series.scale_scores(cells.scales, process.freedom, process.rate)
    return np.array([*cells.knots, series.half_normal_scores(cells.half_normals), of_scales])


def update_series(
    process: Process, cells: Cells, gaps: np.ndarray, rng: np.random.Generator
) -> Cells:
    """Update the AR(1) coefficients in place, and return the cells with their knots relabelled.

    Only the series that affect the likelihood are updated. The labels say which knot continues
    which from one day to the next.
    """
    scores = normal_scores(process, cells)
    n_knots = cells.half_normals.shape[1]
    active = {KNOTS: np.hstack(list(scores[:2]))} if n_knots > 1 else {}
    active |= {HALF_NORMALS: scores[2]} if process.skewness else {}
    for index, of_series in (active | {SCALES: scores[3]}).items():

        def log_density(free: float, of_series: np.ndarray = of_series) -> float:
            """The log conditional density of atanh(phi), given one series' normal scores."""
            if not abs(phi := math.tanh(free)) < 1 - 1e-9:
                return -np.inf
            return series.log_copula(of_series, phi, gaps) + math.log1p(-(phi**2))

        start = math.atanh(process.phis[index])
        size = 4 / math.sqrt(of_series.size)
        process.phis[index] = math.tanh(_metropolis_steps(log_density, start, size, rng))
    if n_knots == 1:
        return cells
    order = series.relabel(scores, process.phis[[KNOTS, KNOTS, HALF_NORMALS, SCALES]], gaps, rng)
    days = np.arange(len(order))[:, None]
    return Cells(*(np.ascontiguousarray(part[..., days, order]) for part in cells))


def move_whole_series(
    process: Process, cells: Cells, sums: CellSums, gaps: np.ndarray, rng: np.random.Generator
) -> None:
    """Update the whole AR(1) series of sigma and of |z| in place, by non-centred Metropolis steps.

    One step moves the AR(1) coefficient with the innovations fixed, and another renews part of
    every innovation. Where the data say little of a series, its values and its coefficient would
    otherwise hold each other in place.
    """
    scores = dict(zip((HALF_NORMALS, SCALES), normal_scores(process, cells)[2:], strict=True))
    current = sums.log_likelihood(cells.scales, process.skewness * cells.half_normals)
    for index in (SCALES, HALF_NORMALS, HALF_NORMALS) if process.skewness else (SCALES,):
        for renews in (False, True):
            old = process.phis[index]
            size = (0.03 if renews else 0.2) ** rng.random()
            new = old if renews else math.tanh(math.atanh(old) + 2 * size * rng.standard_normal())
            if not abs(new) < 1 - 1e-9:
                continue
            kept = math.sqrt(1 - size**2) if renews else 1.0
            fresh = rng.standard_normal(cells.half_normals.shape)
            moved = series.with_ar_coefficient(scores[index], old, new, kept, fresh, gaps)
            half_normals = half_normals_at(moved) if index == HALF_NORMALS else cells.half_normals
            scales = scales_at(moved, process) if index == SCALES else cells.scales
            proposed = sums.log_likelihood(scales, process.skewness * half_normals)
            if (
                proposed + math.log((1 - new**2) / (1 - old**2))
                > current - rng.standard_exponential()
            ):
                process.phis[index] = new
                scores[index] = moved
                current = proposed
                cells.half_normals[:] = half_normals
                cells.scales[:] = scales
