"""The posterior of the positive stable effects A, given a basis and unit Fréchet data.

Given the effects, sites are independent, with the distribution of `max_stable.log_rates`. Years are
independent too, so each has a chain of its own.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ebfcore.dependence.basis import PredictiveBasis
from ebfcore.numerics.distributions import positive_stable
from ebfcore.numerics.mcmc.checkpoints import resumable
from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT, rhat_and_ess
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.compiled.sweeps import (
    LEARNED,
    LOCAL,
    LONG,
    REDIVIDE,
    SHIFT,
    Evidence,
    Proposals,
    sweep_years,
)
from ebfcore.posterior.draws import Posterior

_CYCLE = np.array([[LEARNED, REDIVIDE], [LOCAL, SHIFT], [LEARNED, SHIFT], [LONG, REDIVIDE]])
_BIN_LEVELS = np.linspace(0, 1, 17)
_PARTNER_LEVELS = (np.arange(64) + 0.5) / 64
_SITES_FOR_OVERLAP = 1000
_QUICK_BURN_IN = 60
_CARRIED_BURN_IN = 15
_QUICK_DRAWS = 80
_ENOUGH_ESS = 50
# Some seconds of work, after which a checkpoint may be written.
_TERMS_PER_STEP = 2e10


def _exchange_partners(weights: np.ndarray, exposures: np.ndarray) -> np.ndarray:
    """(time, function, choice) indices of the functions with which each may exchange effect.

    The more two functions cover the same sites, the more often one is listed for the other.
    `weights` are (site, function) B^(1/alpha), and `exposures` their (time, function) sums over the
    sites, weighted by z^(-1/alpha).
    """
    weights = weights[:: 1 + len(weights) // _SITES_FOR_OVERLAP]
    shares = weights / exposures[:, None]
    profiles = np.sqrt(shares / shares.sum(axis=2, keepdims=True))
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + 1e-30
    overlap = (profiles.transpose(0, 2, 1) @ profiles + 1e-3) ** 8
    overlap[:, *np.diag_indices(weights.shape[1])] = 1e-300
    chances = np.cumsum(overlap / overlap.sum(axis=2, keepdims=True), axis=2)
    return (chances[:, :, None] >= _PARTNER_LEVELS[:, None]).argmax(axis=3)


def plain_proposals(weights: np.ndarray, exposures: np.ndarray, alpha: float) -> Proposals:
    """The proposals to start with, which need no tuning: random walks, and exchanges in pairs.

    `weights` are (site, function) B^(1/alpha), and `exposures` their (time, function) sums over the
    sites, weighted by z^(-1/alpha).
    """
    # From the width of the prior's peak, which is narrow near alpha = 1, to that of its tail.
    steps = np.log([(1 - alpha) / alpha, 1 + 2 * positive_stable.log_standard_deviation(alpha)])
    cycle = np.where(_CYCLE == LEARNED, LOCAL, _CYCLE)
    no_edges = np.zeros((*exposures.shape, 2))
    return Proposals(cycle, (steps[0], steps[1]), _exchange_partners(weights, exposures), no_edges)


def learned_proposals(proposals: Proposals, log_scaled: np.ndarray) -> Proposals:
    """Add independence proposals: histograms of (time, draw, function) log scaled effects."""
    chosen = np.round(_BIN_LEVELS * (log_scaled.shape[1] - 1)).astype(int)
    edges = np.sort(log_scaled.transpose(0, 2, 1))[..., chosen]
    # Rejections repeat a draw; no bin may be empty.
    spread = 0.02 * (edges[..., 12:13] - edges[..., 4:5]) + 1e-6
    edges = np.ascontiguousarray(edges + spread * (_BIN_LEVELS - 0.5))
    return proposals._replace(cycle=_CYCLE, edges=edges)


class _Chains:
    """Starts and advances the effects' chains, for (time, site) data with a value in every year."""

    def __init__(self, frechet: np.ndarray, basis: PredictiveBasis) -> None:
        self._alpha = basis.prediction_alpha
        exact = np.isfinite(frechet)
        exponentials = np.zeros(frechet.shape)
        exponentials[exact] = np.exp(
            np.clip(-np.log(frechet[exact], dtype=float) / self._alpha, -300, 300)
        )
        self._evidence = Evidence.of(basis.values, self._alpha, exponentials, exact)
        weights = self._evidence.weights
        exposures = exponentials @ weights + 1e-280
        self._plain = plain_proposals(weights, exposures, self._alpha)
        self._log_exposures = np.log(exposures)

    def _state_near(self, log_scaled: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(time, function) log A to start from, given a guess at the log scaled effects A S.

        None lies far into the prior's thin left tail.
        """
        from_prior = positive_stable.sample_log(self._alpha, log_scaled.shape, rng)
        floor = np.minimum(from_prior + self._log_exposures, 10)
        return np.asarray(np.maximum(log_scaled, floor) - self._log_exposures)

    def run_briefly(
        self, log_scaled: np.ndarray, burn_in: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Run a short, untuned chain from near these (time, function) log scaled effects.

        Returns its (time, draw, function) log A after `burn_in`, and its last log scaled effects.
        """
        state = self._state_near(log_scaled, rng)
        draws = self.run(state, self._plain, np.arange(len(state)), burn_in + _QUICK_DRAWS, 1, rng)
        return draws[:, burn_in:], state + self._log_exposures

    def start(self, burn_in: int, rng: np.random.Generator) -> tuple[np.ndarray, Proposals]:
        """Burn in a new chain. Returns its (time, function) log A, and the proposals it learned."""
        # Overdispersed, so that R-hat means something.
        state = self._state_near(rng.normal(0, 3, self._log_exposures.shape), rng)
        proposals = self._plain
        for length, dropped in ((burn_in // 3, burn_in // 6), (burn_in - burn_in // 3, 0)):
            draws = self.run(state, proposals, np.arange(len(state)), length, 1, rng)[:, dropped:]
            proposals = learned_proposals(proposals, draws + self._log_exposures[:, None])
        return state, proposals

    def run(
        self,
        state: np.ndarray,
        proposals: Proposals,
        times: np.ndarray,
        n_draws: int,
        thin: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Advance the years `times` of a chain's (time, function) `state`, in place.

        Returns (each of `times`, draw, function) values of log A, `thin` sweeps apart. The work is
        checkpointed.
        """
        n_sites, size = self._evidence.weights.shape
        prior = positive_stable.density_table(self._alpha)

        def step(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """Sweep the years `rows`, and return their draws and their new state."""
            draws = np.empty((len(rows), n_draws, size), dtype=np.float32)
            sweep_years(self._evidence, prior, proposals, rows, state, thin, draws, rng)
            return draws, state[rows]

        terms = len(times) * n_draws * thin * size * (n_sites + 1000)
        parts = []
        for rows in np.array_split(times, min(len(times), 1 + int(terms / _TERMS_PER_STEP))):
            draws, state[rows] = resumable(partial(step, rows), rng)
            parts.append(draws)
        return np.concatenate(parts)


def _sample(
    frechet: np.ndarray, basis: PredictiveBasis, settings: ChainSettings, rng: np.random.Generator
) -> np.ndarray:
    """(chain, time, draw, function) draws of log A, for data with a value in every year.

    A year's chains double in length while an R-hat is too high or an ESS too low, up to
    `settings.max_doublings` times.
    """
    chains = _Chains(frechet, basis)
    times = np.arange(len(frechet))
    started = [
        (*chains.start(settings.burn_in, stream), stream) for stream in rng.spawn(settings.chains)
    ]

    def draw(times: np.ndarray, thin: int) -> np.ndarray:
        """The next (chain, each of `times`, draw, function) draws, `thin` sweeps apart."""
        length = (times, settings.draws, thin)
        return np.array(
            [chains.run(state, proposals, *length, stream) for state, proposals, stream in started]
        )

    draws = draw(times, settings.thin)
    least_ess = min(_ENOUGH_ESS, settings.chains * settings.draws / 5)
    for doubling in range(settings.max_doublings):
        rhat, ess = rhat_and_ess(draws[:, times].swapaxes(1, 2))
        times = times[((rhat > RHAT_LIMIT) | (ess < least_ess)).any(axis=1)]
        if not len(times):
            break
        more = draw(times, settings.thin * 2**doubling)
        draws[:, times] = np.concatenate([draws[:, times], more], axis=2)[:, :, 1::2]
    return draws


def _with_unseen_years(
    sampled: np.ndarray, seen: np.ndarray, alpha: float, rng: np.random.Generator
) -> np.ndarray:
    """(chain, draw, time, function) log A, from the (chain, time, draw, function) `sampled` ones.

    Those are of the years in the mask `seen`. The others have no value, and draw from the prior.
    """
    n_chains, _, n_draws, size = sampled.shape
    draws = np.empty((n_chains, n_draws, len(seen), size), dtype=np.float32)
    draws[:, :, seen] = sampled.swapaxes(1, 2)
    draws[:, :, ~seen] = positive_stable.sample_log(alpha, draws[:, :, ~seen].shape, rng)
    return draws


def sample_posterior(
    frechet: np.ndarray, basis: PredictiveBasis, settings: ChainSettings, rng: np.random.Generator
) -> Posterior:
    """Sample every year's positive stable effects by MCMC, with the basis and alpha held fixed.

    `frechet` holds (time, site) unit Fréchet values, with NaN where they are missing.
    """
    seen = np.isfinite(frechet).any(axis=1)
    sampled = np.empty((settings.chains, 0, settings.draws, basis.n_functions))
    if seen.any():
        sampled = _sample(frechet[seen], basis, settings, rng)
    draws = _with_unseen_years(sampled, seen, basis.prediction_alpha, rng)
    return Posterior(basis.prediction_alpha, draws, *rhat_and_ess(draws))


def quick_draws(
    frechet: np.ndarray, bases: Sequence[PredictiveBasis], rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield (1, draw, time, function) draws of log A under each of `bases`, which differ in alpha.

    One short chain without diagnostics is carried from each alpha to the next, which is enough to
    compare them by. `frechet` holds (time, site) unit Fréchet values, not all of them NaN.
    """
    seen = np.isfinite(frechet).any(axis=1)
    # A scaled effect is about the number of sites that its function explains, whatever alpha is.
    log_scaled = np.zeros((seen.sum(), bases[0].n_functions))
    for index, basis in enumerate(bases):
        burn_in = _CARRIED_BURN_IN if index else _QUICK_BURN_IN
        sampled, log_scaled = _Chains(frechet[seen], basis).run_briefly(log_scaled, burn_in, rng)
        yield _with_unseen_years(sampled[None], seen, basis.prediction_alpha, rng)
