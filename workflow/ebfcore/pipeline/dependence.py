"""Who is hit together: the basis that is mapped, its tables, and its tests."""

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis, basis_rows
from ebfcore.dependence.bootstrap import basis_stability, dependence_intervals
from ebfcore.dependence.estimators import Estimator
from ebfcore.pipeline.bases import (
    basis_of_size,
    coefficients,
    coefficients_of,
    fitted_basis,
    pooled_ranks,
)
from ebfcore.pipeline.cross_validation import method_scores
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.steps import Run, step, stored, table
from ebfcore.risk.counts import representative_sites
from ebfcore.runtime.tables import FIT, Key
from ebfcore.scoring.methods import BASES
from ebfcore.scoring.pair_scores import score_pairs
from ebfcore.scoring.selection import Choice, recommend_size
from ebfcore.settings.analysis import Size


def recommended_size(run: Run, period: str) -> Choice:
    """The one of the given `L` that cross-validation recommends or, with no folds, the elbow."""
    sizes = run.settings.L or []
    errors = {L: fitted_basis(run, period, "all", "ebf", L).mse for L in sizes}
    scores = {L: method_scores(run, period, "ebf", L) for L in sizes if run.settings.folds}
    return recommend_size(errors, scores)


@step
def mapped_size(run: Run, period: str) -> Size:
    """`map_L`, or else the only or the recommended L."""
    size, *others = run.settings.mappable_sizes
    return recommended_size(run, period).size if others else size


def mapped_basis(run: Run, period: str, method: str = "ebf") -> Basis:
    """The basis behind the maps and joint risk, from all of a period's data."""
    return fitted_basis(run, period, "all", method, mapped_size(run, period))


def every_basis(run: Run) -> dict[Key, Basis]:
    """The bases from all the data, by period, method and number of functions."""
    return {
        (period, method, (found := fitted_basis(run, period, "all", method, L)).n_functions): found
        for method in BASES
        for period in run.settings.periods
        for L in run.settings.sizes
    }


@table("dependence")
def basis(run: Run) -> pd.DataFrame:
    parts = {
        key: basis_rows(ranks(run, key[0], "all").site, value=found.values)
        for key, found in every_basis(run).items()
    }
    return pd.concat(parts, names=[*FIT, None]).reset_index(FIT)


@table("dependence")
def fit_error(run: Run) -> pd.DataFrame:
    rows = [(*key, found.mse) for key, found in every_basis(run).items()]
    return pd.DataFrame(rows, columns=[*FIT, "mse"])


@table("dependence")
def independent_share(run: Run, period: str) -> pd.DataFrame:
    sites = ranks(run, period, "all").site
    return pd.concat(
        pd.DataFrame({"L": found.n_functions, "site": sites, "share": found.independent_shares})
        for found in (fitted_basis(run, period, "all", "ebf", L) for L in run.settings.sizes)
    )


@table("dependence")
def pair_scores(run: Run, period: str) -> pd.DataFrame:
    """Each basis is fitted afresh to each half of the years. A sample stands in for many sites."""
    data, mappable = pooled_ranks(run, period, "all"), run.settings.mappable_sizes
    sizes = [fitted_basis(run, period, "all", "ebf", L).n_functions for L in mappable]
    sample = representative_sites(data.euclidean_points(), run.stream("pair scores", period))

    def forecast(half: Dataset, number: int) -> dict[tuple[str, int], np.ndarray]:
        """The (site, site) extremal coefficients of each basis, when it is fitted to `half`."""
        target = coefficients_of(run, half)
        fitted, most = (run, half, target, period, f"years{number}", "ebf"), len(target.smoothed)
        return {
            ("ebf", size): basis_of_size(*fitted, min(size, most)).extremal_coefficients()
            for size in sizes
        }

    return score_pairs(data.at_sites(sample), forecast, sizes)


@table("dependence")
def stability(run: Run, period: str) -> pd.DataFrame:
    """How the mapped functions vary when they are refitted to resampled years."""
    settings = run.settings
    sd, correlation = basis_stability(
        pooled_ranks(run, period, "all"),
        mapped_basis(run, period),
        coefficients(run, period, "all").bandwidth,
        settings.resamples,
        run.stream("stability", period),
        Estimator.of(settings),
        settings.max_exact_sites,
        settings.is_regularised,
    )
    return basis_rows(ranks(run, period, "all").site, sd=sd, correlation=correlation + 0 * sd)


@stored("work/intervals.csv")
def intervals(run: Run) -> pd.DataFrame:
    """Bootstrap intervals for alpha, the mean coefficient, and their change between periods."""
    periods = {period: pooled_ranks(run, period, "all") for period in run.settings.periods}
    rngs = {period: run.stream("bootstrap", period) for period in periods}
    return dependence_intervals(periods, rngs, Estimator.of(run.settings))
