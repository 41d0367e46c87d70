"""Fits and scores as tidy tables."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import Coefficients
from ebfcore.mcmc.diagnostics import RHAT_LIMIT
from ebfcore.posterior.latent import Posterior
from ebfcore.scores import YearlyScores, mean_and_error
from ebfcore.selection import recommend_size

Key = tuple[Any, ...]
FIT = ["period", "method", "L"]


def parameters_table(
    coefficients: Mapping[Key, Coefficients], bases: Mapping[Key, Basis]
) -> pd.DataFrame:
    rows = [
        (period, "ebf", name, getattr(found, name))
        for (period,), found in coefficients.items()
        for name in ("alpha", "bandwidth")
    ]
    rows += [
        (period, method, f"rho_L{size}", basis.rho)
        for (period, method, size), basis in bases.items()
        if basis.rho is not None
    ]
    table = pd.DataFrame(rows, columns=["period", "method", "parameter", "estimate"])
    return table.assign(sd=np.nan, lower=np.nan, upper=np.nan, rhat=np.nan, ess=np.nan)


def basis_table(bases: Mapping[Key, Basis], data: Mapping[Key, Dataset]) -> pd.DataFrame:
    parts = []
    for (period, method, size), basis in bases.items():
        index = [[period], [method], [size], data[period,].site, range(1, size + 1)]
        rows = pd.MultiIndex.from_product(index, names=[*FIT, "site", "component"])
        parts.append(pd.Series(basis.values.ravel(), rows, name="value"))
    return pd.concat(parts).reset_index()


def fit_error_table(bases: Mapping[Key, Basis]) -> pd.DataFrame:
    rows = [(*key, basis.mse) for key, basis in bases.items()]
    return pd.DataFrame(rows, columns=[*FIT, "mse"])


def scores_table(scores: Mapping[Key, YearlyScores]) -> pd.DataFrame:
    rows = [
        (*key, name, *mean_and_error(yearly.of(name), yearly.counts))
        for key, yearly in scores.items()
        for name in yearly.score
    ]
    return pd.DataFrame(rows, columns=[*FIT, "score", "mean", "se"])


def score_differences_table(scores: Mapping[Key, YearlyScores]) -> pd.DataFrame:
    """Each method's scores less those of `ebf` with the same L, paired by year."""
    differences = {
        (period, method, size): YearlyScores(
            yearly.score, yearly.totals - scores[period, "ebf", size].totals, yearly.counts
        )
        for (period, method, size), yearly in scores.items()
        if method != "ebf"
    }
    return scores_table(differences)


def convergence_table(posteriors: Iterable[tuple[Key, Posterior]]) -> pd.DataFrame:
    rows = [
        (*key, fit.rhat.max(), (fit.rhat > RHAT_LIMIT).mean(), fit.ess.min(), np.median(fit.ess))
        for key, fit in posteriors
    ]
    columns = [*FIT, "fold", "max_rhat", "share_unconverged", "min_ess", "median_ess"]
    return pd.DataFrame(rows, columns=columns)


def recommendation_table(
    bases: Mapping[Key, Basis], scores: Mapping[Key, YearlyScores]
) -> pd.DataFrame:
    rows = []
    for period in dict.fromkeys(key[0] for key in bases):
        wanted = (period, "ebf")
        errors = {key[2]: basis.mse for key, basis in bases.items() if key[:2] == wanted}
        by_size = {key[2]: yearly for key, yearly in scores.items() if key[:2] == wanted}
        rows.append((*wanted, *recommend_size(errors, by_size)))
    return pd.DataFrame(rows, columns=[*FIT, "reason"])
