"""Newton's method for many small problems at once, where some parameters are impossible."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

# Given (problem, parameter) values and those problems' indices: their costs, or their slopes.
Batched = Callable[[np.ndarray, np.ndarray], np.ndarray]

_MAX_STEPS, _HALVINGS = 60, 25


class Precision(NamedTuple):
    """The step of finite differences, the cost's relative rounding, and a step that is nil."""

    nudge: float
    slack: float
    tolerance: float


DOUBLE = Precision(1e-6, 0.0, 1e-7)


def differentiate(
    function: Callable[[np.ndarray], np.ndarray], at: np.ndarray, nudge: float = DOUBLE.nudge
) -> np.ndarray:
    """Forward differences along the last axis of `at`, as a new last axis."""
    here = function(at)
    nudged = [function(at + nudge * unit) - here for unit in np.eye(at.shape[-1])]
    return np.stack(nudged, axis=-1) / nudge


def _step(
    cost: Batched, slope: Batched, at: np.ndarray, which: np.ndarray, precision: Precision
) -> np.ndarray:
    """Towards lower cost even where the curvature is negative, and never very far."""
    hessian = differentiate(lambda x: slope(x, which), at, precision.nudge)
    curvature, axes = np.linalg.eigh(np.nan_to_num(hessian, posinf=0, neginf=0))
    along = np.einsum("sij,si->sj", axes, slope(at, which)) / (np.abs(curvature) + 1e-9)
    step = np.nan_to_num(-np.einsum("sij,sj->si", axes, along))
    step /= np.maximum(np.abs(step).max(axis=1, keepdims=True), 1)
    before, pending = cost(at, which), np.arange(len(at))
    allowed = before + precision.slack * np.abs(np.nan_to_num(before)) + 1e-10
    for _ in range(_HALVINGS):
        pending = pending[~(cost((at + step)[pending], which[pending]) <= allowed[pending])]
        if len(pending) == 0:
            break
        step[pending] /= 2
    step[pending] = 0
    return step


def minimise(
    cost: Batched, slope: Batched, start: np.ndarray, precision: Precision = DOUBLE
) -> np.ndarray:
    """The (problem, parameter) minima of `cost`, from a `start` at which it is finite.

    Parameters should be on a scale of about one.
    """
    parameters, moving = start.astype(float), np.arange(len(start))
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            step = _step(cost, slope, parameters[moving], moving, precision)
            parameters[moving] += step
            moving = moving[np.abs(step).max(axis=1) > precision.tolerance]
            if len(moving) == 0:
                break
    return parameters
