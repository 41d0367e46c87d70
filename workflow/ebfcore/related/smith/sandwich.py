"""The maximum of a composite likelihood, and its uncertainty by the information sandwich."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ebfcore.numerics import newton

# The log-likelihood at some parameters, and each year's (time, parameter) scores.
Composite = Callable[[np.ndarray], tuple[float, np.ndarray]]

# The pairs are summed in single precision.
_PRECISION = newton.Tolerances(nudge=1e-3, slack=1e-7, tolerance=1e-5)
_LEAST_CURVATURE = 1e-7
_TOWARDS = 0.02


def curvature(gradient: Callable[[np.ndarray], np.ndarray], at: np.ndarray) -> np.ndarray:
    """The negative Hessian `at` a point, by central differences of the `gradient`.

    It is made positive definite. Parameters should be on a scale of one.
    """
    both = [newton.differentiate(gradient, at, side * _PRECISION.nudge) for side in (-1, 1)]
    hessian = np.nan_to_num(np.mean(both, axis=0))
    values, axes = np.linalg.eigh(hessian + hessian.T)
    values = np.abs(values) / 2
    return axes * np.maximum(values, _LEAST_CURVATURE * values.max() + 1e-12) @ axes.T


class Sandwich(NamedTuple):
    """A maximum composite likelihood estimate, with the parts of its covariance H^-1 J H^-1.

    `information` is the negative Hessian H at the estimate. `scores` are the centred (year,
    parameter) gradients, whose cross product is J.
    """

    estimate: np.ndarray
    log_likelihood: float
    information: np.ndarray
    scores: np.ndarray

    @property
    def influences(self) -> np.ndarray:
        """The (year, parameter) influences on the estimate. Their cross product is H^-1 J H^-1."""
        return np.linalg.solve(self.information, self.scores.T).T

    @property
    def tic(self) -> float:
        """Takeuchi's information criterion, with trace(H^-1 J) parameters. Lower is better."""
        return 2 * (float((self.influences * self.scores).sum()) - self.log_likelihood)


def maximise(composite: Composite, start: np.ndarray) -> Sandwich:
    """Maximise a composite log-likelihood from `start`, and return the estimate with its sandwich.

    `composite` returns the log-likelihood and its (year, parameter) scores.
    """

    def gradient(at: np.ndarray) -> np.ndarray:
        """The log-likelihood's gradient: the sum of the yearly scores."""
        return np.asarray(composite(at)[1].sum(axis=0))

    with np.errstate(all="ignore"):
        [estimate] = newton.minimise(
            lambda at, _: -np.array([composite(at[0])[0]]),
            lambda at, _: -gradient(at[0])[None],
            start[None],
            _PRECISION,
        )
        value, scores = composite(estimate)
        scores = (scores - scores.mean(axis=0)) * np.sqrt(len(scores) / (len(scores) - 1))
        return Sandwich(estimate, value, curvature(gradient, estimate), scores)


def jackknifed(composite: Composite, fit: Sandwich) -> Sandwich:
    """The fit with J corrected for the leverage of extreme years, by an approximate jackknife.

    Each year's scores are taken where a fit without that year would lie. That place is found to
    second order.
    """
    at_estimate = composite(fit.estimate)[1]
    corrected = fit
    with np.errstate(all="ignore"):
        for _ in range(2):
            nudged = [
                composite(fit.estimate - _TOWARDS * influence)[1][year].copy()
                for year, influence in enumerate(corrected.influences)
            ]
            scores = fit.scores + np.nan_to_num(nudged - at_estimate) / _TOWARDS
            corrected = fit._replace(scores=scores - scores.mean(axis=0))
    return corrected
