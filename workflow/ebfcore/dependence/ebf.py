"""Empirical basis functions: the basis whose coefficients are closest to the smoothed ones."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ebfcore.dependence.basis import Basis, by_contribution, check_size
from ebfcore.dependence.coefficients import BasisTask, Coefficients, LandmarkCoefficients
from ebfcore.dependence.limits import SIZES
from ebfcore.dependence.loss import LandmarkLoss, PairLoss, from_roots, to_roots, with_shares
from ebfcore.numerics.compiled.lbfgs import Descent
from ebfcore.numerics.geometry import farthest_first
from ebfcore.runtime.parallel import in_parallel, slices
from ebfcore.runtime.progress import track

# Pairs hardly tell independent shares from more local dependence. But a network's shares add up,
# and overstate the chance that some site is hit. So a fit pays for them, and most where sites are
# dependent. The value suits both dense simulated networks and sparse real ones.
_SHARE_PENALTY = 0.012
# Small enough for a block's pairs to stay in the processor's cache.
_BLOCK_SITES = 64
_TOLERANCE = 1e-2
_PLACING_STEPS = 500


def place_sites(coefficients: LandmarkCoefficients, at_landmarks: np.ndarray) -> np.ndarray:
    """Extend the landmarks' (landmark, function) basis to all sites, as (site, function).

    Each site's values are fitted by least squares to its extremal coefficients with the landmarks,
    starting from the mean of the three on which it depends most.
    """
    size, columns = at_landmarks.shape[1], with_shares(at_landmarks, coefficients.regularised)

    def fit_block(block: slice) -> np.ndarray:
        """The fitted (site, function) values of one block of sites."""
        loss = LandmarkLoss(coefficients, block, at_landmarks)
        closest = np.argpartition(coefficients.to_landmarks[block], 2, axis=1)[:, :3]
        start = to_roots(columns[closest].mean(axis=1) + 0.01 / size)
        descent = Descent(partial(loss.of_roots, share_penalty=_SHARE_PENALTY), start, _TOLERANCE)
        descent.advance(_PLACING_STEPS)
        return from_roots(descent.point, len(closest))[:, :size]

    return np.vstack(in_parallel(fit_block, slices(len(coefficients.to_landmarks), _BLOCK_SITES)))


def landmark_error(coefficients: LandmarkCoefficients, values: np.ndarray) -> float:
    """A (site, function) basis's weighted mean squared error, over pairs of site and landmark."""

    def sums(block: slice) -> tuple[float, float]:
        """One block of sites' weighted sum of squared errors, and its sum of weights."""
        loss = LandmarkLoss(coefficients, block, values[coefficients.landmarks])
        roots = to_roots(with_shares(values[block], coefficients.regularised))
        return loss.of_roots(roots, np.empty_like(roots)), loss.total_weight

    error, weight = np.sum(in_parallel(sums, slices(len(values), 8 * _BLOCK_SITES)), axis=0)
    return float(error / weight)


class Effort(NamedTuple):
    """The `tolerance` of a `Descent`, and the steps that every start gets before any is dropped."""

    tolerance: float
    first_steps: int


TO_MAP = Effort(1e-4, 40)
# With less, refits to resampled years stay near their starts, and look more stable than they are.
TO_COMPARE = Effort(5e-4, 40)
TO_SCORE = Effort(1.5e-3, 15)
# Mean squared errors below this are far inside the coefficients' sampling noise.
_NOISE_LEVEL = 1e-3
_THINNING = 3
_MIN_COARSE_SITES = 150
_MAX_STEPS = 10_000
_STARTING_SHARE = 0.2
# About 1% of the error that the coefficients of held-out years have by their own noise.
_NEGLIGIBLE = 2e-4
_STALLED = 0.85
_FEW_FUNCTIONS = 20


def _starting_basis(smoothed: np.ndarray, n_functions: int, rng: np.random.Generator) -> np.ndarray:
    """A random (site, function) start for the optimiser, from (site, site) extremal coefficients.

    Each function is a bump around a seed site, and the seeds tend to be nearly independent.
    """
    seeds = [int(rng.integers(len(smoothed)))]
    while len(seeds) < n_functions:
        remoteness = (smoothed[seeds].min(axis=0) - 1) ** 4 + 1e-12
        seeds.append(rng.choice(len(smoothed), p=remoteness / remoteness.sum()))
    # A root of zero has no gradient and identical columns never part: hence offset and jitter.
    bumps = (2.1 - smoothed[:, seeds]) ** 3 * rng.uniform(1, 1.1, (len(smoothed), n_functions))
    return bumps / bumps.sum(axis=1, keepdims=True)


