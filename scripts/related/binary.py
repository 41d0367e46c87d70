"""The functions of the rules for `model: binary`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ebfcore.flow.jobs import Job, Outputs, call_function
from ebfcore.data import grids
from ebfcore.io.regions import read_places
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.pipeline.figures import canvas
from ebfcore.plots.diagnostics import plot_chains
from ebfcore.related.binary import fitting, plots, reading
from ebfcore.related.binary.entry import links
from ebfcore.related.binary.validation import cross_validate
from ebfcore.related.common.named_draws import NamedDraws
from ebfcore.related.common.panels import Panel, PanelCovariates
from ebfcore.related.common.plots import plot_dependence
from ebfcore.runtime.tables import labelled

snakemake: Any


def read_presences(run: Job, observations: list[Path]) -> Outputs:
    """Read and check a table of presences, and lay out its places, grid and folds."""
    options, names, n_folds = run.settings.reading, run.settings.covariates, run.settings.folds
    survey = reading.read_survey(observations[0], names, options)
    table = reading.survey_panel(survey, names)
    sites, places = table.at_sites(table.has_values), table.at_sites(~table.has_values)
    overview = reading.review_presences(sites, n_folds)
    if (given := run.given("predict_at")) is not None:
        further = read_places(table, given, options, names)
        places = places.joined(PanelCovariates(names, {}, options).at_places(further, given, table))
    folds = np.zeros(len(sites.site), dtype=int)
    if n_folds:
        folds = reading.stratified_folds(sites.values[0], n_folds, run.stream("folds"))
    return {
        "sites": sites,
        "places": places,
        "grid": table.interpolated(grids.grid_around(table, run.settings.grid)),
        "folds": folds.tolist(),
        "source": {"notes": survey.notes, "shapes": {}},
        "size": {"sites": len(sites.site), "years": 1},
        "assessments": {"all": overview},
    }


def fit_presences(run: Job, method: str, sites: Panel, places: Panel, grid: Panel) -> Outputs:
    """Fit one link to all sites, and predict on the grid and at the unsurveyed places."""
    lengths, rng = ChainSettings.of(run.settings.mcmc), run.stream("presences", method)
    fit, everywhere = fitting.fit_presences(sites, method, lengths, rng), sites.joined(places)
    no_kappa = pd.DataFrame(columns=["distance", "mean", "lower", "upper"])
    convergence = draw_summaries.convergence(*fit.parameters().values())
    tables = {
        "parameters": draw_summaries.parameter_summary(fit.parameters()),
        "occurrence": fit.occurrence(everywhere).assign(observed=everywhere.values[0]),
        "occurrence_grid": grids.by_coordinates(fit.occurrence(grid), grid),
        "kappa": fit.kappa_by_distance() if isinstance(fit, fitting.GevFit) else no_kappa,
        "convergence": pd.DataFrame([{"fold": "all"} | convergence]),
    }
    tables = {name: labelled(table, period="all", method=method) for name, table in tables.items()}
    return tables | {"fit": run.noting(NamedDraws.of(fit.parameters()), period="all")}


def validate_presences(run: Job, method: str, sites: Panel, folds: list[int]) -> Outputs:
    """Score one link by holding out each fold's sites in turn."""
    lengths = ChainSettings.of(run.settings.mcmc)
    tables = cross_validate(sites, np.array(folds), method, lengths, run.seed)
    return {name: labelled(table, period="all", method=method) for name, table in tables.items()}


def plot_presences(
    run: Job,
    sites: Panel,
    places: Panel,
    fits: list[NamedDraws],
    grid: pd.DataFrame,
    kappa: pd.DataFrame,
) -> Outputs:
    """Draw the maps of occurrence, kappa against distance, and the traces."""
    traces = {
        f"{plots.LINK_LABELS[method]}: {name}": draws
        for method, fit in zip(links(run.settings), fits, strict=True)
        for name, draws in fit.by_name().items()
    }
    return {
        "occurrence": plots.plot_occurrence(canvas(run, sites.joined(places)), sites, grid),
        "kappa": plot_dependence(kappa, sites.shown_distance, "Cohen's kappa"),
        "traces": plot_chains(traces),
    }


def plot_roc(run: Job, roc: pd.DataFrame) -> Outputs:
    return {"roc": plots.plot_roc(roc)}


call_function(snakemake, globals())
