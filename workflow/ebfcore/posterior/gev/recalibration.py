"""A regional correction that makes the margins agree with the values themselves.

In the joint model, the margins' overall level and spread rest on the effects being positive
stable with this very alpha. That is never quite true, and return levels are most sensitive to it.
The pattern between sites is firm. So the pattern is kept, and the shape and what all sites share
of each term are estimated again, from the values' own GEV likelihood. Sites are not independent,
so the error of that estimate comes from a jackknife over years.
"""

from dataclasses import dataclass

import numpy as np

from ebfcore import newton
from ebfcore.distributions import gev
from ebfcore.posterior.gev.draws import Margins
from ebfcore.posterior.gev.inputs import MarginInputs
from ebfcore.site_fits import SHAPE_RANGE
from ebfcore.storage import axes


@dataclass(frozen=True)
class Correction:
    """What each draw's log scale gains, what its location gains in scales, and its new shape."""

    location: np.ndarray = axes("draw", "term")
    log_scale: np.ndarray = axes("draw", "term")
    shape: np.ndarray = axes("draw")

    @classmethod
    def none(cls, margins: Margins) -> "Correction":
        zeros = np.zeros(margins.location.shape[:2])
        return cls(zeros, zeros, margins.shape)

    def apply(self, margins: Margins) -> Margins:
        shift = self.location[..., None] * np.exp(margins.log_scale[:, :1])
        return Margins(margins.location + shift, margins.log_scale + self.log_scale[..., None], self.shape)


class _PooledLikelihood:
    """Of a correction to one draw of the (term, site) fields, as if sites were independent.

    Parameters are the corrections for terms of unit size, location first, and then the shape.
    """

    def __init__(self, inputs: MarginInputs) -> None:
        values, self._terms = inputs.data.values, inputs.terms()
        self.sizes = np.sqrt((self._terms**2).mean(axis=0))
        self._present, self._exact = np.isfinite(values), values > inputs.thresholds
        self._values = np.maximum(values, inputs.thresholds)

    def standardised(
        self, fields: tuple[np.ndarray, np.ndarray], parameters: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """(time, site) standard values, zero at gaps, and the location's unit in scales."""
        shift, widening = parameters[:-1].reshape(2, -1, 1) / self.sizes[:, None]
        unit = np.exp(fields[1][0])
        scale = np.exp(self._terms @ (fields[1] + widening))
        standard = (self._values - self._terms @ (fields[0] + shift * unit)) / scale
        return np.where(self._present, standard, 0), unit / scale

    def cost(self, standard: np.ndarray, unit: np.ndarray, shape: float) -> float:
        if not SHAPE_RANGE[0] < shape < SHAPE_RANGE[1]:
            return np.inf
        exact = gev.log_density(standard, 0, 1, shape) + np.log(unit)
        return -np.where(self._exact, exact, gev.log_distribution(standard, shape))[self._present].sum()

    def yearly_scores(self, standard: np.ndarray, unit: np.ndarray, shape: float) -> np.ndarray:
        # A censored value beyond the upper end point has no score.
        scores = np.nan_to_num(gev.scores(standard, shape, self._exact), posinf=0, neginf=0)
        scores[0] *= unit
        by_year, terms = (scores * self._present).sum(axis=2)[..., None], self._terms / self.sizes
        return np.hstack([by_year[0] * terms, by_year[1] * terms, by_year[2]])


def recalibrate(margins: Margins, inputs: MarginInputs, rng: np.random.Generator) -> Correction:
    pooled = _PooledLikelihood(inputs)
    typical = (margins.location.mean(axis=0, dtype=float), margins.log_scale.mean(axis=0, dtype=float))

    # A unit normal penalty matters only if the values leave a parameter open.
    def cost(p: np.ndarray) -> float:
        return pooled.cost(*pooled.standardised(typical, p), p[-1]) + p @ p / 2

    def yearly_scores(p: np.ndarray) -> np.ndarray:
        return pooled.yearly_scores(*pooled.standardised(typical, p), p[-1])

    start = np.zeros(2 * len(pooled.sizes) + 1)
    [best] = newton.minimise(
        lambda p, _: np.array([cost(p[0])]),
        lambda p, _: p - yearly_scores(p[0]).sum(axis=0),
        start[None],
    )
    by_year = -newton.differentiate(yearly_scores, best)
    information = by_year.sum(axis=0) + np.eye(len(best))
    left_out = np.linalg.solve(information - by_year, yearly_scores(best)[..., None])[..., 0]
    left_out -= left_out.mean(axis=0)

    # One Newton step takes the correction from the typical fields to each draw's.
    standard = pooled.standardised(typical, best)[0]
    lowest, highest, slopes = standard.min(), standard.max(), []
    for fields in zip(margins.location, margins.log_scale, strict=True):
        standard, unit = pooled.standardised(fields, best)
        slopes.append(pooled.yearly_scores(standard.clip(lowest, highest), unit, best[-1]).sum(axis=0))
    steps = np.linalg.solve(information, (np.array(slopes) - best).T).T

    n_draws, freedom = len(steps), max(len(left_out) - len(best), 4)
    noise = rng.normal(size=(n_draws, len(left_out))) @ left_out
    noise *= np.sqrt(freedom / rng.chisquare(freedom, (n_draws, 1)))
    drawn = best + steps - steps.mean(axis=0) + noise
    location, log_scale = np.split(drawn[:, :-1], 2, axis=1)
    return Correction(location / pooled.sizes, log_scale / pooled.sizes, drawn[:, -1])
