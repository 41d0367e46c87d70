"""Moves of beta, tau and rho together, with the probit or logistic model's field integrated out.

A site is a presence if its latent variable, the linear predictor plus noise, is positive. Given the
noise's variances, the latent variables are Gaussian with known signs, and the GHK simulator makes
them from uniform numbers. With the numbers held, the field bends to keep every sign. With epsilon
held instead, a large tau would let rho take no step at all.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ebfcore.related.binary.compiled import ghk_draw
from ebfcore.related.binary.gaussian_links import NOISE, RHOS, State, log_prior_of_log_tau
from ebfcore.related.knots.links import REGRESSION_VARIANCE

_STEPS = 5
_LEAP = 1.5
_KEPT_VALUES = 1e7
_LOG_SPACING = math.log(RHOS[1] / RHOS[0])


class CollapsedMoves:
    """Joint Metropolis updates of beta, tau and rho, with the spatial effects integrated out.

    Parameters
    ----------
    link
        `probit` or `logistic`.
    design
        The (site, term) design matrix.
    matrix
        Gives the (site, knot) basis W for an index of `RHOS`.
    order
        The sites' order in the GHK simulator. The most informative ones should come first.
    """

    def __init__(
        self, link: str, design: np.ndarray, matrix: Callable[[int], np.ndarray], order: np.ndarray
    ) -> None:
        self._noise = NOISE[link]
        self._design = design[order]
        self._order = order
        self._variance = float(self._noise[0] ** 2 @ self._noise[1])
        self._matrix = lambda index: matrix(index)[order].astype(float)
        self._cached_covariance = lru_cache(int(_KEPT_VALUES / len(order) ** 2))(
            self._field_covariance
        )

    def _field_covariance(self, rho_index: int) -> np.ndarray:
        """W W', the spatial field's (site, site) covariance at tau = 1, for one bandwidth."""
        matrix = self._matrix(rho_index)
        return np.asarray(matrix @ matrix.T)

    def _latent_cholesky(self, state: State, variances: np.ndarray) -> np.ndarray:
        """The lower Cholesky factor of the latent variables' covariance, given the noise's."""
        covariance = state.deviation**2 * self._cached_covariance(state.rho_index)
        covariance.flat[:: len(variances) + 1] += variances
        return np.asarray(lapack.dpotrf(covariance.T, lower=1, overwrite_a=1, clean=0)[0])

    def _draw_latents(
        self, state: State, signs: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Draw each site's latent variable, the linear predictor plus noise, given its sign.

        Also returns the variance of each site's noise, which is drawn from the link's normal
        mixture.
        """
        field = state.deviation * (self._matrix(state.rho_index) @ state.effects)
        signed_linear = signs * (self._design @ state.regression + field)
        deviations, weights = self._noise
        log_chances = special.log_ndtr(signed_linear[:, None] / deviations)
        chosen = (log_chances + np.log(weights) + rng.gumbel(size=log_chances.shape)).argmax(axis=1)
        log_tails = log_chances[np.arange(len(signs)), chosen] - rng.exponential(size=len(signs))
        noise = -deviations[chosen] * special.ndtri_exp(log_tails)
        return signs * (signed_linear + noise), deviations[chosen] ** 2

    def _latent_deviation(self, deviation: float) -> float:
        """The standard deviation of field plus noise, when the field's is `deviation`."""
        return math.sqrt(self._variance + deviation**2)

    def _propose(self, state: State, step: np.ndarray, jitter: float) -> tuple[State, float]:
        """The proposal after a `step` in the standardised intercept, log tau and log rho.

        beta grows with the latent standard deviation, which keeps the prevalence. The uniform
        `jitter` rounds rho to its grid at random. Also returns the log of the prior ratio times the
        Jacobian, which is minus infinity outside the prior's range.
        """
        index = state.rho_index + math.floor(step[2] / _LOG_SPACING + jitter)
        deviation = state.deviation * math.exp(step[1])
        if not 0 <= index < len(RHOS):
            return state, -np.inf
        factor = self._latent_deviation(deviation) / self._latent_deviation(state.deviation)
        regression = factor * state.regression
        regression[0] += step[0] * self._latent_deviation(deviation)
        log_ratio = log_prior_of_log_tau(deviation) - log_prior_of_log_tau(state.deviation)
        log_ratio += len(regression) * math.log(factor) + (index - state.rho_index) * _LOG_SPACING
        log_ratio += (state.regression**2 - regression**2).sum() / (2 * REGRESSION_VARIANCE)
        moved = replace(state, regression=regression, deviation=deviation, rho_index=index)
        return moved, log_ratio

    def __call__(
        self, state: State, signs: np.ndarray, rng: np.random.Generator, tuning: bool
    ) -> State:
        """Update beta, tau and rho, then redraw the spatial effects, and return the new state.

        `signs` is 1 at each presence and -1 at each absence. While `tuning`, the walk adapts.
        """
        signs, walk = signs[self._order], state.collapsed_walk
        latents, variances = self._draw_latents(state, signs, rng)
        factor = self._latent_cholesky(state, variances)
        white = lapack.dtrtrs(factor, latents - self._design @ state.regression, lower=1)[0]
        log_chances = special.log_ndtr(signs * (latents / factor.diagonal() - white))
        uniforms = np.exp(special.log_ndtr(-signs * white) - log_chances)
        log_weight = log_chances.sum()
        for turn in range(_STEPS):
            for size in 0.1 ** rng.random(2):
                kept = math.sqrt(1 - size**2) * special.ndtri(uniforms)
                renewed = special.ndtr(rng.normal(kept, size))
                new_latents = self._design @ state.regression
                new_log_weight = ghk_draw(factor.T, signs, renewed, new_latents)
                if new_log_weight > log_weight - rng.standard_exponential():
                    uniforms = renewed
                    latents = new_latents
                    log_weight = new_log_weight
            if tuning:
                standard = state.regression[0] / self._latent_deviation(state.deviation)
                walk.observe(np.append(standard, np.log([state.deviation, RHOS[state.rho_index]])))
            # Patches and a broad trend are two modes of rho, which only a leap joins.
            leaps = turn == 0
            step = walk.step(rng) + leaps * rng.normal(0, [0, 0, _LEAP])
            proposal, log_ratio = self._propose(state, step, rng.random())
            if log_ratio == -np.inf:
                walk.accepts(log_ratio, rng, tuning and not leaps)
                continue
            new_factor = self._latent_cholesky(proposal, variances)
            new_latents = self._design @ proposal.regression
            new_log_weight = ghk_draw(new_factor.T, signs, uniforms, new_latents)
            if walk.accepts(log_ratio + new_log_weight - log_weight, rng, tuning and not leaps):
                state = proposal
                factor = new_factor
                latents = new_latents
                log_weight = new_log_weight

        # epsilon given the latent variables: a draw from the prior, corrected by kriging.
        matrix = state.deviation * self._matrix(state.rho_index)
        effects = rng.standard_normal(len(state.effects))
        from_prior = matrix @ effects + rng.normal(0, variances**0.5)
        residuals = latents - self._design @ state.regression - from_prior
        effects += lapack.dpotrs(factor, residuals, lower=1)[0] @ matrix
        return replace(state, effects=effects)
