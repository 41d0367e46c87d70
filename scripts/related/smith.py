"""The functions of the rules for `model: smith`."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.flow.jobs import Job, Outputs, call_function
from ebfcore.data.source import Labels
from ebfcore.numerics.mcmc.draw_summaries import parameter_summary
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.pipeline.figures import canvas
from ebfcore.pipeline.ranks import ranks
from ebfcore.pipeline.reading import covariates, maxima, places_beside
from ebfcore.plots.curves import plot_scores
from ebfcore.plots.diagnostics import plot_chains
from ebfcore.plots.levels import plot_return_levels
from ebfcore.plots.style import METHOD_STYLES
from ebfcore.related.smith import comparison, plots
from ebfcore.related.smith.draws import FIELDS, HierarchyPosterior
from ebfcore.related.smith.entry import versions
from ebfcore.related.smith.families import FAMILIES
from ebfcore.related.smith.hierarchical_model import fit_hierarchical_model
from ebfcore.related.smith.likelihood import estimates_table, fit_pairwise
from ebfcore.related.smith.pairs import Pairs
from ebfcore.related.smith.summaries import Summaries
from ebfcore.runtime.parallel import slices
from ebfcore.runtime.tables import labelled, read_table, stacked
from ebfcore.scoring.scores import score_differences_table, scores_table

snakemake: Any


def fit_families(run: Job, period: str) -> Outputs:
    """Fit the stationary families to one period's ranks, by pairwise likelihood."""
    data = ranks(run, period, "all")
    pairs = Pairs.within(data.on_plane(), run.settings.smith.max_distance)
    estimates, tables = {}, {}
    for name, family in FAMILIES.items():
        fit = fit_pairwise(family, data.values, pairs)
        estimates[name] = fit.estimate
        tables[f"{name}_pairwise"] = estimates_table(family, fit, pairs)
    curves = comparison.coefficients_by_distance(data, estimates)
    return {
        "parameters": labelled(stacked(tables, "method"), period=period),
        "by_distance": labelled(curves, period=period),
    }


def compare_families(run: Job) -> Outputs:
    """Score the stationary families, EBF and GKF on held-out years."""
    settings, found = run.settings, []
    asked = settings.smith.max_distance, settings.L or [], settings.folds, settings.starts
    for period in settings.periods:
        rng = run.stream("comparison", period)
        for scores in comparison.compare(ranks(run, period, "all"), *asked, rng):
            found.append({(period, *key): yearly for key, yearly in scores.items()})
    return {
        "scores": pd.concat(map(scores_table, found)),
        "score_differences": pd.concat(map(score_differences_table, found)),
    }


def sample_hierarchy(run: Job, period: str, version: str) -> Outputs:
    """Sample one version of the hierarchical model for one period."""
    data = maxima(run, period)
    fit = fit_hierarchical_model(
        data,
        covariates(run).of_sites(data),
        FAMILIES[run.settings.smith.family],
        version,
        run.settings.smith.max_distance,
        ChainSettings.of(run.settings.mcmc),
        run.stream("hierarchy", period, version),
    )
    terms = np.array(["intercept", *covariates(run).site_covariate])
    return {"fit": run.noting(fit, field=np.array(FIELDS), term=terms)}


def _period_tables(
    run: Job, period: str, fits: list[HierarchyPosterior]
) -> dict[str, pd.DataFrame]:
    """One period's tables by name, from a fit for each version. The first is the one reported."""
    data, rng = maxima(run, period), run.stream("levels", period)
    return_periods, known = run.settings.return_periods, covariates(run)
    by_method = {fit.method: Summaries(fit, data, known) for fit in fits}
    levels = {name: one.levels(return_periods, rng) for name, one in by_method.items()}
    parameters = {name: parameter_summary(one.named_draws()) for name, one in by_method.items()}
    convergence = {name: one.convergence() for name, one in by_method.items()}
    reported, at_sites = by_method[fits[0].method], levels[fits[0].method]
    places = places_beside(run, data)
    return {
        "return_levels": at_sites,
        "return_levels_grid": reported.levels_on_grid(run.settings.grid, return_periods, rng),
        "return_levels_places": reported.levels_at(places, known.by_place, return_periods, rng)
        if places
        else at_sites[:0],
        "return_levels_versions": stacked(levels, "method"),
        "margins": reported.margins(),
        "parameters": stacked(parameters, "method"),
        "convergence": stacked(convergence, "method"),
    }


def summarise_hierarchy(
    run: Job, fits: list[HierarchyPosterior], parameters: pd.DataFrame, by_distance: pd.DataFrame
) -> Outputs:
    """Gather the tables of the families and the hierarchy. A period's `fits` follow each other."""
    tables = defaultdict(list, parameters=[parameters], coefficients_by_distance=[by_distance])
    parts = slices(len(fits), len(versions(run.settings)))
    for period, part in zip(run.settings.periods, parts, strict=True):
        for name, table in _period_tables(run, period, fits[part]).items():
            tables[name].append(labelled(table, period=period))
    return {name: pd.concat(rows) for name, rows in tables.items()}


def plot_hierarchy(
    run: Job, period: str, fits: list[HierarchyPosterior], tables: list[Path]
) -> Outputs:
    """Draw one period's return levels, fitted families, versions and traces."""
    data = maxima(run, period)
    whole = {path.stem: read_table(path) for path in tables}
    rows = {name: table[table["period"] == period] for name, table in whole.items()}
    draws = Summaries(fits[0], data, covariates(run)).named_draws()
    return {
        "return_levels": plot_return_levels(
            canvas(run, data), rows["return_levels"], rows["return_levels_grid"]
        ),
        "families": plots.plot_families(rows["coefficients_by_distance"], data.shown_distance),
        "versions": plots.plot_versions(
            rows["parameters"], rows["return_levels_versions"], Labels(data.unit)
        ),
        "traces": plot_chains({name: one for name, one in draws.items() if "_by_" not in name}),
    }


def plot_comparison(run: Job, scores: pd.DataFrame) -> Outputs:
    """Draw the scores of the stationary families beside those of EBF and GKF."""
    styles = {**METHOD_STYLES, **plots.FAMILY_STYLES}
    return {"scores": plot_scores(scores, ["pairwise_log", "coefficient_mse"], styles)}


call_function(snakemake, globals())
