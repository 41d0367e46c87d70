"""The posterior of the positive stable effects A, given a basis and unit Fréchet data.

Given the effects, x_i = z_i^(-1/alpha) are independent exponentials with rates
r_i = sum_l B_il^(1/alpha) A_l. Years are independent, so each has a chain of its own.
"""

from dataclasses import dataclass

import numpy as np

from ebfcore.dependence.basis import Basis
from ebfcore.distributions import max_stable, positive_stable
from ebfcore.kernels import effects, lanes, sweeps
from ebfcore.kernels.sweeps import LEARNED, LOCAL, LONG
from ebfcore.mcmc.diagnostics import rhat_and_ess
from ebfcore.mcmc.settings import ChainSettings
from ebfcore.storage import axes

_WARM_UP_MOVES = np.array([LOCAL, LOCAL, LONG])
_MOVES = np.array([LEARNED, LOCAL, LONG])
_LOCAL_STEP = 2.0
_BIN_LEVELS = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class Posterior:
    """Draws of log A, with the rank-normalised R-hat and bulk ESS of each effect."""

    log_effect: np.ndarray = axes("chain", "draw", "time", "component", group="posterior")
    rhat: np.ndarray = axes("time", "component")
    ess: np.ndarray = axes("time", "component")


def scale_year(frechet: np.ndarray, basis: Basis) -> tuple[np.ndarray, np.ndarray]:
    """One year's likelihood in a form that fits single precision for every alpha.

    Returns log S_l, where S_l = sum_i w_il x_i, and the (function, site) shares
    w_il x_i / S_l. Each site's shares are scaled to a largest of one, which changes the
    log-likelihood by a constant.
    """
    observed = np.isfinite(frechet)
    log_terms = max_stable.log_weights(basis.values[observed], basis.alpha).T
    log_terms = log_terms - np.log(frechet[observed]) / basis.alpha
    log_exposure = np.logaddexp.reduce(log_terms, axis=1)
    log_shares = log_terms - log_exposure[:, None]
    shares = np.exp(log_shares - log_shares.max(axis=0))
    return log_exposure, np.where(shares < effects.TINY, 0.0, shares)


def _partners(shares: np.ndarray) -> np.ndarray:
    """For each function, chances of exchanging with each other one: high if they overlap."""
    profiles = np.sqrt(shares / shares.sum(axis=0))
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + effects.TINY
    overlap = (profiles @ profiles.T + 1e-3) ** 6
    np.fill_diagonal(overlap, effects.TINY)
    return np.pad(overlap / overlap.sum(axis=1, keepdims=True), ((0, 0), (0, 1)))


def _prepare_year(frechet: np.ndarray, basis: Basis) -> effects.Year:
    log_exposure, shares = scale_year(frechet, basis)
    packed = lanes.pack(np.pad(shares, ((0, 1), (0, 0))))
    prior = positive_stable.density_table(basis.alpha)
    return effects.Year(packed, log_exposure, _partners(shares), prior)


def _run_chain(
    year: effects.Year, alpha: float, settings: ChainSettings, rng: np.random.Generator
) -> np.ndarray:
    """One chain's (draw, function) array of log A. Proposals are learned in burn-in only."""
    size = len(year.log_exposure)
    # Far apart between chains, so that R-hat means something, but not beyond the prior's cliff.
    prior_draw = positive_stable.sample_log(alpha, (size,), rng)
    start = np.maximum(rng.normal(0, 3, size), np.minimum(prior_draw + year.log_exposure, 10))
    start -= year.log_exposure
    work = lanes.zeros(*year.shares.shape[:2])
    state = effects.State(start, np.zeros(size + 1), np.zeros(size), work)
    long_step = 1 + positive_stable.log_standard_deviation(alpha)

    def run(moves: np.ndarray, edges: np.ndarray, n_draws: int, thin: int) -> np.ndarray:
        proposals = sweeps.Proposals(moves, (size + 2) // 4, _LOCAL_STEP, long_step, edges)
        draws = np.empty((n_draws, size))
        sweeps.run_sweeps(year, state, proposals, thin, draws, rng)
        return draws

    half = settings.burn_in // 2
    warm_up = run(_WARM_UP_MOVES, np.zeros((size, 2)), half, 1)
    learning = run(_MOVES, _histogram_edges(warm_up[half // 2 :]), settings.burn_in - half, 1)
    return run(_MOVES, _histogram_edges(learning), settings.draws, settings.thin)


def _histogram_edges(draws: np.ndarray) -> np.ndarray:
    """Per function, edges of bins that hold equal shares of the draws."""
    edges = np.sort(draws.T)[:, np.round(_BIN_LEVELS * (len(draws) - 1)).astype(int)]
    # Rejections repeat a draw; no bin may be empty.
    spread = 0.02 * (edges[:, 12:13] - edges[:, 4:5]) + 1e-6
    return np.ascontiguousarray(edges + spread * (_BIN_LEVELS - 0.5))


def sample_effects(
    frechet: np.ndarray, basis: Basis, settings: ChainSettings, rng: np.random.Generator
) -> np.ndarray:
    """Draws of log A as a (chain, draw, time, function) array; NaN in `frechet` is missing."""
    shape = (settings.chains, settings.draws, len(frechet), basis.n_functions)
    log_effects = np.empty(shape, dtype=np.float32)
    for year, year_rng in enumerate(rng.spawn(len(frechet))):
        if np.isnan(frechet[year]).all():
            prior_shape = log_effects[:, :, year].shape
            log_effects[:, :, year] = positive_stable.sample_log(basis.alpha, prior_shape, year_rng)
            continue
        prepared = _prepare_year(frechet[year], basis)
        for chain, chain_rng in enumerate(year_rng.spawn(settings.chains)):
            log_effects[chain, :, year] = _run_chain(prepared, basis.alpha, settings, chain_rng)
    return log_effects


def sample_posterior(
    frechet: np.ndarray, basis: Basis, settings: ChainSettings, rng: np.random.Generator
) -> Posterior:
    """`sample_effects` with its convergence diagnostics."""
    log_effects = sample_effects(frechet, basis, settings, rng)
    return Posterior(log_effects, *rhat_and_ess(log_effects))
