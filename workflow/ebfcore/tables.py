"""Fits and scores as tidy tables."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.mcmc.diagnostics import overall
from ebfcore.posterior.draws import Posterior
from ebfcore.scores import ScoreSheet, YearlyScores, mean_and_error
from ebfcore.selection import recommend_method, recommend_size

Key = tuple[Any, ...]
FIT = ["period", "method", "L"]


def parameters_table(
    intervals: pd.DataFrame,
    bandwidths: Mapping[str, float],
    bases: Mapping[Key, Basis],
    further: Iterable[pd.DataFrame],
) -> pd.DataFrame:
    rows = [(period, "ebf", "bandwidth", bandwidth) for period, bandwidth in bandwidths.items()]
    rows += [
        (period, method, f"rho_L{size}", basis.rho)
        for (period, method, size), basis in bases.items()
        if basis.rho is not None
    ]
    columns = ["period", "method", "parameter", "estimate"]
    table = pd.concat(
        [intervals.assign(method="ebf"), pd.DataFrame(rows, columns=columns), *further]
    )
    return table.reindex(columns=[*columns, "sd", "lower", "upper", "rhat", "ess"])


def gather_scores(
    sheets: Mapping[Key, ScoreSheet], baselines: Mapping[Key, ScoreSheet]
) -> dict[Key, YearlyScores]:
    """Scores by period, method and L. The baselines have no L, and stand beside each."""
    return {
        (period, method, size): yearly
        for (period, size), sheet in sheets.items()
        for method, yearly in (sheet.by_method() | baselines[period,].by_method()).items()
    }


def basis_rows(sites: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    """(site, component) matrices as a row for each site and component."""
    components = range(1, next(iter(columns.values())).shape[1] + 1)
    rows = pd.MultiIndex.from_product([sites, components], names=["site", "component"])
    return pd.DataFrame(
        {name: matrix.ravel() for name, matrix in columns.items()}, rows
    ).reset_index()


def basis_table(bases: Mapping[Key, Basis], data: Mapping[Key, Dataset]) -> pd.DataFrame:
    parts = {
        key: basis_rows(data[key[:1]].site, value=basis.values) for key, basis in bases.items()
    }
    return pd.concat(parts, names=[*FIT, None]).reset_index(FIT)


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
        (period, method, size): replace(
            yearly, totals=yearly.totals - scores[period, "ebf", size].totals
        )
        for (period, method, size), yearly in scores.items()
        if method != "ebf"
    }
    return scores_table(differences)


def pit_table(scores: Mapping[Key, YearlyScores]) -> pd.DataFrame:
    rows = [
        (*key, number, count / yearly.pit.sum())
        for key, yearly in scores.items()
        for number, count in enumerate(yearly.pit, 1)
    ]
    return pd.DataFrame(rows, columns=[*FIT, "bin", "share"])


def convergence_table(posteriors: Iterable[tuple[Key, Posterior]]) -> pd.DataFrame:
    rows = [(*key, fit.alpha, *overall(fit.rhat, fit.ess).values()) for key, fit in posteriors]
    columns = [*FIT, "fold", "alpha", "max_rhat", "share_unconverged", "min_ess", "median_ess"]
    return pd.DataFrame(rows, columns=columns)


def nearest_calibrated_size(keys: Iterable[Key], size: int) -> int:
    """The L nearest to `size` among (period, method, L) keys at which all methods were run."""
    sizes = sorted({key[2] for key in keys if key[1] == "ebf_calibrated"})
    return int(min(sizes, key=lambda other: abs(other - size)))


def recommendation_table(
    bases: Mapping[Key, Basis], scores: Mapping[Key, YearlyScores], map_size: int | None, gev: bool
) -> pd.DataFrame:
    """Per period, the recommended L, and the method that predicts best at the mapped L."""
    rows = []
    for period in dict.fromkeys(key[0] for key in bases):
        wanted = (period, "ebf")
        errors = {key[2]: basis.mse for key, basis in bases.items() if key[:2] == wanted}
        by_size = {key[2]: yearly for key, yearly in scores.items() if key[:2] == wanted}
        choice, method, reason = recommend_size(errors, by_size), "", ""
        if scores:
            compared = (period, nearest_calibrated_size(scores, map_size or choice.size))
            candidates = {k[1]: s for k, s in scores.items() if k[::2] == compared}
            # Gaps are filled on ranks, and with GEV margins this method is not scored on them.
            if gev:
                del candidates["ebf_calibrated"]
            method, reason = recommend_method(candidates)
        rows.append((period, *choice, method, reason))
    return pd.DataFrame(rows, columns=["period", "L", "L_reason", "method", "method_reason"])


def stacked(parts: Mapping[str, pd.DataFrame], name: str = "period") -> pd.DataFrame:
    """One table, with a first column that says which part each row came from."""
    filled = {key: part for key, part in parts.items() if len(part)} or parts
    return pd.concat(filled, names=[name, None]).reset_index(level=0).reset_index(drop=True)


def labelled(table: pd.DataFrame, **labels: Any) -> pd.DataFrame:
    """With these constant columns in front."""
    return table.assign(**labels)[[*labels, *table.columns]]