def _successive_halving(
    loss: PairLoss, starts: Iterable[np.ndarray], effort: Effort
) -> tuple[np.ndarray, bool]:
    """Minimise the loss by L-BFGS from several starts, dropping the worse half after each round.

    Returns the winner's (site, function) basis, and whether it converged.
    """
    offset = _NOISE_LEVEL * loss.n_pairs
    objective = partial(loss.of_roots, share_penalty=_SHARE_PENALTY)
    racing = [Descent(objective, to_roots(s), effort.tolerance, offset) for s in starts]
    n_steps = effort.first_steps
    while len(racing) > 1:
        for descent in track(racing, "Comparing starts"):
            descent.advance(n_steps)
        racing = sorted(racing, key=lambda descent: descent.values[-1])[: (len(racing) + 1) // 2]
        n_steps *= 2
    for _ in track(iter(range(_MAX_STEPS // effort.first_steps)), "Refining the basis"):
        if racing[0].converged:
            break
        racing[0].advance(effort.first_steps)
    return from_roots(racing[0].point, loss.n_sites), racing[0].converged


def _fit_to_matrix(
    target: Coefficients, n_functions: int, rng: np.random.Generator, n_starts: int, effort: Effort
) -> Basis:
    """Fit a basis to the `smoothed` matrix of the `target`, by weighted least squares.

    With many sites it goes from coarse to fine: a fit to a third of them gives the only start.
    """
    smoothed, has_shares = target.smoothed, target.regularised
    loss = PairLoss(smoothed, target.support, target.alpha, n_functions, has_shares)
    n_coarse = int(len(smoothed) / _THINNING)
    if n_coarse < max(_MIN_COARSE_SITES, 3 * n_functions):
        shared = 1 - _STARTING_SHARE * has_shares
        bumps = [_starting_basis(smoothed, n_functions, rng) for _ in range(n_starts)]
        starts = [with_shares(shared * start, has_shares) for start in bumps]
    else:
        # The slow part of the descent moves whole functions, which a sample of sites shows too.
        # Each of them is the least dependent on those before it.
        first = int(rng.integers(len(smoothed)))
        sample = np.sort(farthest_first(lambda site: smoothed[site], first, n_coarse))
        nearest = np.argpartition(smoothed[:, sample], 1, axis=1)[:, :2]
        sizes = np.bincount(nearest[:, 0], minlength=n_coarse)
        among = np.ix_(sample, sample)
        weights = target.support[among] * np.outer(sizes, sizes)
        thinned = replace(target, smoothed=smoothed[among], support=weights)
        coarse = _fit_to_matrix(thinned, n_functions, rng, n_starts, effort)
        starts = [with_shares(coarse.values, has_shares)[nearest].mean(axis=1) + 0.01 / n_functions]
    columns, converged = _successive_halving(loss, starts, effort)
    values = by_contribution(columns[:, :n_functions])
    return Basis("ebf", target.alpha, loss.mean_squared_error(columns), values, converged)


def fit_ebf(
    coefficients: Coefficients,
    n_functions: int,
    rng: np.random.Generator,
    n_starts: int,
    effort: Effort = TO_MAP,
) -> Basis:
    """Fit empirical basis functions to the smoothed extremal coefficients, by least squares.

    It minimises the paper's equation (8), and keeps the best of `n_starts` starting points. The
    `effort` `TO_SCORE` takes a third of the time, and leaves an error about 2% higher.
    """
    check_size(n_functions, len(coefficients.smoothed))
    basis = _fit_to_matrix(coefficients, n_functions, rng, n_starts, effort)
    if not isinstance(coefficients, LandmarkCoefficients):
        return basis
    values = by_contribution(place_sites(coefficients, basis.values))
    return replace(basis, values=values, mse=landmark_error(coefficients, values))


def needed_size(coefficients: Coefficients, rng: np.random.Generator) -> int:
    """The smallest of `SIZES`, up to half the sites, that follows regularised `coefficients`.

    By rough fits, a size is enough if twice as many functions would hardly lower its error,
    which includes the penalty on its independent shares.
    """
    sizes = np.unique(np.minimum(SIZES, len(coefficients.smoothed) // 2)).tolist()
    before = np.inf
    for index, size in enumerate(sizes[:-1]):
        rough = _fit_to_matrix(coefficients, size, rng, 1, TO_SCORE)
        charged = (2 - coefficients.smoothed) * rough.independent_shares
        error = rough.mse + _SHARE_PENALTY * np.average(charged, weights=coefficients.support)
        if error > min(before - _NEGLIGIBLE, _STALLED * before):
            return int(sizes[index - 1])
        if error < _NEGLIGIBLE:
            return int(size)
        before = error
    return int(sizes[-1])


def fit(task: BasisTask, rng: np.random.Generator) -> Basis:
    """Fit empirical basis functions: `fit_ebf` with the signature that all basis methods share."""
    effort, n_starts = TO_MAP, task.n_starts
    if task.coefficients.regularised:
        # That target is smooth. Further steps gain nothing on held-out years, and the local minima
        # of many functions are about equally deep.
        effort = TO_COMPARE
        n_starts = int(np.clip(n_starts * _FEW_FUNCTIONS // task.n_functions, 1, n_starts))
    effort = TO_SCORE if task.rough else effort
    return fit_ebf(task.coefficients, task.n_functions, rng, n_starts, effort)
