"""Draws as tidy tables, with central 95% intervals: credible intervals, for a posterior's draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ebfcore.numerics.mcmc.diagnostics import all_chains, convergence_summary, rhat_and_ess
from ebfcore.numerics.quantiles import quantiles

PARAMETER_COLUMNS = ["parameter", "estimate", "sd", "lower", "upper", "rhat", "ess"]


def site_summary(
    sites: np.ndarray, draws: np.ndarray, signed: bool = False, best: np.ndarray | None = None
) -> pd.DataFrame:
    """A table of each site's mean and central 95% interval, from (draw, site) values.

    The columns are site, mean, lower and upper. `signed` adds chance_positive, the share of draws
    above zero. If (draw, site) values `best` are given, the mean is theirs instead.
    """
    lower, upper = quantiles(draws, [0.025, 0.975]).astype(float)
    mean = (draws if best is None else best).mean(axis=0)
    table = pd.DataFrame({"site": sites, "mean": mean, "lower": lower, "upper": upper})
    return table.assign(chance_positive=(draws > 0).mean(axis=0)) if signed else table


def parameter_summary(named: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each named (chain, draw) array: mean, sd, 95% credible interval, R-hat and ESS."""
    chains = np.stack(list(named.values()), axis=-1)
    draws = all_chains(chains)
    rhat, ess = rhat_and_ess(chains)
    table = site_summary(np.array(list(named)), draws).assign(
        sd=draws.std(axis=0), rhat=rhat, ess=ess
    )
    return table.rename(columns={"site": "parameter", "mean": "estimate"})[PARAMETER_COLUMNS]


def convergence(*arrays: np.ndarray) -> dict[str, float]:
    """The worst and typical R-hat and ESS, over all the quantities in (chain, draw, ...) arrays."""
    flat = [array.reshape(*array.shape[:2], -1) for array in arrays if array.size]
    return convergence_summary(*rhat_and_ess(np.concatenate(flat, axis=2)))


def curve_summary(distance: np.ndarray, curves: np.ndarray) -> pd.DataFrame:
    """A table of the mean and pointwise 95% interval of (draw, distance) `curves`, by distance."""
    return site_summary(distance, curves).rename(columns={"site": "distance"})
