"""The functions of the rules for `model: skew_t`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.flow.jobs import Job, Outputs, call_function
from ebfcore.data.folds import assign_folds
from ebfcore.data.grids import by_coordinates, grid_around
from ebfcore.data.requirements import Overview
from ebfcore.io.regions import read_places
from ebfcore.numerics.mcmc.draw_summaries import parameter_summary
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.pipeline.figures import canvas
from ebfcore.pipeline.reading import dataset
from ebfcore.plots.diagnostics import plot_chains
from ebfcore.related.common.named_draws import NamedDraws
from ebfcore.related.common.panels import Panel, PanelCovariates, read_folds
from ebfcore.related.common.plots import plot_dependence
from ebfcore.related.skew_t import findings, plots, requirements
from ebfcore.related.skew_t.chi import fitted_chi
from ebfcore.related.skew_t.entry import variants_to_fit
from ebfcore.related.skew_t.fitting import fit_daily
from ebfcore.related.skew_t.prediction import brier_by_day, forecast, scored_levels
from ebfcore.related.skew_t.requirements import level_of_concern
from ebfcore.related.skew_t.variants import SkewTVariant
from ebfcore.runtime.tables import labelled

snakemake: Any


def prepare_days(run: Job, period: str) -> Outputs:
    """Check daily data against the settings, and give sites, places and grid their covariates."""
    settings, options, listing = run.settings, run.settings.reading, run.given("sites")
    covariates = PanelCovariates(settings.covariates, settings.skew_t.daily_covariates, options)
    data, overview = requirements.usable_days(dataset(run), settings.periods[period])
    sites = covariates.at_sites(data, listing)
    places = sites.at_sites(slice(0))
    if (given := run.given("predict_at")) is not None:
        further = read_places(data, given, options, settings.covariates)
        places = covariates.at_places(further, given, sites)
    folds = np.zeros(len(data.site), dtype=int)
    if settings.folds and settings.skew_t.fold_column:
        folds = read_folds(data, listing, settings.skew_t.fold_column, settings.folds, options)
    elif settings.folds:
        rng = run.stream("folds", period)
        folds = assign_folds(np.isfinite(data.values), settings.folds, rng, True).max(axis=0)
    requirements.check_folds(folds, settings.folds)
    return {
        "sites": sites,
        "places": places,
        "grid": sites.interpolated(grid_around(data, settings.grid)),
        "folds": folds.tolist(),
        "overview": overview,
    }


def check_variants(run: Job, sites: list[Panel], overviews: list[Overview]) -> Outputs:
    """Stop early if daily data cannot support one of the models, and note any doubts."""
    variants, assessments = variants_to_fit(run.settings).values(), {}
    for period, data, overview in zip(run.settings.periods, sites, overviews, strict=True):
        level = level_of_concern(data, run.settings.skew_t.level)
        warnings = requirements.check_variants(data, variants, level)
        assessments[period] = replace(overview, warnings=warnings)
    return {"assessments": assessments}


def validate_variant(
    run: Job, period: str, fold: str, method: str, variant: tuple, sites: Panel, folds: list[int]
) -> Outputs:
    """Fit one model without one fold's sites, and score its predictions there."""
    lengths, rng = ChainSettings.of(run.settings.mcmc), run.stream(fold, method, period)
    hidden = np.array(folds) == int(fold.removeprefix("fold"))
    fit = fit_daily(sites.at_sites(~hidden), SkewTVariant(*variant), lengths, rng)
    levels = scored_levels(sites.values)
    levels["brier_level"] = sites.from_user_sign(level_of_concern(sites, run.settings.skew_t.level))
    scores, rhat = brier_by_day(fit, sites.at_sites(hidden), levels)
    convergence = fit.convergence(fold).assign(prediction_rhat=rhat)
    return {
        "scores": scores.assign(fold=fold, method=method, period=period),
        "convergence": labelled(convergence, period=period, method=method),
    }


def map_variant(
    run: Job, period: str, method: str, variant: tuple, sites: Panel, places: Panel, grid: Panel
) -> Outputs:
    """Fit one model to all sites, and predict on the grid and at the user's places."""
    lengths, rng = ChainSettings.of(run.settings.mcmc), run.stream(method, period)
    fit = fit_daily(sites, SkewTVariant(*variant), lengths, rng)
    asked = level_of_concern(sites, run.settings.skew_t.level), run.settings.skew_t.quantile
    at_places = forecast(fit, places, *asked)
    tables = {
        "parameters": parameter_summary(fit.parameters()),
        "grid": by_coordinates(forecast(fit, grid, *asked).table(), grid),
        "places": at_places.table(),
        "days": at_places.by_day(),
        "convergence": fit.convergence("all"),
    }
    tables = {name: labelled(table, period=period, method=method) for name, table in tables.items()}
    return tables | {"fit": NamedDraws.of(fit.parameters())}


def score_variants(run: Job, scores: pd.DataFrame) -> Outputs:
    """Gather the Brier scores of all folds and models."""
    means, ratios = findings.score_tables(scores, variants_to_fit(run.settings))
    return {"scores": means, "relative_scores": ratios}


def plot_variant(
    run: Job, sites: Panel, fits: list[NamedDraws], grids: list[pd.DataFrame]
) -> Outputs:
    """Draw one period's maps, chi curve and traces under the reported model, which is the first."""
    draws = fits[0].by_name()
    chi = fitted_chi(sites, draws, run.settings.skew_t.K, run.stream("chi"))
    return {
        "exceedances": plots.plot_exceedances(canvas(run, sites), grids[0], sites.is_upper),
        "chi": plot_dependence(chi, sites.shown_distance, "Chi"),
        "traces": plot_chains(draws),
    }


def plot_relative_scores(run: Job, period: str, ratios: pd.DataFrame) -> Outputs:
    rows = ratios[ratios["period"] == period]
    return {"figure": plots.plot_relative_scores(rows, findings.variants_in(rows))}


call_function(snakemake, globals())
