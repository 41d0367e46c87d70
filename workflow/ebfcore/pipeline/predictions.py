"""The tables of cross-validation, and the recommended method's predictions from all the data."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.dependence.basis import basis_rows, extend_basis
from ebfcore.errors import InputError
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.pipeline.bases import coefficients, fitted_basis
from ebfcore.pipeline.cross_validation import (
    BASELINES,
    baseline_scores,
    method_scores,
    scored_chains,
)
from ebfcore.pipeline.dependence import every_basis, intervals, mapped_basis, recommended_size
from ebfcore.pipeline.levels import level_parameters, refit_convergence
from ebfcore.pipeline.ranks import ranks, trend
from ebfcore.pipeline.reading import maxima, places_beside
from ebfcore.pipeline.steps import Run, step, stored, table
from ebfcore.posterior import draws, filling
from ebfcore.posterior.calibration import CalibratedFit, fit_calibrated
from ebfcore.posterior.draws import Posterior, convergence_table
from ebfcore.posterior.kriged import posterior_predictor
from ebfcore.runtime import storage
from ebfcore.runtime.tables import Key
from ebfcore.scoring import baselines
from ebfcore.scoring.methods import METHODS, basis_of
from ebfcore.scoring.scores import (
    YearlyScores,
    nearest_calibrated_size,
    pit_table,
    score_differences_table,
    scores_table,
)
from ebfcore.scoring.selection import Choice, recommend_method
from ebfcore.settings.analysis import Size

_OWN_CHOICE = (
    "the fit doubled L from 5 until it followed the estimated coefficients, as far as 80 functions "
    "and half the sites allow"
)


def _sampled_methods(run: Run, L: Size) -> list[str]:
    """The methods with chains that are cross-validated at this L."""
    is_calibrated = L in run.settings.calibrated_sizes
    return [name for name, one in METHODS.items() if one.fit or (one.borrows and is_calibrated)]


@step
def _all_scores(run: Run) -> dict[Key, YearlyScores]:
    """By period, method and L. The baselines have no L, so their scores are repeated for each."""
    found: dict[Key, YearlyScores] = {}
    for period in run.settings.periods:
        for L in run.settings.sizes if run.settings.folds else []:
            # Where each fold chooses its own size, the scores go by that which all the data choose.
            size = fitted_basis(run, period, "all", "ebf", L).n_functions
            for method in _sampled_methods(run, L):
                found[period, method, size] = method_scores(run, period, method, L)
            for method in BASELINES:
                found[period, method, size] = baseline_scores(run, period, method)
    return found


@table("prediction")
def scores(run: Run) -> pd.DataFrame:
    return scores_table(_all_scores(run))


@table("prediction")
def score_differences(run: Run) -> pd.DataFrame:
    return score_differences_table(_all_scores(run))


@table("prediction")
def pit(run: Run) -> pd.DataFrame:
    return pit_table(_all_scores(run))


@table("prediction")
def recommendation(run: Run, period: str) -> pd.DataFrame:
    """Methods are compared at the scored L nearest to the mapped one, if there are folds."""
    settings, method = run.settings, ("", "")
    if settings.L:
        choice = recommended_size(run, period)
    else:
        choice = Choice(mapped_basis(run, period).n_functions, _OWN_CHOICE)
    if found := {key: one for key, one in _all_scores(run).items() if key[0] == period}:
        size = nearest_calibrated_size(found, settings.map_L or choice.size)
        candidates = {key[1]: one for key, one in found.items() if key[2] == size}
        # Gaps are filled on ranks, and with GEV margins this method is not scored on them.
        if settings.has_gev:
            del candidates["ebf_calibrated"]
        method = recommend_method(candidates)
    return pd.DataFrame([(*choice, *method)], columns=["L", "L_reason", "method", "method_reason"])


@step
def _all_data(run: Run, period: str) -> tuple[CalibratedFit, dict[str, pd.DataFrame]]:
    """The calibrated fits to all of a period's data, and the tables from them, by name."""
    settings, rng = run.settings, run.stream("all data", period)
    if not settings.folds:
        raise InputError("With `folds: 0` there are no predictions or loadings.")
    data, basis = ranks(run, period, "all"), mapped_basis(run, period)
    lengths = ChainSettings.of(settings.mcmc)
    # Intervals of the loadings need more effective draws than scores do.
    lengths = replace(lengths, thin=3 * lengths.thin)
    fit = fit_calibrated(data, basis, lengths, settings.holds_out_sites, rng)
    if further := places_beside(run, data):
        data = data.joined(further)
    known = data.has_values
    basis = extend_basis(basis, data.euclidean_points(), known)
    method = settings.method or recommendation.of(run, period)["method"].iloc[0]
    if method == "kriging":
        predict = baselines.kriging_predictor(data, rng)
    else:
        noise = fit.noise if method == "ebf_kriged" else None
        predict = posterior_predictor(data, basis, fit.posteriors()[method], noise, rng)
    rows = np.arange(len(data.time)).repeat(basis.n_functions)
    return fit, {
        "loadings": draws.loadings(fit.calibrated, data.time).assign(**data.member_column(rows)),
        "filled": filling.fill_gaps(
            maxima(run, period), trend(run, period, "all"), predict, method
        ),
        "places": filling.predict_places(data, predict, method),
        "places_basis": basis_rows(data.site[~known], value=basis.values[~known]),
    }


