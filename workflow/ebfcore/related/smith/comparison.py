"""The stationary families against the data, and against EBF and GKF on held-out years."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pkgutil import resolve_name

import numpy as np
import pandas as pd

from ebfcore.data import folds
from ebfcore.data.dataset import Dataset
from ebfcore.data.ranks import to_frechet
from ebfcore.dependence.basis import Basis
from ebfcore.dependence.coefficients import BasisTask, estimate_coefficients
from ebfcore.dependence.estimators import MADOGRAM, madogram_to_coefficient
from ebfcore.numerics.distributions import max_stable
from ebfcore.related.smith.families import FAMILIES
from ebfcore.related.smith.likelihood import fit_pairwise
from ebfcore.related.smith.pairs import Pairs, joint_part
from ebfcore.scoring.methods import BASES
from ebfcore.scoring.scores import YearlyScores

_SITES = 500
_BINS = 20
_SCORED_SITES = 300
_FEWEST_YEARS_IN_A_FOLD = 3
Scores = dict[tuple[str, int], YearlyScores]
# Each held-out year's summed log copula density, and each pair's extremal coefficient.
Forecast = tuple[np.ndarray, np.ndarray]


def coefficients_by_distance(data: Dataset, estimates: dict[str, np.ndarray]) -> pd.DataFrame:
    """Pairwise extremal coefficients in bins of distance: by the F-madogram, and under each family.

    `estimates` holds each family's unconstrained parameters, by its name. The table has `method`,
    `distance`, and the `mean` and middle 80% (`lower`, `upper`) of the pairs in each bin.
    """
    sample = data.spaced_sample(_SITES)
    pairs = Pairs.within(data.on_plane()[sample])
    columns = {"empirical": MADOGRAM.of_pairs(data.values[:, sample], *pairs.sites.T)[0]}
    for name, free in estimates.items():
        columns[f"{name}_pairwise"] = FAMILIES[name].coefficients(free, pairs.lags)
    # Bins are narrow at short distances, where the curves bend.
    shares = (pairs.distances.argsort().argsort() / len(pairs.sites)) ** 0.5
    bins = (shares * min(_BINS, len(shares) ** 0.5 // 2)).astype(int)
    table = pd.DataFrame({"distance": pairs.distances, "bin": bins} | columns)
    table["distance"] = table.groupby("bin")["distance"].transform("mean")
    groups = (
        table.drop(columns="bin")
        .melt("distance", var_name="method")
        .groupby(["method", "distance"])["value"]
    )
    return pd.DataFrame(
        {"mean": groups.mean(), "lower": groups.quantile(0.1), "upper": groups.quantile(0.9)}
    ).reset_index()


def _basis_forecast(basis: Basis, pairs: Pairs, frechet: np.ndarray) -> Forecast:
    """An EBF or GKF model's forecast for held-out (time, site) unit Fréchet values."""
    ends = basis.values[pairs.sites.T]
    with np.errstate(invalid="ignore"):
        by_year = [
            np.nansum(max_stable.pair_log_copula(ends, basis.alpha, year[pairs.sites.T]))
            for year in frechet
        ]
    return np.array(by_year), basis.extremal_coefficients()[*pairs.sites.T]


def _score_records(
    name: str, parts: dict[tuple[str, int], list[np.ndarray]], counts: list[np.ndarray]
) -> Scores:
    """The records of the score `name` by method and L, from each fold's totals and counts."""
    return {
        key: YearlyScores(np.array([name]), np.hstack(totals)[None], np.hstack(counts), np.empty(0))
        for key, totals in parts.items()
    }


def compare(
    ranks: Dataset,
    max_distance: float | None,
    sizes: Sequence[int],
    n_folds: int,
    starts: int,
    rng: np.random.Generator,
) -> tuple[Scores, Scores]:
    """Cross-validate the stationary families, EBF and GKF, by holding out whole years.

    Fits rank the training years among themselves. Held-out years keep their ranks in the whole
    record, which all methods share.

    Parameters
    ----------
    ranks
        Block maxima on the unit Fréchet scale.
    max_distance
        The families are fitted to pairs up to this far apart, or to all if None.
    sizes, starts
        The numbers L of basis functions, and the number of starts of each basis's fit.

    Returns
    -------
    Two scores by method and L, both better if lower. `pairwise_log` is minus the log copula
    density, for each year. `coefficient_mse` is the squared error of the extremal coefficients
    against the F-madogram, for each fold.
    """
    points = ranks.on_plane()
    n_years = len(ranks.time)
    sample = ranks.spaced_sample(_SCORED_SITES)
    fitted = Pairs.within(points, max_distance)
    scored = Pairs.within(points[sample])
    n_folds = min(n_folds, n_years // _FEWEST_YEARS_IN_A_FOLD)
    assignment = folds.assign_folds(np.ones((n_years, 1), dtype=bool), n_folds, rng)[:, 0]
    logs = defaultdict(list)
    errors = defaultdict(list)
    by_year = []
    by_fold = []
    for fold in range(1, n_folds + 1):
        training = ranks.at_rows(assignment != fold)
        training = replace(training, values=to_frechet(training.values))
        held_out = ranks.values[assignment == fold][:, sample]
        forecasts: dict[tuple[str, int], Forecast] = {}
        for family in FAMILIES.values():
            free = fit_pairwise(family, training.values, fitted).estimate
            log_density = joint_part(family, free, scored, np.log(held_out)).log_density
            forecast = log_density, family.coefficients(free, scored.lags)
            forecasts |= {(f"{family.name}_pairwise", size): forecast for size in sizes}
        target = estimate_coefficients(training)
        for size, fit in product(sizes, map(resolve_name, BASES.values())):
            basis = fit(BasisTask(target, training, size, starts), rng)
            basis = replace(basis, values=basis.values[sample])
            forecasts[basis.method, basis.n_functions] = _basis_forecast(basis, scored, held_out)
        differences = np.abs(np.diff(np.exp(-1 / held_out)[:, scored.sites])[..., 0])
        years = np.isfinite(differences).sum(axis=0)
        observed = madogram_to_coefficient(
            np.nansum(differences, axis=0) / (2 * np.maximum(years, 1))
        )
        by_year.append(np.isfinite(differences).sum(axis=1))
        by_fold.append(years.sum())
        for key, (log_density, coefficients) in forecasts.items():
            logs[key].append(-log_density)
            errors[key].append(years @ (coefficients - observed) ** 2)
    return _score_records("pairwise_log", logs, by_year), _score_records(
        "coefficient_mse", errors, by_fold
    )
