"""Markov chains for the spatial probit and logistic models of `gaussian_links`."""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from scipy import special

from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc.hamiltonian import hamiltonian_step
from ebfcore.related.binary.collapsed import CollapsedMoves
from ebfcore.related.binary.gaussian_links import (
    LARGEST_DEVIATION,
    RHOS,
    VARIANCE_SHAPE_AND_SCALE,
    State,
    basis,
    log_prior_of_log_tau,
)
from ebfcore.related.knots.links import REGRESSION_VARIANCE

_KEPT_VALUES = 3e7
_DURATION = 1.2
# Collapsed moves take time in the cube of the sites.
_MOST_SITES_TO_COLLAPSE = 500


class _UnitMass:
    """The identity mass matrix, for Hamiltonian Monte Carlo."""

    def __init__(self, size: int) -> None:
        self._size = size

    def draw_momentum(self, rng: np.random.Generator) -> np.ndarray:
        """Draw a standard normal momentum."""
        return rng.standard_normal(self._size)

    def velocity(self, momentum: np.ndarray) -> np.ndarray:
        """The inverse mass matrix times `momentum`, which here is the momentum itself."""
        return momentum


class GaussianSampler:
    """An MCMC sampler for the spatial `probit` or `logistic` model, to pass to `run_chains`.

    `present` is 0 or 1 at each site, and `design` is (site, term). The sites' `points` and the
    `knots` are (n, 2) coordinates, in units of the longest that the bandwidth rho may be.
    """

    def __init__(
        self,
        link: str,
        present: np.ndarray,
        design: np.ndarray,
        points: np.ndarray,
        knots: np.ndarray,
    ) -> None:
        self._link = link
        self._design = design
        self.signs = 2.0 * present - 1
        self._distances = geometry.distances(points, knots), geometry.distances(knots, knots)
        self._matrix = lru_cache(max(int(_KEPT_VALUES / self._distances[0].size), 2))(
            self._basis_matrix
        )
        self._collapsed = None
        if len(points) <= _MOST_SITES_TO_COLLAPSE:
            # Sites at the edge of a patch bind the field most.
            apart = np.where(
                present[:, None] != present, geometry.distances(points, points), np.inf
            )
            self._collapsed = CollapsedMoves(
                link, design, self._matrix, apart.min(axis=1).argsort(kind="stable")
            )

    @property
    def sweeps_per_iteration(self) -> int:
        """How many iterations without collapsed moves take about as long as one of these."""
        return 4 if self._collapsed else 1

    def _basis_matrix(self, rho_index: int) -> np.ndarray:
        """The (site, knot) basis W for one bandwidth of `RHOS`, with tiny entries set to zero."""
        matrix = basis(self._link, *self._distances, RHOS[rho_index])
        return np.where(np.abs(matrix) < 1e-8, 0, matrix)

    def _log_likelihood(self, linear: np.ndarray) -> tuple[float, np.ndarray]:
        """The Bernoulli log-likelihood, and its derivatives by each site's `linear` predictor."""
        x = self.signs * linear
        if self._link == "probit":
            logs = special.log_ndtr(x)
            return logs.sum(), self.signs * np.exp(-0.5 * x * x - logs) / math.sqrt(2 * math.pi)
        return special.log_expit(x).sum(), self.signs * special.expit(-x)

    def _linear_predictor(self, state: State) -> np.ndarray:
        """Each site's linear predictor, X beta + tau W epsilon."""
        spatial = self._matrix(state.rho_index) @ state.effects.astype(np.float32)
        return np.asarray(self._design @ state.regression + state.deviation * spatial)

    def _log_posterior(
        self, matrix: np.ndarray, variances: np.ndarray, at: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """The log posterior and gradient of coefficients with linear predictor `matrix @ at`.

        Their priors are independent and normal, with mean zero and these `variances`.
        """
        value, slopes = self._log_likelihood(matrix @ at.astype(np.float32))
        pull = at / variances
        return value - at @ pull / 2, slopes.astype(np.float32) @ matrix - pull

    def _move_coefficients(self, state: State, rng: np.random.Generator, tuning: bool) -> None:
        """Update beta and the spatial effects in place, by a step of Hamiltonian Monte Carlo.

        beta is in units in which it acts about as strongly as an effect.
        """
        n_terms = len(state.regression)
        unit = min(0.3 * state.deviation + 0.1, 3.0)
        matrix = np.hstack(
            [unit * self._design, state.deviation * self._matrix(state.rho_index)], dtype=np.float32
        )
        at = np.append(state.regression / unit, state.effects)
        variances = np.where(np.arange(len(at)) < n_terms, REGRESSION_VARIANCE / unit**2, 1)
        # The larger tau is, the sharper is the likelihood.
        size = (state.step.current if tuning else state.step.settled) / math.hypot(
            1, state.deviation / 2
        )
        target = partial(self._log_posterior, matrix, variances)
        at, accepted = hamiltonian_step(target, at, _UnitMass(len(at)), size, _DURATION, rng)
        state.regression = unit * at[:n_terms]
        state.effects = at[n_terms:]
        if tuning:
            state.step.learn(accepted)

    def _move_deviation(self, state: State, rng: np.random.Generator, tuning: bool) -> None:
        """Update the field's standard deviation tau in place, twice.

        A Metropolis step scales the whole linear predictor in proportion. Then a draw from the
        conjugate distribution leaves that predictor fixed.
        """
        prior = VARIANCE_SHAPE_AND_SCALE
        linear = self._linear_predictor(state)
        walk = state.walks[0]
        factor = math.exp(step := rng.normal(0, walk.size))
        log_ratio = self._log_likelihood(factor * linear)[0] - self._log_likelihood(linear)[0]
        log_ratio += len(state.regression) * step
        log_ratio += log_prior_of_log_tau(factor * state.deviation) - log_prior_of_log_tau(
            state.deviation
        )
        log_ratio += (
            (1 - factor**2) * state.regression @ state.regression / (2 * REGRESSION_VARIANCE)
        )
        if walk.accepts(log_ratio, rng, tuning):
            state.regression = factor * state.regression
            state.deviation = factor * state.deviation
        scaled = state.deviation * state.effects
        deviation = math.sqrt((prior + scaled @ scaled / 2) / rng.gamma(prior + len(scaled) / 2))
        if deviation < LARGEST_DEVIATION:
            state.effects = scaled / deviation
            state.deviation = deviation

    def _move_rho(self, state: State, rng: np.random.Generator, tuning: bool) -> None:
        """Update the bandwidth rho in place, by a Metropolis step on its grid, maybe with tau."""
        walk = state.walks[1]
        index = state.rho_index + int(rng.choice([-1, 1])) * math.ceil(
            abs(rng.normal(0, walk.size)) + 1e-9
        )
        log_ratio = -np.inf
        moved = state
        if 0 <= index < len(RHOS):
            # At times tau goes along, so that the field stays as rough as it was.
            log_rho_step = math.log(RHOS[index] / RHOS[state.rho_index])
            factor = math.exp(log_rho_step / 2) if rng.random() < 0.5 else 1.0
            moved = replace(state, rho_index=index, deviation=factor * state.deviation)
            log_ratio = (
                log_rho_step
                + self._log_likelihood(self._linear_predictor(moved))[0]
                - self._log_likelihood(self._linear_predictor(state))[0]
            )
            log_ratio += log_prior_of_log_tau(moved.deviation) - log_prior_of_log_tau(
                state.deviation
            )
        if walk.accepts(log_ratio, rng, tuning):
            state.rho_index = moved.rho_index
            state.deviation = moved.deviation

    def start(self, rng: np.random.Generator) -> State:
        """A random starting state, with the intercept near the probit of the prevalence."""
        n_knots = len(self._distances[1])
        regression = np.zeros(self._design.shape[1])
        regression[0] = special.ndtri(
            (np.sum(self.signs > 0) + 1) / (len(self.signs) + 2)
        ) + rng.normal(0, 0.3)
        index = int(RHOS.searchsorted(min(n_knots**-0.5 * rng.uniform(0.7, 2), 0.5)))
        return State(regression, rng.standard_normal(n_knots), rng.uniform(0.5, 1.5), index)

    def advance(self, state: State, rng: np.random.Generator, tuning: bool) -> State:
        """One iteration: beta and the effects, then tau and rho. Proposals adapt if `tuning`."""
        with np.errstate(all="ignore"):
            self._move_coefficients(state, rng, tuning)
            if self._collapsed:
                return self._collapsed(state, self.signs, rng, tuning)
            for _ in range(2):
                self._move_deviation(state, rng, tuning)
                self._move_rho(state, rng, tuning)
        return state

    def record(self, state: State, rng: np.random.Generator) -> dict[str, np.ndarray | float]:
        """The draw to keep: `regression` beta, `effects` epsilon, `deviation` tau and `rho`."""
        named = {"regression": state.regression, "effects": state.effects}
        return named | {"deviation": state.deviation, "rho": RHOS[state.rho_index]}
