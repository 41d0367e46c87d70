"""Posterior draws as tidy tables, with 95% intervals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ebfcore.mcmc.diagnostics import all_chains, overall, rhat_and_ess
from ebfcore.mcmc.named_draws import NamedDraws

PARAMETER_COLUMNS = ["parameter", "estimate", "sd", "lower", "upper", "rhat", "ess"]


def site_summary(sites: np.ndarray, draws: np.ndarray, signed: bool = False) -> pd.DataFrame:
    """Of (draw, site) values."""
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=0)
    table = pd.DataFrame(
        {"site": sites, "mean": draws.mean(axis=0), "lower": lower, "upper": upper}
    )
    return table.assign(chance_positive=(draws > 0).mean(axis=0)) if signed else table


def parameter_summary(named: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Of (chain, draw) values, by name."""
    chains = np.stack(list(named.values()), axis=-1)
    draws, (rhat, ess) = all_chains(chains), rhat_and_ess(chains)
    table = site_summary(np.array(list(named)), draws).assign(
        sd=draws.std(axis=0), rhat=rhat, ess=ess
    )
    return table.rename(columns={"site": "parameter", "mean": "estimate"})[PARAMETER_COLUMNS]


def parameters_of(fits: Mapping[tuple[str, ...], NamedDraws]) -> pd.DataFrame:
    """For fits by period and method."""
    parts = {key: parameter_summary(fit.by_name()) for key, fit in fits.items()}
    return pd.concat(parts, names=["period", "method", None]).reset_index(["period", "method"])


def convergence(*arrays: np.ndarray) -> dict[str, float]:
    """Over all the quantities in (chain, draw, ...) arrays."""
    flat = [array.reshape(*array.shape[:2], -1) for array in arrays if array.size]
    return overall(*rhat_and_ess(np.concatenate(flat, axis=2)))


def curve_summary(distance: np.ndarray, curves: np.ndarray) -> pd.DataFrame:
    """Of (draw, distance) values."""
    return site_summary(distance, curves).rename(columns={"site": "distance"})
