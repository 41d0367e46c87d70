"""Damped Fisher scoring of all sites' fields at once, in rounds with a frozen curvature."""

from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

# The least and the longest step, in a site's standard errors; and the longest in any one field.
_TOLERANCE, _MOST_ERRORS = 0.02, 3.0
_MOST_UNITS = 0.5
# The curvature, and with it the smoothing, is found anew in each round.
_MOST_ROUNDS, _STEPS_IN_A_ROUND = 25, 6
# A site has converged if a round moves it by less than this share of its standard error.
_SETTLED = 0.1
# Among many sites a few always lag, so one in so many may still move so many times as far.
_SITES_PER_LAGGARD, _LAG = 200, 5


def step_lengths(step: np.ndarray, information: np.ndarray) -> np.ndarray:
    """The length of each site's (site, field) `step`, in standard errors of its at-site estimate.

    That is the Mahalanobis norm under the (site, field, field) `information`.
    """
    return np.sqrt(np.einsum("sa,sab,sb->s", step, information, step).clip(1e-12))


class Damping:
    """A step size for each site, which starts at 1 and halves whenever its steps oscillate."""

    def __init__(self, fields: np.ndarray) -> None:
        self._share = np.ones(len(fields))
        self._last = np.zeros_like(fields)

    def __call__(self, step: np.ndarray, information: np.ndarray) -> np.ndarray:
        """Record the proposed (site, field) `step`, and return the share of it each site takes."""
        product = partial(np.einsum, "sa,sab,sb->s")
        along, last = (product(one, information, self._last) for one in (step, self._last))
        # Halving pays only where a step takes back over a third of the last.
        turned = along < -np.maximum(product(step, information, step) / 2, last / 3)
        self._share = self._share / (1 + turned)
        self._last = step
        return self._share


class Frozen(Protocol):
    """A penalised likelihood with its (site, field, field) `information` frozen."""

    information: np.ndarray

    def target(self, fields: np.ndarray) -> np.ndarray:
        """The (site, field) values to which a whole step of Fisher scoring from `fields` leads."""


Kind = TypeVar("Kind", bound=Frozen)


def _have_settled(moves: np.ndarray, limit: float) -> bool:
    """Whether the sites' `moves` are under the `limit`, but for a few laggards among many."""
    n_moving = (moves >= limit).sum()
    return bool(n_moving <= len(moves) // _SITES_PER_LAGGARD and moves.max() < _LAG * limit)


def _fisher_scoring(frozen: Frozen, fields: np.ndarray) -> np.ndarray:
    """Move `fields` towards the penalised maximum by one round of damped scoring steps."""
    damping = Damping(fields)
    for _ in range(_STEPS_IN_A_ROUND):
        step = frozen.target(fields) - fields
        length = step_lengths(step, frozen.information)
        stride = np.maximum(length / _MOST_ERRORS, np.abs(step).max(axis=1) / _MOST_UNITS)
        share = np.minimum(damping(step, frozen.information), 1 / stride)
        fields = fields + share[:, None] * step
        if _have_settled(length, _TOLERANCE):
            break
    return fields


def maximise(
    freeze: Callable[[np.ndarray], Kind], fields: np.ndarray
) -> tuple[np.ndarray, Kind, np.ndarray]:
    """Maximise a penalised likelihood from the (site, field) `fields`, in rounds that `freeze` it.

    Returns the estimate, the last frozen likelihood, and a mask of the sites that did not converge.
    """
    # The first round starts far away, so a step back from it is no oscillation.
    fields, damping = _fisher_scoring(freeze(fields), fields), Damping(fields)
    for _ in range(_MOST_ROUNDS):
        frozen = freeze(fields)
        step = _fisher_scoring(frozen, fields) - fields
        fields = fields + damping(step, frozen.information)[:, None] * step
        moves = step_lengths(step, frozen.information)
        if _have_settled(moves, _SETTLED):
            return fields, frozen, np.zeros(len(moves), bool)
    return fields, frozen, moves >= _SETTLED
