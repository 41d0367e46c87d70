"""The posterior of the positive stable effects A, given a basis and unit Fréchet data.

Given the effects, x_i = z_i^(-1/alpha) are independent exponentials with rates
r_i = sum_l B_il^(1/alpha) A_l. Years are independent, so each has a chain of its own.
"""

from functools import partial

import numpy as np

from ebfcore.dependence.basis import PredictiveBasis
from ebfcore.numerics.compiled import lanes
from ebfcore.numerics.distributions import max_stable, positive_stable
from ebfcore.numerics.mcmc.checkpoints import resumable
from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT, rhat_and_ess
from ebfcore.numerics.mcmc.lengthening import until_converged
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.posterior.compiled import effects, sweeps
from ebfcore.posterior.compiled.sweeps import LEARNED, LOCAL, LONG
from ebfcore.posterior.draws import Posterior

_PLAIN_MOVES = np.array([LOCAL, LOCAL, LONG])
_MOVES = np.array([LEARNED, LOCAL, LONG])
_LOCAL_STEP = 2.0
_QUICK_DRAWS = 200
_FUNCTIONS_PER_EXCHANGE = 12
_ENOUGH_ESS_SHARE = 0.05
_BIN_LEVELS = np.linspace(0, 1, 17)


def scale_year(frechet: np.ndarray, basis: PredictiveBasis) -> tuple[np.ndarray, np.ndarray]:
    """One year's likelihood in a form that fits single precision for every alpha.

    Returns log S_l, where S_l = sum_i w_il x_i, and the (function, site) shares
    w_il x_i / S_l. Each site's shares are scaled to a largest of one, which changes the
    log-likelihood by a constant.
    """
    observed = np.isfinite(frechet)
    log_terms = max_stable.log_weights(basis.values[observed], basis.prediction_alpha).T
    log_terms = log_terms - np.log(frechet[observed]) / basis.prediction_alpha
    log_exposure = np.logaddexp.reduce(log_terms, axis=1)
    log_shares = log_terms - log_exposure[:, None]
    shares = np.exp(log_shares - log_shares.max(axis=0))
    return log_exposure, np.where(shares < effects.TINY, 0.0, shares)


def exchange_partners(shares: np.ndarray) -> np.ndarray:
    """For each function, chances of exchanging with each other one: high if they overlap."""
    profiles = np.sqrt(shares / shares.sum(axis=0))
    profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + effects.TINY
    overlap = (profiles @ profiles.T + 1e-3) ** 6
    np.fill_diagonal(overlap, effects.TINY)
    return np.pad(overlap / overlap.sum(axis=1, keepdims=True), ((0, 0), (0, 1)))


def _prepare_year(frechet: np.ndarray, basis: PredictiveBasis) -> effects.Year:
    log_exposure, shares = scale_year(frechet, basis)
    packed = lanes.pack(np.pad(shares, ((0, 1), (0, 0))))
    prior = positive_stable.density_table(basis.prediction_alpha)
    return effects.Year(packed, log_exposure, exchange_partners(shares), prior)


def plain_proposals(size: int, alpha: float) -> sweeps.Proposals:
    """Proposals that need no learning."""
    # From the width of the prior's peak, which is narrow near alpha = 1, to that of its tail.
    long_steps = (2 * (1 - alpha) / alpha, 1 + 2 * positive_stable.log_standard_deviation(alpha))
    n_exchanges = 1 + size // _FUNCTIONS_PER_EXCHANGE
    return sweeps.Proposals(_PLAIN_MOVES, n_exchanges, _LOCAL_STEP, long_steps, np.zeros((size, 2)))


def _histogram_edges(draws: np.ndarray) -> np.ndarray:
    """Per function, edges of bins that hold equal shares of the draws."""
    edges = np.sort(draws.T.astype(float))[:, np.round(_BIN_LEVELS * (len(draws) - 1)).astype(int)]
    # Rejections repeat a draw; no bin may be empty.
    spread = 0.02 * (edges[:, 12:13] - edges[:, 4:5]) + 1e-6
    return np.ascontiguousarray(edges + spread * (_BIN_LEVELS - 0.5))


