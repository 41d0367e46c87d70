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
from ebfcore.levels.bayes.likelihood import Likelihood
from ebfcore.levels.bayes.model import Model, State
from ebfcore.levels.bayes.starts import starting_states
from ebfcore.levels.bayes.target import LogPosterior
from ebfcore.numerics.distributions import positive_stable
from ebfcore.numerics.mcmc.checkpoints import Result, resumable
from ebfcore.numerics.mcmc.hamiltonian import StepSize, hamiltonian_step
from ebfcore.numerics.mcmc.metric import Metric
from ebfcore.posterior.compiled.sweeps import Evidence, sweep_years
from ebfcore.posterior.proposals import plain_proposals

log = logging.getLogger(__name__)

# Shares of burn-in. Before each, coordinates and mass matrix are adapted to all chains' states.
_WINDOWS = (0.08, 0.17, 0.35, 0.4)
_STATES_PER_WINDOW = 40
_SWEEPS, _FIRST_SWEEPS = 4, 90
_DURATION = 3.0
_FIRST_STEP = 0.15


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
