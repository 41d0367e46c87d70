"""Metropolis steps: an adaptive random walk, and one for densities that are costly.

A random walk that learns its covariance from its own slow steps learns slowly. In the second kind
it comes from the density's curvature, as in a Laplace approximation, and independence proposals
from a Student t distribution take turns with the walk.
"""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

_POINTS_PER_SHAPE = 50
_MOST_POINTS = 2000
_LAG = 5
_DEGREES_OF_FREEDOM = 8
# Burn-in refits the curvature after these many steps, and then at each doubling.
_FIRST_FIT = 12
_LONGEST_SPREAD = 0.7


class RandomWalk:
    """The Metropolis test, and a proposal scale `size` tuned towards the acceptance `rate`."""

    def __init__(self, size: float, rate: float = 0.4) -> None:
        self.size = size
        self._rate = rate
        self._count = 0

    def accepts(self, log_ratio: float, rng: np.random.Generator, tuning: bool) -> bool:
        """Whether to accept a proposal with this log Metropolis-Hastings ratio. NaN is a rejection.

        While `tuning`, it also adapts `size`, by Robbins-Monro.
        """
        chance = 0.0 if math.isnan(log_ratio) else math.exp(min(log_ratio, 0))
        if tuning:
            self._count += 1
            self.size *= math.exp((chance - self._rate) / (1 + self._count) ** 0.6)
        return bool(rng.random() < chance)


class ShapedWalk(RandomWalk):
    """Adaptive Metropolis in several dimensions, with a covariance learned from the chain.

    `first_steps` are each parameter's proposal standard deviations before any tuning.
    """

    def __init__(self, first_steps: Sequence[float] | np.ndarray) -> None:
        super().__init__(1.0, 0.28)
        self._shape = np.diag(np.array(first_steps, dtype=float))
        self.n_dimensions = len(self._shape)
        self._points: list[np.ndarray] = []

    def step(self, rng: np.random.Generator) -> np.ndarray:
        """Draw a normal increment, to add to the current point as a proposal."""
        return self.size * self._shape @ rng.standard_normal(len(self._shape))

    def observe(self, point: np.ndarray) -> None:
        """Record a point of burn-in, and at intervals refit the covariance to the later half.

        The covariance keeps its determinant, since `size` sets the scale.
        """
        self._points.append(point.copy())
        if len(self._points) % _POINTS_PER_SHAPE:
            return
        del self._points[:-_MOST_POINTS]
        # Differences over a short lag see the ridges, and not the drift of early burn-in.
        points = np.array(self._points[len(self._points) // 2 :])
        moves = points[_LAG:] - points[:-_LAG]
        covariance = moves.T @ moves / len(moves) + 0.1 * self.size**2 * self._shape @ self._shape.T
        shape = np.linalg.cholesky(covariance)
        self._shape = shape * np.exp(np.log(self._shape.diagonal() / shape.diagonal()).mean())


class LaplaceWalk:
    """An adaptive Metropolis-Hastings sampler with random-walk and independence proposals.

    `first_steps` are each parameter's proposal standard deviations before any tuning. The methods
    take `log_gain(step)`: the log density at the current point plus `step`, less that at the
    current point.
    """

    def __init__(self, first_steps: Sequence[float]) -> None:
        self._shape = self._spread = np.diag(np.array(first_steps, dtype=float))
        self._centre = np.zeros(len(first_steps))
        self._walk = RandomWalk(1.0, 0.28)
        self._points: list[np.ndarray] = []
        self._next_fit = _FIRST_FIT
        self._independence_acceptance = 0.0

    def _fit_curvature(self, log_gain: Callable[[np.ndarray], float]) -> np.ndarray | None:
        """Reshape the random walk to the inverse Hessian, and return a Newton step to the mode.

        The Hessian comes from finite differences along the walk's present axes. If it is not
        finite, the walk's steps are halved and the result is None.
        """
        axes = self._shape.T / 2
        up, down = (np.array([log_gain(sign * axis) for axis in axes]) for sign in (1, -1))
        curvature = np.diag(-up - down)
        for i, j in itertools.combinations(range(len(axes)), 2):
            both = log_gain(axes[i] + axes[j]) + log_gain(-axes[i] - axes[j])
            curvature[i, j] = curvature[j, i] = (up[i] + down[i] + up[j] + down[j] - both) / 2
        if not np.isfinite(curvature).all():
            self._shape = self._shape / 2
            return None
        eigenvalues, rotation = np.linalg.eigh(curvature)
        shape = axes.T @ rotation / np.sqrt(np.maximum(np.abs(eigenvalues), 0.02))
        newton = shape @ shape.T @ np.linalg.solve(axes, (up - down) / 2)
        # Far from the mode, a ridge can look endless.
        rotation, spreads, _ = np.linalg.svd(shape)
        self._shape = rotation * np.minimum(spreads, _LONGEST_SPREAD)
        return np.asarray(newton / max(np.abs(newton).max(), 1))

    def _adapt(
        self, here: np.ndarray, log_gain: Callable[[np.ndarray], float]
    ) -> np.ndarray | None:
        """Add the point `here` to the burn-in's, and refit the independence proposal to them.

        At ever longer intervals it also refits the curvature, and then may return a Newton step.
        """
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

    def _log_proposal_density(self, point: np.ndarray) -> float:
        """The log density of the multivariate t independence proposal, up to a constant."""
        white = np.linalg.solve(self._spread, point - self._centre)
        return (
            -(_DEGREES_OF_FREEDOM + len(white))
            / 2
            * math.log1p(white @ white / _DEGREES_OF_FREEDOM)
        )

    def step(
        self,
        here: np.ndarray,
        log_gain: Callable[[np.ndarray], float],
        rng: np.random.Generator,
        tuning: bool,
    ) -> bool:
        """Propose a move from `here`, and return whether it is accepted.

        If so, the caller must take the step with which `log_gain` was last called. While `tuning`,
        the proposals adapt, and a few moves are Newton steps uphill.
        """
        if tuning and (newton := self._adapt(here, log_gain)) is not None:
            return any(log_gain(newton / 2**halvings) > 0 for halvings in range(3))
        normal = rng.standard_normal(len(here))
        if rng.random() > np.clip(1.5 * self._independence_acceptance, 0.15, 0.85):
            return self._walk.accepts(log_gain(self._walk.size * self._shape @ normal), rng, tuning)
        proposal = self._centre + self._spread @ normal * math.sqrt(
            _DEGREES_OF_FREEDOM / rng.chisquare(_DEGREES_OF_FREEDOM)
        )
        log_ratio = (
            log_gain(proposal - here)
            + self._log_proposal_density(here)
            - self._log_proposal_density(proposal)
        )
        accepted = bool(log_ratio > -rng.standard_exponential())
        if tuning:
            self._independence_acceptance += 0.04 * (accepted - self._independence_acceptance)
        return accepted
