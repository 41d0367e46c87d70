"""One step of Hamiltonian Monte Carlo, and the tuning of its step size."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

# The log density at a position, and its gradient.
Target = Callable[[np.ndarray], tuple[float, np.ndarray]]

_DIVERGENCE = 50.0
_MAX_STEPS = 60
_ACCEPTANCE = 0.8


class Mass(Protocol):
    def draw_momentum(self, rng: np.random.Generator) -> np.ndarray: ...

    def velocity(self, momentum: np.ndarray) -> np.ndarray: ...


def hamiltonian_step(
    target: Target,
    position: np.ndarray,
    metric: Mass,
    step_size: float,
    duration: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, float]:
    """The next position, and the chance with which it was accepted.

    Steps and duration are drawn at random. Short steps get a chain out of a tight corner.
    """
    step = step_size * (rng.uniform(0.7, 1.2) if rng.random() < 0.9 else rng.uniform(0.1, 0.5))
    n_steps = min(math.ceil(duration * rng.uniform(0.3, 1.4) / step_size), _MAX_STEPS)
    start, gradient = target(position)
    momentum, moved = metric.draw_momentum(rng), position
    kinetic = momentum @ metric.velocity(momentum) / 2
    momentum += step / 2 * gradient
    for _ in range(n_steps):
        moved = moved + step * metric.velocity(momentum)
        end, gradient = target(moved)
        # A trajectory through an impossible point is impossible in reverse too.
        if not math.isfinite(end):
            return position, 0.0
        momentum += step * gradient
    momentum -= step / 2 * gradient
    gain = end - start + kinetic - momentum @ metric.velocity(momentum) / 2
    chance = math.exp(min(gain, 0)) if gain > -_DIVERGENCE else 0.0
    return (moved if rng.random() < chance else position), chance


class StepSize:
    """Stochastic approximation towards a fixed acceptance rate. Used in burn-in only."""

    def __init__(self, start: float) -> None:
        self._history = [math.log(start)]

    def learn(self, chance: float) -> None:
        gain = 2 / (3 + len(self._history)) ** 0.6
        self._history.append(self._history[-1] + gain * (chance - _ACCEPTANCE))

    @property
    def current(self) -> float:
        return math.exp(self._history[-1])

    @property
    def settled(self) -> float:
        return math.exp(np.mean(self._history[len(self._history) // 2 :]))
