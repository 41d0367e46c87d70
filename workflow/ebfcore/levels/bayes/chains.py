"""Markov chains for the Bayesian GEV model.

An iteration moves everything but the range by Hamiltonian Monte Carlo, which follows the
posterior's ridges. Then the positive stable effects get Metropolis sweeps, which cross between its
modes, and the range a Metropolis step.
"""

import logging
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ebfcore.levels.bayes.information import learn_geometry
from ebfcore.levels.bayes.model import Model, State
from ebfcore.levels.bayes.target import Likelihood, LogPosterior
from ebfcore.levels.site_fits import fit_sites, rough_gumbel
from ebfcore.numerics.distributions import positive_stable
from ebfcore.numerics.mcmc.checkpoints import Result, resumable
from ebfcore.numerics.mcmc.hamiltonian import Metric, StepSize, hamiltonian_step
from ebfcore.posterior.compiled.sweeps import Evidence, sweep_years
from ebfcore.posterior.latent import plain_proposals

_LEAST_VALUES = 4
# How far towards an end point of its distribution a value may start.
_REACH = 0.7
log = logging.getLogger(__name__)

# Shares of burn-in. Before each, coordinates and mass matrix are adapted to all chains' states.
_WINDOWS = (0.08, 0.17, 0.35, 0.4)
_STATES_PER_WINDOW = 40
_SWEEPS, _FIRST_SWEEPS = 4, 90
_DURATION = 3.0
_FIRST_STEP = 0.15


