"""Metropolis steps for a few parameters whose density is costly, and close to normal.

A walk that learns its shape from its own slow steps learns slowly. Here the shape comes from the
density's curvature, and fresh draws from a t law take turns with the walk.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ebfcore.numerics.mcmc.random_walk import RandomWalk

_FREEDOM = 8
# Burn-in refits the curvature after these many steps, and then at each doubling.
_FIRST_FIT = 12
_LONGEST_SPREAD = 0.7


class LaplaceWalk:
    """`log_gain(step)` is the log density at that step from the current point, less its own."""

    def __init__(self, first_steps: Sequence[float]) -> None:
        self._shape = self._spread = np.diag(np.array(first_steps, dtype=float))
        self._centre, self._walk = np.zeros(len(first_steps)), RandomWalk(1.0, 0.28)
        self._points: list[np.ndarray] = []
        self._next_fit, self._fresh_acceptance = _FIRST_FIT, 0.0

    def _fit_curvature(self, log_gain: Callable[[np.ndarray], float]) -> np.ndarray | None:
        """By differences along the present shape's axes. Returns Newton's step."""
        axes = self._shape.T / 2
        up, down = (np.array([log_gain(sign * axis) for axis in axes]) for sign in (1, -1))
        curvature = np.diag(-up - down)
        for i, j in itertools.combinations(range(len(axes)), 2):
            both = log_gain(axes[i] + axes[j]) + log_gain(-axes[i] - axes[j])
            curvature[i, j] = curvature[j, i] = (up[i] + down[i] + up[j] + down[j] - both) / 2
        if not np.isfinite(curvature).all():
            self._shape = self._shape / 2
            return None
        sizes, turn = np.linalg.eigh(curvature)
        shape = axes.T @ turn / np.sqrt(np.maximum(np.abs(sizes), 0.02))
        newton = shape @ shape.T @ np.linalg.solve(axes, (up - down) / 2)
        # Far from the mode, a ridge can look endless.
        turn, spreads, _ = np.linalg.svd(shape)
        self._shape = turn * np.minimum(spreads, _LONGEST_SPREAD)
        return np.asarray(newton / max(np.abs(newton).max(), 1))

    def _learn(
        self, here: np.ndarray, log_gain: Callable[[np.ndarray], float]
    ) -> np.ndarray | None:
        self._points.append(here)
        recent = np.array(self._points[len(self._points) // 2 :])
        self._centre = recent.mean(axis=0)
        spread = (recent - self._centre).T @ (recent - self._centre) / len(recent)
        trust = len(recent) / (len(recent) + 100)
        self._spread = np.linalg.cholesky(
            trust * spread + (1.2 - trust) * self._shape @ self._shape.T
        )
        if len(self._points) < self._next_fit:
            return None
        self._next_fit *= 2
        return self._fit_curvature(log_gain)

    def _log_t(self, point: np.ndarray) -> float:
        white = np.linalg.solve(self._spread, point - self._centre)
        return -(_FREEDOM + len(white)) / 2 * math.log1p(white @ white / _FREEDOM)

    def step(
        self,
        here: np.ndarray,
        log_gain: Callable[[np.ndarray], float],
        rng: np.random.Generator,
        tuning: bool,
    ) -> bool:
        """Whether to take the step for which `log_gain` was last called."""
        if tuning and (newton := self._learn(here, log_gain)) is not None:
            return any(log_gain(newton / 2**halvings) > 0 for halvings in range(3))
        normal = rng.standard_normal(len(here))
        if rng.random() > np.clip(1.5 * self._fresh_acceptance, 0.15, 0.85):
            return self._walk.accepts(log_gain(self._walk.size * self._shape @ normal), rng, tuning)
        fresh = self._centre + self._spread @ normal * math.sqrt(_FREEDOM / rng.chisquare(_FREEDOM))
        gain = log_gain(fresh - here) + self._log_t(here) - self._log_t(fresh)
        accepted = bool(gain > -rng.standard_exponential())
        if tuning:
            self._fresh_acceptance += 0.04 * (accepted - self._fresh_acceptance)
        return accepted
