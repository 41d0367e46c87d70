"""Updates that leave the likelihood as it is, so that only the priors decide them.

They move the parameters of the cells' distributions, and trade lambda against |z|.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ebfcore.related.skew_t.compiled import series
from ebfcore.related.skew_t.model import Priors
from ebfcore.related.skew_t.process import KNOTS, LIFTS, SCALES, Cells, Process

_TRIES = 3


def _walk(
    log_density: Callable[[float], float], start: float, size: float, rng: np.random.Generator
) -> float:
    """A few Metropolis steps, of about this size or shorter."""
    here, height = start, log_density(start)
    for step in size * rng.standard_normal(_TRIES) * 0.2 ** rng.random(_TRIES):
        if (proposed := log_density(here + step)) > height - rng.standard_exponential():
            here, height = here + step, proposed
    return here


def _lift_density(lifts: np.ndarray, memory: float, gaps: np.ndarray) -> float:
    if lifts.min() <= 0:
        return -np.inf
    copula = series.log_copula(series.lift_scores(lifts), memory, gaps) if memory else 0
    return copula - float(np.vdot(lifts, lifts)) / 2


def update_scale_law(
    process: Process, scales: np.ndarray, gaps: np.ndarray, priors: Priors, rng: np.random.Generator
) -> None:
    """a and b together, which keeps the typical sigma, and then b alone."""
    count, memory = scales.size, process.memories[SCALES]
    logs, inverse_squares = np.log(scales).sum(), (scales**-2.0).sum()

    def log_density(with_freedom: bool, log_factor: float) -> float:
        factor = math.exp(log_factor)
        freedom, rate = process.freedom * factor**with_freedom, process.rate * factor
        if not priors.freedom_range[0] <= freedom <= priors.freedom_range[1]:
            return -np.inf
        value = count * (freedom / 2 * math.log(rate / 2) - math.lgamma(freedom / 2))
        value -= freedom * logs + rate * inverse_squares / 2
        if memory:
            value += series.log_copula(series.scale_scores(scales, freedom, rate), memory, gaps)
        return value + math.log(freedom) + priors.of_log_rate(rate)

    for with_freedom, size in ((True, 7.0), (False, 3.0)):
        density = partial(log_density, with_freedom)
        factor = math.exp(_walk(density, 0.0, size / math.sqrt(count), rng))
        process.freedom *= factor**with_freedom
        process.rate *= factor


def slide_along_ridges(
    process: Process, cells: Cells, gaps: np.ndarray, priors: Priors, rng: np.random.Generator
) -> None:
    """Trade lambda, and then the intercept, against every |z|. Each cell keeps its mean."""
    lifts, memory = cells.lifts, process.memories[LIFTS]

    def stretched(step: float) -> float:
        prior = priors.of_skewness(process.skewness * math.exp(step))
        jacobian = (1 - lifts.size) * step
        return _lift_density(lifts * math.exp(-step), memory, gaps) + prior + jacobian

    factor = math.exp(_walk(stretched, 0.0, 4 / math.sqrt(lifts.size), rng))
    process.skewness *= factor
    lifts /= factor
    per_unit = 1 / (process.skewness * cells.scales)

    def shifted(step: float) -> float:
        prior = priors.of_intercept(process.regression[0] + step)
        return _lift_density(lifts - step * per_unit, memory, gaps) + prior

    shift = _walk(shifted, 0.0, 6 / np.abs(per_unit).sum(), rng)
    process.regression[0] += shift
    lifts -= shift * per_unit


def reflect(
    process: Process, cells: Cells, gaps: np.ndarray, priors: Priors, rng: np.random.Generator
) -> None:
    """Turn lambda's sign, while each cell keeps its mean.

    The intercept lies below all those means or above them all: two modes that no small step joins.
    It is mirrored about their midrange, and lambda is scaled to keep the sum of z squared.
    """
    lifts, memory = cells.lifts, process.memories[LIFTS]
    heights = cells.scales * lifts
    span = heights.min() + heights.max()
    mirrored = (span - heights) / cells.scales
    factor = math.sqrt(np.vdot(mirrored, mirrored) / np.vdot(lifts, lifts))
    intercept = process.regression[0] + process.skewness * span
    skewness = -factor * process.skewness
    gain = _lift_density(mirrored / factor, memory, gaps) - _lift_density(lifts, memory, gaps)
    gain += priors.of_intercept(intercept) - priors.of_intercept(process.regression[0])
    gain += priors.of_skewness(skewness) - priors.of_skewness(process.skewness)
    if gain + (1 - lifts.size) * math.log(factor) > -rng.standard_exponential():
        process.regression[0], process.skewness = intercept, skewness
        lifts[:] = mirrored / factor


def normal_scores(process: Process, cells: Cells) -> np.ndarray:
    """(series, day, knot) for both axes of the knots, |z| and sigma."""
    of_scales = series.scale_scores(cells.scales, process.freedom, process.rate)
    return np.array([*cells.knots, series.lift_scores(cells.lifts), of_scales])


def update_series(
    process: Process, cells: Cells, gaps: np.ndarray, rng: np.random.Generator
) -> Cells:
    """The memories of the series that matter, and which knot continues which."""
    scores, n_knots = normal_scores(process, cells), cells.lifts.shape[1]
    active = {KNOTS: np.hstack(list(scores[:2]))} if n_knots > 1 else {}
    active |= {LIFTS: scores[2]} if process.skewness else {}
    for index, own in (active | {SCALES: scores[3]}).items():

        def log_density(memory: float, own: np.ndarray = own) -> float:
            return series.log_copula(own, memory, gaps) if abs(memory) < 1 else -np.inf

        size = 4 / math.sqrt(own.size)
        process.memories[index] = _walk(log_density, process.memories[index], size, rng)
    if n_knots == 1:
        return cells
    order = series.relabel(scores, process.memories[[KNOTS, KNOTS, LIFTS, SCALES]], gaps, rng)
    days = np.arange(len(order))[:, None]
    return Cells(*(np.ascontiguousarray(part[..., days, order]) for part in cells))
