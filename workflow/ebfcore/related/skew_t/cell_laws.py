"""Updates that leave the likelihood as it is, so that only the priors decide them.

They move the parameters of the cells' distributions, and trade lambda against |z|.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ebfcore.related.skew_t.compiled import series
from ebfcore.related.skew_t.compiled.cells import CellSums
from ebfcore.related.skew_t.model import Priors
from ebfcore.related.skew_t.process import KNOTS, LIFTS, SCALES, Cells, Process, lifts_at, scales_at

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
    """a and b together, which keeps the typical sigma, and then b alone.

    In a series, both also move with 1 - memory, which keeps the size of sigma's daily changes.
    """
    count, logs, inverse_squares = scales.size, np.log(scales).sum(), (scales**-2.0).sum()

    def moved(powers: tuple[int, int], log_factor: float) -> tuple[float, float, float]:
        factor, memory = math.exp(log_factor), process.memories[SCALES]
        memory = 1 - (1 - memory) * factor if powers[1] else memory
        return process.freedom * factor ** powers[0], process.rate * factor, memory

    def log_density(powers: tuple[int, int], log_factor: float) -> float:
        freedom, rate, memory = moved(powers, log_factor)
        if not (priors.freedom_range[0] <= freedom <= priors.freedom_range[1] and abs(memory) < 1):
            return -np.inf
        value = count * (freedom / 2 * math.log(rate / 2) - math.lgamma(freedom / 2))
        value -= freedom * logs + rate * inverse_squares / 2
        if memory:
            value += series.log_copula(series.scale_scores(scales, freedom, rate), memory, gaps)
        return value + math.log(freedom) + math.log1p(-memory) + priors.of_log_rate(rate)

    sizes = {(1, 0): 7 / math.sqrt(count), (0, 0): 3 / math.sqrt(count)}
    if process.memories[SCALES]:
        sizes |= {(0, 0): 0.7, (1, 1): 1.5}
    for powers, size in sizes.items():
        step = _walk(partial(log_density, powers), 0.0, size, rng)
        process.freedom, process.rate, process.memories[SCALES] = moved(powers, step)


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

        def log_density(free: float, own: np.ndarray = own) -> float:
            if not abs(memory := math.tanh(free)) < 1 - 1e-9:
                return -np.inf
            return series.log_copula(own, memory, gaps) + math.log1p(-(memory**2))

        start, size = math.atanh(process.memories[index]), 4 / math.sqrt(own.size)
        process.memories[index] = math.tanh(_walk(log_density, start, size, rng))
    if n_knots == 1:
        return cells
    order = series.relabel(scores, process.memories[[KNOTS, KNOTS, LIFTS, SCALES]], gaps, rng)
    days = np.arange(len(order))[:, None]
    return Cells(*(np.ascontiguousarray(part[..., days, order]) for part in cells))


def move_whole_series(
    process: Process, cells: Cells, sums: CellSums, gaps: np.ndarray, rng: np.random.Generator
) -> None:
    """Move a memory with its innovations fixed, or else renew some of every innovation.

    Where the data say little of a series, its values and its memory hold each other in place.
    """
    scores = dict(zip((LIFTS, SCALES), normal_scores(process, cells)[2:], strict=True))
    height = sums.log_likelihood(cells.scales, process.skewness * cells.lifts)
    for index in (SCALES, LIFTS, LIFTS)[: 3 if process.skewness else 1]:
        for renews in (False, True):
            old, size = process.memories[index], (0.03 if renews else 0.2) ** rng.random()
            new = old if renews else math.tanh(math.atanh(old) + 2 * size * rng.standard_normal())
            if not abs(new) < 1 - 1e-9:
                continue
            kept, fresh = math.sqrt(1 - renews * size**2), rng.standard_normal(cells.lifts.shape)
            moved = series.with_memory(scores[index], old, new, kept, fresh, gaps)
            lifts = lifts_at(moved) if index == LIFTS else cells.lifts
            scales = scales_at(moved, process) if index == SCALES else cells.scales
            proposed = sums.log_likelihood(scales, process.skewness * lifts)
            if (
                proposed + math.log((1 - new**2) / (1 - old**2))
                > height - rng.standard_exponential()
            ):
                process.memories[index], scores[index], height = new, moved, proposed
                cells.lifts[:], cells.scales[:] = lifts, scales
