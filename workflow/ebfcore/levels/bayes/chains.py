"""Markov chains for the full model.

An iteration moves everything but the range by a Hamiltonian step, which follows the ridges. Then
the effects get sweeps of their own, which cross the valleys, and the range a Metropolis step.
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

# Shares of burn-in. Before each, all chains together learn the geometry afresh.
_WINDOWS = (0.08, 0.17, 0.35, 0.4)
_STATES_PER_WINDOW = 40
_SWEEPS, _FIRST_SWEEPS = 4, 90
_DURATION = 3.0
_FIRST_STEP = 0.15


class Chain:
    def __init__(
        self, model: Model, likelihood: Likelihood, state: State, rng: np.random.Generator
    ) -> None:
        self._model, self._likelihood, self._rng = model, likelihood, rng
        # Exposures move with the margins, so the basis alone says which functions overlap.
        overlaps = model.basis**2 + 1e-30
        exposures = np.tile(overlaps.sum(axis=0), (len(model.time), 1))
        self._proposals = plain_proposals(overlaps, exposures, model.alpha)
        self.state, self.step_size, self._position = state, _FIRST_STEP, np.empty(0)

    def sweep_effects(self, n_sweeps: int) -> None:
        state, log_effects = self.state, self.state.log_effects.copy()
        parts = (*self._likelihood.weights_and_exponentials(state), self._model.exact)
        n_times, size = log_effects.shape
        sweep_years(
            Evidence(*map(np.ascontiguousarray, parts)),
            positive_stable.density_table(self._model.alpha),
            self._proposals,
            np.arange(n_times),
            log_effects,
            n_sweeps,
            np.empty((n_times, 1, size), dtype=np.float32),
            self._rng,
        )
        self.state = state._replace(log_effects=log_effects)

    def _move_range(self) -> None:
        """The spreads are scaled so that a range changes only the fields' smoothest modes."""
        model, state = self._model, self.state

        def cost(index: int) -> float:
            roughness = model.roughness(state.coefficients, index)[0]
            surprise = model.spread_surprise(state.log_spread, index)
            return float(np.exp(-2 * state.log_spread) @ roughness + surprise @ surprise) / 2

        proposal = state.range_index + int(self._rng.integers(1, 5)) * (-1) ** int(
            self._rng.integers(2)
        )
        if 0 <= proposal < len(model.fields.ranges):
            rise = cost(proposal) - cost(state.range_index)
            if rise < self._rng.standard_exponential():
                self.state = state._replace(range_index=proposal)

    def advance(self, target: LogPosterior, metric: Metric, step_size: float) -> float:
        """One iteration. Returns the Hamiltonian step's chance of acceptance."""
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
        result, self.state, self._position = resumable(
            lambda: (step(), self.state, self._position), self._rng
        )
        return result

    def draw(self, target: LogPosterior, metric: Metric, thin: int) -> State:
        self._resumably(lambda: [self.advance(target, metric, self.step_size) for _ in range(thin)])
        return self.state

    def tune(self, target: LogPosterior, metric: Metric, length: int) -> Iterator[State]:
        self._position = target.position_of(self.state)
        step = StepSize(max(self.step_size, _FIRST_STEP / 2))
        for _ in range(length):
            step.learn(self._resumably(partial(self.advance, target, metric, step.current)))
            yield self.state
        self.step_size = step.settled


class Chains:
    """Chains that have been burnt in. From then on their geometry and step sizes are fixed."""

    def __init__(self, model: Model, count: int, burn_in: int, rng: np.random.Generator) -> None:
        likelihood = Likelihood(model)
        starts = zip(starting_states(model, count, rng), rng.spawn(count), strict=True)
        self.chains = [Chain(model, likelihood, state, own) for state, own in starts]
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
        """The next states of each chain."""
        return [
            [chain.draw(self.target, self.metric, thin) for _ in range(n_draws)]
            for chain in self.chains
        ]
