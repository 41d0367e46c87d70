"""Running any sampler: burn-in, checkpoints, and longer chains until they converge."""

import itertools
import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from ebfcore.numerics.mcmc.checkpoints import resumable
from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT, all_chains, rhat_and_ess
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.runtime.parallel import slices

Summary = TypeVar("Summary")
log = logging.getLogger(__name__)

State = TypeVar("State")
Draws = dict[str, np.ndarray]
_ITERATIONS_PER_CHECKPOINT = 200
# Before this many doublings, a high R-hat says too little to give up on.
_PATIENCE = 2


def until_converged(
    draw: Callable[[int, int], Sequence[Any]],
    summarise: Callable[[Sequence[Any]], Summary],
    is_finished: Callable[[Summary], bool],
    settings: ChainSettings,
) -> Summary:
    """The summary of chains once `is_finished` says so, or they have doubled `max_doublings` times.

    `draw(n_draws, thin)` returns the next draws of each chain. After a doubling every second draw
    is kept, so their number stays the same.
    """
    chains = draw(settings.draws, settings.thin)
    for doubling in range(settings.max_doublings):
        if is_finished(summary := summarise(chains)):
            return summary
        more = draw(settings.draws, settings.thin * 2**doubling)
        chains = [[*old, *new][1::2] for old, new in zip(chains, more, strict=True)]
    return summarise(chains)


class Sampler(Protocol[State]):
    """What `run_chains` needs of a sampler. All that changes is in the state, which must pickle."""

    def start(self, rng: np.random.Generator) -> State:
        """A new chain's initial state."""

    def advance(self, state: State, rng: np.random.Generator, tuning: bool) -> State:
        """The state after one more iteration. Proposals may adapt only while `tuning`."""

    def record(self, state: State, rng: np.random.Generator) -> Mapping[str, np.ndarray | float]:
        """The quantities to keep as one draw, by name."""


class _Chain(Generic[State]):
    """One checkpointed chain of a sampler. Making it runs the burn-in."""

    def __init__(self, sampler: Sampler[State], burn_in: int, rng: np.random.Generator) -> None:
        self._sampler, self._rng = sampler, rng
        self._state: State = sampler.start(rng)
        for part in slices(burn_in, _ITERATIONS_PER_CHECKPOINT):
            self._state = resumable(partial(self._advance, part.stop - part.start, True), rng)

    def _advance(self, count: int, tuning: bool) -> State:
        """Run `count` iterations, and return the new state."""
        for _ in range(count):
            self._state = self._sampler.advance(self._state, self._rng, tuning)
        return self._state

    def _segment(self, n_draws: int, thin: int) -> tuple[list[Draws], State]:
        """Record `n_draws` draws, `thin` iterations apart. Returns them and the last state."""
        records = []
        for _ in range(n_draws):
            self._advance(thin, False)
            quantities = self._sampler.record(self._state, self._rng)
            records.append({name: np.array(value) for name, value in quantities.items()})
        return records, self._state

    def draw(self, n_draws: int, thin: int) -> list[Draws]:
        """The next `n_draws` draws, `thin` iterations apart, in segments that are checkpointed."""
        records = []
        for part in slices(n_draws, -(-_ITERATIONS_PER_CHECKPOINT // thin)):
            step = partial(self._segment, part.stop - part.start, thin)
            new, self._state = resumable(step, self._rng)
            records += new
        return records


def _stacked(records: Sequence[list[Draws]]) -> Draws:
    """Each chain's list of draws as one (chain, draw, ...) array for each quantity."""
    return {
        name: np.array([[draw[name] for draw in chain] for chain in records])
        for name in records[0][0]
    }


def _largest_rhat(watched: Sequence[str], draws: Draws) -> float:
    """The largest R-hat of the `watched` quantities that vary."""
    columns = np.dstack(
        [draws[name].reshape(*draws[name].shape[:2], -1) for name in watched if draws[name].size]
    )
    # What never differs, even between chains, is fixed by the model.
    rhat = rhat_and_ess(columns[..., (columns != columns[0, 0]).any(axis=(0, 1))])[0].max()
    log.info("The largest R-hat is %.3f.", rhat)
    return float(rhat)


def _is_out_of_reach(rhat: float, doublings_left: int) -> bool:
    """Whether chains are too far apart for the doublings that are left, as in separate modes.

    Within one mode, each doubling halves R-hat^2 - 1. One more than is left allows for luck.
    """
    return rhat**2 - 1 > (RHAT_LIMIT**2 - 1) * 2.0 ** (doublings_left + 1)


def run_chains(
    sampler: Sampler[State],
    settings: ChainSettings,
    watched: Sequence[str],
    rng: np.random.Generator,
) -> Draws:
    """Run a sampler's chains, and return each recorded quantity as a (chain, draw, ...) array.

    While a `watched` quantity has an R-hat above `RHAT_LIMIT`, the chains double in length, up to
    `settings.max_doublings` times. After two doublings they give up if that cannot be enough.
    """
    doublings = itertools.count()

    def is_finished(draws: Draws) -> bool:
        """Whether these draws have converged, or more would be in vain."""
        rhat, done = _largest_rhat(watched, draws), next(doublings)
        is_hopeless = done >= _PATIENCE and _is_out_of_reach(rhat, settings.max_doublings - done)
        return rhat <= RHAT_LIMIT or is_hopeless

    chains = [_Chain(sampler, settings.burn_in, stream) for stream in rng.spawn(settings.chains)]
    return until_converged(
        lambda *length: [chain.draw(*length) for chain in chains],
        _stacked,
        is_finished,
        settings,
    )


def thinned(draws: Draws, per_chain: int) -> Draws:
    """Thin (chain, draw, ...) arrays to at most `per_chain` evenly spaced draws of each chain.

    The chains are then joined end to end, as (draw, ...) arrays.
    """
    length = next(iter(draws.values())).shape[1]
    chosen = np.linspace(0, length - 1, min(per_chain, length)).round().astype(int)
    return {name: all_chains(chains[:, chosen]) for name, chains in draws.items()}