@table("prediction")
def filled(run: Run, period: str) -> pd.DataFrame:
    return _all_data(run, period)[1]["filled"]


@table("prediction")
def places(run: Run, period: str) -> pd.DataFrame:
    return _all_data(run, period)[1]["places"]


@table("prediction")
def places_basis(run: Run, period: str) -> pd.DataFrame:
    return _all_data(run, period)[1]["places_basis"]


@table("prediction")
def loadings(run: Run, period: str) -> pd.DataFrame:
    return _all_data(run, period)[1]["loadings"]


@table("prediction")
def loading_trends(run: Run, period: str) -> pd.DataFrame:
    return draws.loading_trends(_all_data(run, period)[1]["loadings"])


def _all_data_chains(run: Run) -> Iterator[tuple[Key, Posterior]]:
    for period in run.settings.periods:
        for method, fit in _all_data(run, period)[0].posteriors().items():
            yield (period, method, mapped_basis(run, period).n_functions, "all"), fit


def all_data_posteriors(run: Run, path: Path) -> None:
    """Write the calibrated posteriors from all the data to the folder at `path`."""
    path.mkdir(exist_ok=True)
    for (period, method, size, fold), fit in _all_data_chains(run):
        fit.log_convergence(method)
        about = {"period": period, "method": method, "L": size, "fold": fold}
        labels = fit.labels(maxima(run, period).time)
        storage.save(path / f"{period}_{method}.nc", fit, about, **labels)


@stored("work/all_data_convergence.csv")
def all_data_convergence(run: Run) -> pd.DataFrame:
    return convergence_table(_all_data_chains(run))


def _fold_chains(run: Run) -> Iterator[tuple[Key, Posterior]]:
    """Each fold's posterior, by period, method, L and fold. Stored ones lack their draws."""
    settings = run.settings
    for method, period, fold, L in itertools.product(
        METHODS, settings.periods, settings.fold_names, settings.sizes
    ):
        if method in _sampled_methods(run, L):
            chains, which = scored_chains(run, method), (period, fold, method, L)
            size = fitted_basis(run, period, fold, basis_of(method), L).n_functions
            path = run.find(chains.file(*which))
            fit = storage.load(path, Posterior, draw=slice(0)) if path else chains(run, *which)
            yield (period, method, size, fold), fit


@table("prediction")
def convergence(run: Run) -> pd.DataFrame:
    """R-hat and ESS of the folds' chains, and of the refits to all data and to held-out years."""
    settings = run.settings
    parts = [convergence_table(_fold_chains(run))]
    if settings.folds:
        parts.append(all_data_convergence(run))
    if settings.levels and settings.has_bayesian_levels:
        parts += [refit_convergence(run, period) for period in settings.periods]
    return pd.concat(parts)


@table("dependence")
def parameters(run: Run) -> pd.DataFrame:
    """The estimates of every stage."""
    rows = [
        (period, "ebf", "bandwidth", coefficients(run, period, "all").bandwidth)
        for period in run.settings.periods
    ]
    rows += [
        (period, method, f"rho_L{size}", basis.rho)
        for (period, method, size), basis in every_basis(run).items()
        if basis.rho is not None
    ]
    columns = ["period", "method", "parameter", "estimate"]
    parts = [intervals(run).assign(method="ebf"), pd.DataFrame(rows, columns=columns)]
    if run.settings.levels:
        parts.append(level_parameters(run))
    return pd.concat(parts).reindex(columns=[*columns, "sd", "lower", "upper", "rhat", "ess"])
