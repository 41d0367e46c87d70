"""Hamiltonian Monte Carlo: one step, the tuning of its size, and its mass matrix.

The last is an information matrix reduced to its diagonal, blocks along the end of that diagonal,
and the directions in which these overstate it most. Those directions are the ridges.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import linalg

_MAX_RIDGES = 300
_RIDGE_BELOW = 0.4
_POWER_STEPS = 2
# Keeps a single-precision matrix positive definite.
_DAMPING = 1e-4
# The log density at a position, and its gradient.
Target = Callable[[np.ndarray], tuple[float, np.ndarray]]

_DIVERGENCE = 50.0
_MAX_STEPS = 60
_ACCEPTANCE = 0.8


def _weakest_directions(
    matrix: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues below `_RIDGE_BELOW` of a positive definite matrix, and their vectors.

    They are approximated by inverse subspace iteration. The vectors are columns, and `matrix` may
    be overwritten.
    """
    size = len(matrix)
    factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    vectors = rng.standard_normal((size, min(_MAX_RIDGES, size // 20 + 120, size)), np.float32)
    for _ in range(_POWER_STEPS):
        vectors = linalg.cho_solve((factor, True), vectors, check_finite=False)
        vectors = linalg.qr(vectors, mode="economic", check_finite=False)[0]
    image = (factor.T @ vectors).astype(float)
    values, rotation = np.linalg.eigh(image.T @ image)
    return values[values < _RIDGE_BELOW], vectors @ rotation[:, values < _RIDGE_BELOW]


class Metric:
    """A mass matrix M for Hamiltonian Monte Carlo: block diagonal, with a low-rank correction.

    It approximates the positive semi-definite matrix `information`, which is overwritten. The last
    `n_blocks * block_size` parameters form the blocks, and those before them stand alone.
    """

    def __init__(
        self, information: np.ndarray, n_blocks: int, block_size: int, rng: np.random.Generator
    ) -> None:
        np.einsum("ii->i", information)[:] *= 1 + _DAMPING
        self._n_single = n_single = len(information) - n_blocks * block_size
        places = n_single + np.arange(n_blocks * block_size).reshape(n_blocks, block_size)
        blocks = information[places[:, :, None], places[:, None, :]].astype(float)
        single = information.diagonal()[:n_single].astype(float)
        self._root = (np.sqrt(single), np.linalg.cholesky(blocks))
        self._inverse = (1 / single, np.linalg.inv(blocks))
        whiten = (1 / self._root[0], np.linalg.inv(self._root[1]))
        whitened = self._multiply_in_place(whiten, self._multiply_in_place(whiten, information).T).T
        values, self._ridges = _weakest_directions(whitened, rng)
        self._momentum_change = np.sqrt(values) - 1
        unwhitened = self._multiply_in_place(
            (whiten[0], whiten[1].swapaxes(1, 2)), self._ridges.copy()
        )
        self._velocity_correction = np.ascontiguousarray(
            (unwhitened * np.sqrt(1 / values - 1)).T, np.float32
        )

    def _multiply_in_place(
        self, parts: tuple[np.ndarray, np.ndarray], columns: np.ndarray
    ) -> np.ndarray:
        """Multiply `columns` from the left by the block-diagonal matrix `parts`, and return them.

        `parts` holds the diagonal for the single parameters, and then the (block, row, column)
        rest.
        """
        diagonal, blocks = parts
        columns[: self._n_single] *= diagonal[:, None]
        tail = columns[self._n_single :]
        tail[:] = (blocks @ tail.reshape(*blocks.shape[:2], -1)).reshape(tail.shape)
        return columns

    def draw_momentum(self, rng: np.random.Generator) -> np.ndarray:
        """A normal vector with mean zero and covariance M."""
        white = rng.standard_normal(len(self._ridges))
        white += self._ridges @ (self._momentum_change * (white @ self._ridges))
        return self._multiply_in_place(self._root, white[:, None])[:, 0]

    def velocity(self, momentum: np.ndarray) -> np.ndarray:
        """M^-1 times the momentum."""
        diagonal, blocks = self._inverse
        n_single = self._n_single
        velocity = (
            self._velocity_correction @ momentum.astype(np.float32) @ self._velocity_correction
        ).astype(float)
        velocity[:n_single] += diagonal * momentum[:n_single]
        velocity[n_single:] += (blocks @ momentum[n_single:].reshape(len(blocks), -1, 1)).ravel()
        return velocity


class Mass(Protocol):
    """The mass matrix M of Hamiltonian Monte Carlo."""

    def draw_momentum(self, rng: np.random.Generator) -> np.ndarray:
        """A normal vector with mean zero and covariance M."""

    def velocity(self, momentum: np.ndarray) -> np.ndarray:
        """M^-1 times the momentum."""


def hamiltonian_step(
    target: Target,
    position: np.ndarray,
    metric: Mass,
    step_size: float,
    duration: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """One transition of Hamiltonian Monte Carlo: the next position, and the acceptance probability.

    `target` returns the log density and its gradient. The leapfrog step and the trajectory's length
    are jittered around `step_size` and `duration`. Occasional short steps get a chain out of a
    tight corner.
    """
    step = step_size * (rng.uniform(0.7, 1.2) if rng.random() < 0.9 else rng.uniform(0.1, 0.5))
    n_steps = min(math.ceil(duration * rng.uniform(0.3, 1.4) / step_size), _MAX_STEPS)
    log_density_before, gradient = target(position)
    momentum = metric.draw_momentum(rng)
    proposal = position
    kinetic = momentum @ metric.velocity(momentum) / 2
    momentum += step / 2 * gradient
    for _ in range(n_steps):
        proposal = proposal + step * metric.velocity(momentum)
        log_density, gradient = target(proposal)
        # A trajectory through an impossible point is impossible in reverse too.
        if not math.isfinite(log_density):
            return position, 0.0
        momentum += step * gradient
    momentum -= step / 2 * gradient
    log_ratio = (
        log_density - log_density_before + kinetic - momentum @ metric.velocity(momentum) / 2
    )
    chance = math.exp(min(log_ratio, 0)) if log_ratio > -_DIVERGENCE else 0.0
    return (proposal if rng.random() < chance else position), chance


class StepSize:
    """Tunes a leapfrog step towards 80% acceptance, by Robbins-Monro. Used in burn-in only."""

    def __init__(self, start: float) -> None:
        self._history = [math.log(start)]

    def learn(self, chance: float) -> None:
        """Adapt the step size to the latest transition's acceptance probability, `chance`."""
        gain = 2 / (3 + len(self._history)) ** 0.6
        self._history.append(self._history[-1] + gain * (chance - _ACCEPTANCE))

    @property
    def current(self) -> float:
        """The latest step size, for use during burn-in."""
        return math.exp(self._history[-1])

    @property
    def settled(self) -> float:
        """The step size for use after burn-in: the geometric mean over the later half of tuning."""
        return math.exp(np.mean(self._history[len(self._history) // 2 :]))