class _Chain:
    """One year's chain, burnt in. Its proposals are learned during burn-in and then fixed."""

    def __init__(
        self, year: effects.Year, alpha: float, burn_in: int, rng: np.random.Generator
    ) -> None:
        self._year, self._rng = year, rng
        size = len(year.log_exposure)
        # Far apart between chains, so that R-hat means something, but not off the prior's cliff.
        prior_draw = positive_stable.sample_log(alpha, (size,), rng)
        log_scaled = np.maximum(
            rng.normal(0, 3, size), np.minimum(prior_draw + year.log_exposure, 10)
        )
        work = lanes.zeros(*year.shares.shape[:2])
        self._state = effects.State(
            log_scaled - year.log_exposure, np.zeros(size + 1), np.zeros(size), work
        )
        self._proposals = plain_proposals(size, alpha)
        self._learn_from(self.run(burn_in // 2, 1)[burn_in // 4 :])
        self._learn_from(self.run(burn_in - burn_in // 2, 1))

    def _learn_from(self, draws: np.ndarray) -> None:
        self._proposals = self._proposals._replace(moves=_MOVES, edges=_histogram_edges(draws))

    def run(self, n_draws: int, thin: int) -> np.ndarray:
        """The next (draw, function) values of log A."""
        draws = np.empty((n_draws, len(self._year.log_exposure)), dtype=np.float32)
        sweeps.run_sweeps(self._year, self._state, self._proposals, thin, draws, self._rng)
        return draws


def _sample_year(
    frechet: np.ndarray, basis: PredictiveBasis, settings: ChainSettings, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draws (chain, draw, function), R-hat and ESS. Chains double while they disagree."""
    if np.isnan(frechet).all():
        shape = (settings.chains, settings.draws, basis.n_functions)
        draws = positive_stable.sample_log(basis.prediction_alpha, shape, rng).astype(np.float32)
        return draws, *rhat_and_ess(draws)
    year = _prepare_year(frechet, basis)
    chains = [
        _Chain(year, basis.prediction_alpha, settings.burn_in, own)
        for own in rng.spawn(settings.chains)
    ]
    least_ess = _ENOUGH_ESS_SHARE * (settings.chains * settings.draws)
    return until_converged(
        lambda *length: [chain.run(*length) for chain in chains],
        lambda drawn: (np.array(drawn), *rhat_and_ess(np.array(drawn))),
        lambda found: found[1].max() <= RHAT_LIMIT and found[2].min() >= least_ess,
        settings,
    )


def sample_posterior(
    frechet: np.ndarray, basis: PredictiveBasis, settings: ChainSettings, rng: np.random.Generator
) -> Posterior:
    """Sample every year's effects from (time, site) data, in which NaN is missing."""
    years = zip(frechet, rng.spawn(len(frechet)), strict=True)
    by_year = [resumable(partial(_sample_year, z, basis, settings, own), own) for z, own in years]
    draws, rhat, ess = zip(*by_year, strict=True)
    return Posterior(basis.prediction_alpha, np.stack(draws, axis=2), np.array(rhat), np.array(ess))


def quick_draws(
    frechet: np.ndarray, basis: PredictiveBasis, rng: np.random.Generator
) -> np.ndarray:
    """One short chain without diagnostics: enough to compare values of alpha by."""
    draws = positive_stable.sample_log(
        basis.prediction_alpha, (1, _QUICK_DRAWS, len(frechet), basis.n_functions), rng
    )
    for year in np.flatnonzero(np.isfinite(frechet).any(axis=1)):
        chain = _Chain(
            _prepare_year(frechet[year], basis), basis.prediction_alpha, _QUICK_DRAWS, rng
        )
        draws[0, :, year] = chain.run(_QUICK_DRAWS, 1)
    return draws
