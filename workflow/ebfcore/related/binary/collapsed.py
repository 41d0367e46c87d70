"""Moves of beta, tau and rho together, with the field integrated out.

A site is a presence if its linear predictor plus noise is positive. Given the noise's variances,
those sums are Gaussian with known signs, and `with_signs` makes them from uniform numbers. With the
numbers held, the field bends to keep every sign. With epsilon held instead, a large tau would let
rho take no step at all.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ebfcore.numerics.mcmc.random_walk import ShapedWalk
from ebfcore.related.binary.compiled.orthant import with_signs
from ebfcore.related.binary.gaussian_links import NOISE, RHOS, log_prior_of_log
from ebfcore.related.knots.links import REGRESSION_VARIANCE

_STEPS, _LEAP, _KEPT_VALUES = 5, 1.5, 1e7
_LOG_SPACING = math.log(RHOS[1] / RHOS[0])


class Point(NamedTuple):
    regression: np.ndarray
    effects: np.ndarray
    deviation: float
    rho_index: int


def new_walk() -> ShapedWalk:
    """For the standardised intercept, log tau and log rho."""
    return ShapedWalk([0.1, 0.4, 0.25])


class CollapsedMoves:
    """`matrix` gives W for an index of `RHOS`. `order` should put the most telling sites first."""

    def __init__(
        self, link: str, design: np.ndarray, matrix: Callable[[int], np.ndarray], order: np.ndarray
    ) -> None:
        self._noise, self._design, self._order = NOISE[link], design[order], order
        self._variance = float(self._noise[0] ** 2 @ self._noise[1])
        self._matrix = lambda index: matrix(index)[order].astype(float)
        self._products = lru_cache(int(_KEPT_VALUES / len(order) ** 2))(self._new_products)

    def _new_products(self, rho_index: int) -> np.ndarray:
        matrix = self._matrix(rho_index)
        return np.asarray(matrix @ matrix.T)

    def _factor(self, point: Point, variances: np.ndarray) -> np.ndarray:
        covariance = point.deviation**2 * self._products(point.rho_index)
        covariance.flat[:: len(variances) + 1] += variances
        return np.asarray(lapack.dpotrf(covariance.T, lower=1, overwrite_a=1, clean=0)[0])

    def _draw_sums(
        self, point: Point, signs: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each site's linear predictor plus noise, and the variance of that noise."""
        field = point.deviation * (self._matrix(point.rho_index) @ point.effects)
        margins = signs * (self._design @ point.regression + field)
        deviations, weights = self._noise
        log_chances = special.log_ndtr(margins[:, None] / deviations)
        chosen = (log_chances + np.log(weights) + rng.gumbel(size=log_chances.shape)).argmax(axis=1)
        log_tails = log_chances[np.arange(len(signs)), chosen] - rng.exponential(size=len(signs))
        noise = -deviations[chosen] * special.ndtri_exp(log_tails)
        return signs * (margins + noise), deviations[chosen] ** 2

    def _spread(self, deviation: float) -> float:
        return math.sqrt(self._variance + deviation**2)

    def _moved(self, point: Point, step: np.ndarray, jitter: float) -> tuple[Point, float]:
        """beta grows with the spread, which keeps the rarity. Also the log prior's gain."""
        index = point.rho_index + math.floor(step[2] / _LOG_SPACING + jitter)
        deviation = point.deviation * math.exp(step[1])
        if not 0 <= index < len(RHOS):
            return point, -np.inf
        factor = self._spread(deviation) / self._spread(point.deviation)
        regression = factor * point.regression
        regression[0] += step[0] * self._spread(deviation)
        gain = log_prior_of_log(deviation) - log_prior_of_log(point.deviation)
        gain += len(regression) * math.log(factor) + (index - point.rho_index) * _LOG_SPACING
        gain += (point.regression**2 - regression**2).sum() / (2 * REGRESSION_VARIANCE)
        return Point(regression, point.effects, deviation, index), gain

    def __call__(
        self,
        point: Point,
        signs: np.ndarray,
        walk: ShapedWalk,
        rng: np.random.Generator,
        tuning: bool,
    ) -> Point:
        signs = signs[self._order]
        sums, variances = self._draw_sums(point, signs, rng)
        factor = self._factor(point, variances)
        white = lapack.dtrtrs(factor, sums - self._design @ point.regression, lower=1)[0]
        log_chances = special.log_ndtr(signs * (sums / factor.diagonal() - white))
        uniforms, height = np.exp(special.log_ndtr(-signs * white) - log_chances), log_chances.sum()
        for turn in range(_STEPS):
            for size in 0.1 ** rng.random(2):
                kept = math.sqrt(1 - size**2) * special.ndtri(uniforms)
                renewed = special.ndtr(rng.normal(kept, size))
                new_sums = self._design @ point.regression
                new_height = with_signs(factor.T, signs, renewed, new_sums)
                if new_height > height - rng.standard_exponential():
                    uniforms, sums, height = renewed, new_sums, new_height
            if tuning:
                standard = point.regression[0] / self._spread(point.deviation)
                walk.observe(np.append(standard, np.log([point.deviation, RHOS[point.rho_index]])))
            # Patches and a broad trend are two modes of rho, which only a leap joins.
            leaps = turn == 0
            step = walk.step(rng) + leaps * rng.normal(0, [0, 0, _LEAP])
            proposal, gain = self._moved(point, step, rng.random())
            if gain == -np.inf:
                walk.accepts(gain, rng, tuning and not leaps)
                continue
            new_factor = self._factor(proposal, variances)
            new_sums = self._design @ proposal.regression
            new_height = with_signs(new_factor.T, signs, uniforms, new_sums)
            if walk.accepts(gain + new_height - height, rng, tuning and not leaps):
                point, factor, sums, height = proposal, new_factor, new_sums, new_height

        # epsilon given the sums: a draw from the prior, corrected by kriging.
        matrix = point.deviation * self._matrix(point.rho_index)
        effects = rng.standard_normal(len(point.effects))
        from_prior = matrix @ effects + rng.normal(0, variances**0.5)
        misses = sums - self._design @ point.regression - from_prior
        return point._replace(effects=effects + lapack.dpotrs(factor, misses, lower=1)[0] @ matrix)
