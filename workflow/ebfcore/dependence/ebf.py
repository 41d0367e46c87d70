"""Empirical basis functions: the basis whose coefficients are closest to the smoothed ones."""

import numpy as np

from ebfcore.dependence.basis import Basis, by_contribution, check_size
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.dependence.loss import PairLoss, from_blocks, to_blocks
from ebfcore.kernels.lbfgs import Descent

_TOLERANCE = 1e-4
_FIRST_ROUND_STEPS = 40
_MAX_STEPS = 10_000


def _starting_basis(smoothed: np.ndarray, n_functions: int, rng: np.random.Generator) -> np.ndarray:
    """Bumps around sites that are seldom hit together."""
    seeds = [rng.integers(len(smoothed))]
    while len(seeds) < n_functions:
        remoteness = (smoothed[seeds].min(axis=0) - 1) ** 4 + 1e-12
        seeds.append(rng.choice(len(smoothed), p=remoteness / remoteness.sum()))
    # A root of zero has no gradient and identical columns never part: hence offset and jitter.
    bumps = (2.1 - smoothed[:, seeds]) ** 3 * rng.uniform(1, 1.1, (len(smoothed), n_functions))
    return bumps / bumps.sum(axis=1, keepdims=True)


def fit_ebf(
    coefficients: Coefficients, n_functions: int, rng: np.random.Generator, n_starts: int
) -> Basis:
    """Minimise equation (8) from several starts, dropping the worse half after each round."""
    smoothed, alpha = coefficients.smoothed, coefficients.alpha
    check_size(n_functions, len(smoothed))
    loss = PairLoss(smoothed, coefficients.support, alpha, n_functions)
    starts = (_starting_basis(smoothed, n_functions, rng) for _ in range(n_starts))
    racing = [Descent(loss.of_roots, to_blocks(np.sqrt(start)), _TOLERANCE) for start in starts]
    n_steps = _FIRST_ROUND_STEPS
    while len(racing) > 1:
        for descent in racing:
            descent.advance(n_steps)
        racing = sorted(racing, key=lambda descent: descent.values[-1])[: (len(racing) + 1) // 2]
        n_steps *= 2
    winner = racing[0]
    winner.advance(_MAX_STEPS)
    squares = from_blocks(winner.point, len(smoothed)) ** 2
    values = by_contribution(squares / squares.sum(axis=1, keepdims=True))
    return Basis(values, "ebf", alpha, loss.mean_squared_error(values), winner.converged)