def _site_estimates(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Each site's GEV location and scale, and one typical shape, from (time, site) `values`.

    They are at-site maximum likelihood estimates, or a rough Gumbel fit where these are unsound. A
    site with too few values, or constant ones, gets the median of the others.
    """
    usable = np.isfinite(values).sum(axis=0) >= _LEAST_VALUES
    usable[usable] = np.nanstd(values[:, usable], axis=0) > 0
    fits = fit_sites(values[:, usable])
    rough = rough_gumbel(values[:, usable])
    sound = np.abs(fits.shape) < 1
    estimates = np.where(sound, fits[:2], rough)
    everywhere = np.tile(np.median(estimates, axis=1, keepdims=True), len(usable))
    everywhere[:, usable] = estimates
    shape = np.clip(np.median(fits.shape[sound]), -0.2, 0.5) if sound.any() else 0.0
    return everywhere[0], everywhere[1], float(shape)


def _needed_scale(model: Model, location: np.ndarray, shape: float) -> np.ndarray:
    """The least GEV scale at each site that keeps all its values well inside the support."""
    offsets = (model.censored_values - location) * model.present
    # The second term keeps the double-exponential left tail within range.
    return np.maximum(-shape * offsets / _REACH, -offsets / 5).max(axis=0)


def starting_states(model: Model, count: int, rng: np.random.Generator) -> list[State]:
    """Overdispersed starting states for `count` chains, each with a positive likelihood.

    Their positive stable effects are all one, and need sweeps before sampling starts.
    """
    location, scale, typical_shape = _site_estimates(model.values)
    design = model.fields.design
    states = []
    for _ in range(count):
        shape = typical_shape + rng.uniform(-0.08, 0.08)
        fields = np.zeros((model.n_fields, len(location)))
        fields[0] = location + scale * rng.uniform(-0.2, 0.2)
        fields[1] = np.log(np.maximum(scale, _needed_scale(model, fields[0], shape)))
        if design is not None:
            fields = np.linalg.lstsq(design, fields.T, rcond=1e-2)[0].T
        smoothed = model.at_sites(fields)
        shortfall = (_needed_scale(model, smoothed[0], shape) / np.exp(smoothed[1])).max()
        widening = np.log(max(shortfall, 1)) + rng.uniform(0, 0.2)
        fields[1] += widening * model.fields.regressors[:, 0]

        range_index = int(
            rng.integers(len(model.fields.ranges) // 4, 1 + len(model.fields.ranges) // 2)
        )
        roughness = model.roughness(fields, range_index)[0] / fields.shape[1]
        usual = model.priors.spread[: model.n_fields] / np.exp(
            model.fields.penalty(range_index).log_deviation
        )
        log_spread = np.log(np.maximum(roughness, (usual / 2) ** 2)) / 2
        covariate_effects = np.zeros((2, model.covariates.shape[1]))
        log_effects = np.zeros((len(model.time), model.basis.shape[1]))
        states.append(State(fields, log_spread, covariate_effects, shape, log_effects, range_index))
    return states


class Chain:
    """One Markov chain, with its current `state` and Hamiltonian `step_size`. Call `tune` first."""

    def __init__(
        self, model: Model, likelihood: Likelihood, state: State, rng: np.random.Generator
    ) -> None:
        self._model = model
        self._likelihood = likelihood
        self._rng = rng
        # Exposures move with the margins, so the basis alone says which functions overlap.
        overlaps = model.basis**2 + 1e-30
        exposures = np.tile(overlaps.sum(axis=0), (len(model.time), 1))
        self._proposals = plain_proposals(overlaps, exposures, model.alpha)
        self.state = state
        self.step_size = _FIRST_STEP
        self._position = np.empty(0)

    def sweep_effects(self, n_sweeps: int) -> None:
        """Update every year's positive stable effects by `n_sweeps` sweeps, given the margins."""
        state = self.state
        log_effects = state.log_effects.copy()
        model, exponentials = self._model, self._likelihood.exponentials(state)
        n_times, size = log_effects.shape
        sweep_years(
            Evidence.of(model.basis, model.alpha, exponentials, model.exact),
            positive_stable.density_table(model.alpha),
            self._proposals,
            np.arange(n_times),
            log_effects,
            n_sweeps,
            np.empty((n_times, 1, size), dtype=np.float32),
            self._rng,
        )
        self.state = state._replace(log_effects=log_effects)

    def _move_range(self) -> None:
        """Update the Gaussian processes' range by a random-walk Metropolis step on its grid.

        The spreads are scaled so that a range changes only the fields' smoothest modes.
        """
        model, state = self._model, self.state

        def cost(index: int) -> float:
            """Minus the log conditional density of this range index, up to a constant."""
            roughness = model.roughness(state.coefficients, index)[0]
            z_scores = model.spread_z_scores(state.log_spread, index)
            return float(np.exp(-2 * state.log_spread) @ roughness + z_scores @ z_scores) / 2

        jump = int(self._rng.integers(1, 5))
        direction = -1 if self._rng.integers(2) else 1
        proposal = state.range_index + direction * jump
        if 0 <= proposal < len(model.fields.ranges):
            rise = cost(proposal) - cost(state.range_index)
            if rise < self._rng.standard_exponential():
                self.state = state._replace(range_index=proposal)

    def advance(self, target: LogPosterior, metric: Metric, step_size: float) -> float:
        """Run one iteration: a Hamiltonian step, sweeps of the effects, and a step in the range.

        `metric` is the mass matrix. Returns the Hamiltonian step's acceptance probability.
        """
        index = self.state.range_index
        self._position[target.layout.effects] = self.state.log_effects.ravel()
        with np.errstate(all="ignore"):
            density = partial(target, range_index=index)
            self._position, chance = hamiltonian_step(
                density, self._position, metric, step_size, _DURATION, self._rng
            )
        self.state = target.state_at(self._position.copy(), index)
        self.sweep_effects(_SWEEPS)
        self._move_range()
        return chance

    def _resumably(self, step: Callable[[], Result]) -> Result:
        """Run `step`, or restore its result and the chain's state after it from a checkpoint."""
        result, self.state, self._position = resumable(
            lambda: (step(), self.state, self._position), self._rng
        )
        return result

    def draw(self, target: LogPosterior, metric: Metric, thin: int) -> State:
        """Run `thin` iterations at the tuned step size, and return the state after the last."""
        self._resumably(lambda: [self.advance(target, metric, self.step_size) for _ in range(thin)])
        return self.state

    def tune(self, target: LogPosterior, metric: Metric, length: int) -> Iterator[State]:
        """Yield the states of `length` burn-in iterations, which adapt the step size.

        `step_size` is set once the iterator is exhausted.
        """
        self._position = target.position_of(self.state)
        step = StepSize(max(self.step_size, _FIRST_STEP / 2))
        for _ in range(length):
            step.learn(self._resumably(partial(self.advance, target, metric, step.current)))
            yield self.state
        self.step_size = step.settled


class Chains:
    """Several chains, `count` in all, which are burnt in for `burn_in` iterations on creation.

    From then on their coordinates, mass matrix and step sizes are fixed.
    """

    def __init__(self, model: Model, count: int, burn_in: int, rng: np.random.Generator) -> None:
        likelihood = Likelihood(model)
        starts = zip(starting_states(model, count, rng), rng.spawn(count), strict=True)
        self.chains = [Chain(model, likelihood, state, generator) for state, generator in starts]
        for chain in self.chains:
            chain.sweep_effects(_FIRST_SWEEPS)
        states = [chain.state for chain in self.chains]
        for share in _WINDOWS:
            self.target, self.metric = learn_geometry(model, likelihood, states, rng)
            length = max(round(share * burn_in), 2)
            states = [
                state
                for chain in self.chains
                for state in list(chain.tune(self.target, self.metric, length))[length // 2 :]
            ]
            states = states[:: 1 + len(states) // _STATES_PER_WINDOW]
        log.info("Step sizes: %s.", ", ".join(f"{chain.step_size:.3f}" for chain in self.chains))

    def run(self, n_draws: int, thin: int) -> list[list[State]]:
        """Continue each chain, and return its next `n_draws` states, `thin` iterations apart."""
        return [
            [chain.draw(self.target, self.metric, thin) for _ in range(n_draws)]
            for chain in self.chains
        ]
