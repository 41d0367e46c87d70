"""How high: the GEV margins from all of a period's data, their tables, and their tests."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.grids import by_coordinates, grid_around
from ebfcore.levels import held_out, summaries
from ebfcore.levels.changes import change_table
from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.extrapolation import with_extrapolation, with_years_outside
from ebfcore.levels.inputs import MarginInputs, checked_sites
from ebfcore.levels.pooled.further_sites import fit_shared
from ebfcore.levels.pooled.level_model import Pooled, PooledFit
from ebfcore.levels.results import LevelModel, PeriodMargins
from ebfcore.levels.sizes import is_mappable
from ebfcore.levels.summaries import design_periods, design_table, ungauged_levels
from ebfcore.pipeline.reading import covariates, maxima_for_levels, places_beside
from ebfcore.pipeline.steps import Run, step, stored, table
from ebfcore.posterior.draws import convergence_table
from ebfcore.runtime.tables import stacked


@step
def margin_inputs(run: Run, period: str) -> MarginInputs:
    return MarginInputs(maxima_for_levels(run, period), covariates(run), run.settings.gev)


@stored("fits/{period}/all/pooled_levels.nc")
def pooled_margins(run: Run, period: str) -> PooledMargins:
    """For tiles, they come with what those need of them, unless a prior has moved the draws."""
    inputs = margin_inputs(run, period)
    if run.settings.n_tiles and not inputs.settings.expected:
        fitted: PooledMargins = fit_shared(inputs, run.stream("pooled", period))
    else:
        fitted = Pooled(partial(run.stream, "pooled", period)).fit(inputs).fitted
    labels = {"term": np.array(inputs.term_names), "site": inputs.data.site}
    return run.noting(fitted, method="pooled", fold="all", **labels)


@step
def level_fit(run: Run, period: str) -> PeriodMargins:
    """The fit behind the return levels, by `gev.method`."""
    if not run.settings.has_bayesian_levels:
        return PooledFit(margin_inputs(run, period), pooled_margins(run, period))
    from ebfcore.pipeline.bayesian_levels import bayesian_fit

    return bayesian_fit(run, margin_inputs(run, period), period)


def level_years(run: Run, period: str) -> list[int]:
    """The years for which levels are given."""
    return level_fit(run, period).times(run.settings.gev.times)


def levels_at_sites(run: Run, period: str, return_periods: Sequence[float]) -> pd.DataFrame:
    """The table `return_levels`, for any return periods."""
    fit, years = level_fit(run, period), level_years(run, period)
    return summaries.return_levels(fit.inputs, fit.fitted, fit.inputs.data, years, return_periods)


def levels_at_places(
    run: Run,
    period: str,
    places: Dataset | None,
    values: np.ndarray,
    return_periods: Sequence[float],
) -> pd.DataFrame:
    """The table `return_levels_places`, for `places` with these (place, covariate) `values`."""
    if not places:
        return pd.DataFrame(columns=[*summaries.LEVEL_COLUMNS, "extrapolated"])
    fit = level_fit(run, period)
    predict = fit.at_places(run.stream("predict_at", period), rough=False)
    levels = ungauged_levels(fit, predict, places, values, level_years(run, period), return_periods)
    return with_extrapolation(levels.reset_index(drop=True), fit.inputs, places, values)


def _at_given_places(run: Run, period: str, return_periods: Sequence[float]) -> pd.DataFrame:
    places = places_beside(run, maxima_for_levels(run, period))
    return levels_at_places(run, period, places, covariates(run).by_place, return_periods)


@table("levels")
def return_levels(run: Run, period: str) -> pd.DataFrame:
    return levels_at_sites(run, period, run.settings.return_periods)


@table("levels")
def return_levels_places(run: Run, period: str) -> pd.DataFrame:
    return _at_given_places(run, period, run.settings.return_periods)


@table("levels")
def return_levels_grid(run: Run, period: str) -> pd.DataFrame:
    """It is empty if the sites' sizes differ too much for a map."""
    fit = level_fit(run, period)
    grid = grid_around(data := fit.inputs.data, run.settings.gev.grid)
    if not is_mappable(data):
        return by_coordinates(pd.DataFrame(columns=summaries.LEVEL_COLUMNS), grid)
    predict = fit.at_places(run.stream("places", period), rough=True)
    between = fit.inputs.covariates.between_sites(data, grid)
    asked = level_years(run, period), run.settings.return_periods
    return by_coordinates(ungauged_levels(fit, predict, grid, between, *asked), grid)


