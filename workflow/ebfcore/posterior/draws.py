"""A stored posterior. It stands apart from the sampler, so that reading one needs no compiler."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT
from ebfcore.runtime.storage import axes

log = logging.getLogger(__name__)

_SCORING_RESOLUTION = 2.0**-5


@dataclass(frozen=True)
class Posterior:
    """Posterior draws of the log positive stable effects, log A, of each year and function.

    Attributes
    ----------
    alpha
        The prediction alpha under which they were drawn.
    log_effect
        (chain, draw, time, function) draws.
    rhat, ess
        Each effect's rank-normalised R-hat and bulk effective sample size.
    """

    alpha: float
    log_effect: np.ndarray = axes(
        "chain", "draw", "time", "component", group="posterior", compressed=True
    )
    rhat: np.ndarray = axes("time", "component")
    ess: np.ndarray = axes("time", "component")

    def labels(self, years: np.ndarray) -> dict[str, np.ndarray]:
        """The coordinates of each axis for storage. Components count from one."""
        n_chains, n_draws, _, size = self.log_effect.shape
        counted = {"chain": np.arange(n_chains), "draw": np.arange(n_draws)}
        return counted | {"time": years, "component": np.arange(1, size + 1)}

    def rounded(self) -> "Posterior":
        """A copy to score, whose draws are rounded so that they compress to about a quarter.

        The rounding error is about a hundredth of the standard deviation of the model's noise.
        """
        steps = np.round(self.log_effect / _SCORING_RESOLUTION)
        return replace(self, log_effect=steps * _SCORING_RESOLUTION)

    def log_convergence(self, method: str) -> None:
        """Log the worst R-hat and ESS under the name `method`, and warn if R-hat is too high."""
        log.info(
            "%s: alpha %.3f, R-hat up to %.3f, ESS from %.0f.",
            method,
            self.alpha,
            self.rhat.max(),
            self.ess.min(),
        )
        if self.rhat.max() > RHAT_LIMIT:
            log.warning("Some chains have not converged. Raise `max_doublings`.")
