"""A stored posterior, and its tables. It stands apart from the sampler, and needs no compiler."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ebfcore.numerics.mcmc.diagnostics import RHAT_LIMIT, all_chains, convergence_summary
from ebfcore.runtime.storage import axes
from ebfcore.runtime.tables import FIT, Key, tidy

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


def convergence_table(posteriors: Iterable[tuple[Key, Posterior]]) -> pd.DataFrame:
    """The table `convergence`, from posteriors by period, method, L and fold."""
    rows = [
        (*key, fit.alpha, *convergence_summary(fit.rhat, fit.ess).values())
        for key, fit in posteriors
    ]
    columns = [*FIT, "fold", "alpha", "max_rhat", "share_unconverged", "min_ess", "median_ess"]
    return pd.DataFrame(rows, columns=columns)


def loadings(fit: Posterior, years: np.ndarray) -> pd.DataFrame:
    """A table of each year's and component's loading: posterior mean and 95% credible interval.

    A loading is alpha log A for the effect A, which is on the scale of log unit Fréchet values.
    """
    draws = fit.alpha * all_chains(fit.log_effect).astype(float)
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    labels = {"time": years, "component": range(1, draws.shape[2] + 1)}
    return tidy(labels, mean=draws.mean(axis=0), lower=lower, upper=upper)


def loading_trends(table: pd.DataFrame) -> pd.DataFrame:
    """Each component's least-squares trend per decade, in the means of a table of `loadings`.

    The 95% confidence interval is Student's, from the scatter of those means about the line.
    """
    from scipy.special import stdtrit

    rows = []
    for component, series in table.groupby("component"):
        decades = (series["time"] - series["time"].mean()) / 10
        (slope, _), covariance = np.polyfit(decades, series["mean"], 1, cov=True)
        half_width = stdtrit(len(series) - 2, 0.975) * np.sqrt(covariance[0, 0])
        rows.append((component, slope, slope - half_width, slope + half_width))
    return pd.DataFrame(rows, columns=["component", "per_decade", "lower", "upper"])