@table("levels")
def design_levels(run: Run, period: str) -> pd.DataFrame:
    """The last year's levels for 2 to 1,000 years, at the sites and the places."""
    fit, year = level_fit(run, period), level_years(run, period)[-1]
    inputs = fit.inputs
    periods = design_periods(run.settings.return_periods, inputs.settings.threshold)
    at_sites = summaries.return_levels(inputs, fit.fitted, inputs.data, [year], periods)
    at_sites = with_years_outside(at_sites, inputs, inputs.data)
    at_places = _at_given_places(run, period, periods)
    at_places = at_places[at_places["time"] == year] if len(at_places) else at_sites[:0]
    return design_table(inputs.data, at_sites, at_places)


@table("levels")
def margins(run: Run, period: str) -> pd.DataFrame:
    return summaries.site_parameters(margin_inputs(run, period), level_fit(run, period).fitted)


@table("levels")
def changes(run: Run, period: str) -> pd.DataFrame:
    first = level_fit(run, next(iter(run.settings.periods)))
    return change_table(level_fit(run, period), first, level_years(run, period))


@table("levels")
def site_fits(run: Run, period: str) -> pd.DataFrame:
    return summaries.site_fits(margin_inputs(run, period))


@stored("work/level_parameters.csv")
def level_parameters(run: Run) -> pd.DataFrame:
    """The margins' rows of the table `parameters`."""
    parts = {}
    for period in run.settings.periods:
        years = level_years(run, period)
        parts[period] = level_fit(run, period).parameters(years[0], years[-1])
    return stacked(parts).assign(method=run.settings.level_method)


@step
def _refits(run: Run, period: str) -> held_out.LevelScores:
    models: list[LevelModel] = [Pooled(partial(run.stream, "level scores", period))]
    inputs = margin_inputs(run, period)
    if run.settings.has_bayesian_levels:
        from ebfcore.pipeline.bayesian_levels import model_to_score

        models.insert(0, model_to_score(run, period))
    else:
        inputs = replace(inputs, data=inputs.data.at_sites(checked_sites(inputs.data)))
    return_periods = sorted({*run.settings.return_periods, *summaries.CHECKED_RETURN_PERIODS})
    return held_out.score_levels(inputs, models, return_periods)


@stored("work/{period}/level_scores.csv")
def held_out_years(run: Run, period: str) -> pd.DataFrame:
    """Scores on held-out years, for the user's return periods and those of `exceedances`."""
    return _refits(run, period).table


@stored("work/{period}/level_scores_convergence.csv")
def refit_convergence(run: Run, period: str) -> pd.DataFrame:
    """The rows of `convergence` for any chains behind `held_out_years`."""
    chains = _refits(run, period).chains.items()
    return convergence_table(
        ((period, method, fit.log_effect.shape[-1], part), fit) for (method, part), fit in chains
    )


@stored("work/{period}/place_scores.csv")
def held_out_places(run: Run, period: str) -> pd.DataFrame:
    """Scores of `pooled` and of the index-flood method, on held-out sites."""
    pooled = Pooled(partial(run.stream, "place scores", period))
    asked = run.settings.return_periods, run.stream("held-out sites", period)
    return held_out.score_places(margin_inputs(run, period), pooled, *asked)


@table("levels")
def level_scores(run: Run, period: str) -> pd.DataFrame:
    scores = held_out_years(run, period)
    return scores[scores["return_period"].isin(run.settings.return_periods)]


@table("levels")
def place_scores(run: Run, period: str) -> pd.DataFrame:
    return held_out_places(run, period)


@table("levels")
def exceedances(run: Run, period: str) -> pd.DataFrame:
    fit, scores = level_fit(run, period), held_out_years(run, period)
    rows = scores[scores["method"].eq(run.settings.level_method) & scores["score"].eq("exceedance")]
    shares = rows.set_index("return_period")["mean"].to_dict()
    return summaries.exceedances(fit.inputs, fit.stages(), shares)
