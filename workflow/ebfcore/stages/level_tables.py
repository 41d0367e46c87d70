"""The tables of one period's fitted margins."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.grids import by_coordinates, grid_around
from ebfcore.levels import summaries
from ebfcore.levels.changes import Moment, changes
from ebfcore.levels.design import design_periods, design_table
from ebfcore.levels.extrapolation import with_extrapolation, with_years_outside
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.sizes import is_mappable
from ebfcore.levels.ungauged import ungauged_levels
from ebfcore.runtime import seeds
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.config import Task


def levels_at_sites(
    settings: Analysis, fit: PeriodMargins, return_periods: Sequence[float]
) -> pd.DataFrame:
    """The table `return_levels`, from `time` on, in the years of `gev.times`."""
    times = fit.times(settings.gev.times)
    return summaries.return_levels(fit.inputs, fit.fitted, fit.inputs.data, times, return_periods)


def levels_on_grid(task: Task, fit: PeriodMargins, period: str) -> pd.DataFrame:
    """The table `return_levels_grid`; empty if the sites' sizes differ too much for a map."""
    data, settings = fit.inputs.data, task.settings
    grid = grid_around(data, settings.gev.grid)
    if not is_mappable(data):
        return by_coordinates(pd.DataFrame(columns=summaries.LEVEL_COLUMNS), grid)
    predict = fit.at_places(seeds.stream(task.seed, "places", period), rough=True)
    between = fit.inputs.covariates.between_sites(data, grid)
    asked = fit.times(settings.gev.times), settings.return_periods
    return by_coordinates(ungauged_levels(fit, predict, grid, between, *asked), grid)


def levels_at_places(
    task: Task,
    fit: PeriodMargins,
    period: str,
    places: Dataset | None,
    covariates: np.ndarray,
    return_periods: Sequence[float],
) -> pd.DataFrame:
    """The table `return_levels_places`, for `places` with these (place, covariate) values.

    Its column `extrapolated` gives the reason, or is missing. It is empty without places.
    """
    if not places:
        return pd.DataFrame(columns=[*summaries.LEVEL_COLUMNS, "extrapolated"])
    predict = fit.at_places(seeds.stream(task.seed, "predict_at", period), rough=False)
    times = fit.times(task.settings.gev.times)
    table = ungauged_levels(fit, predict, places, covariates, times, return_periods)
    return with_extrapolation(table.reset_index(drop=True), fit.inputs, places, covariates)


def design_levels(
    task: Task, fit: PeriodMargins, period: str, places: Dataset | None
) -> pd.DataFrame:
    """The table `design_levels`: the last year's levels for 2 to 1,000 years, with places."""
    inputs = fit.inputs
    year = fit.times(task.settings.gev.times)[-1]
    periods = design_periods(task.settings.return_periods, inputs.settings.threshold)
    at_sites = summaries.return_levels(inputs, fit.fitted, inputs.data, [year], periods)
    at_sites = with_years_outside(at_sites, inputs, inputs.data)
    at_places = at_sites[:0]
    if places:
        at_places = levels_at_places(task, fit, period, places, inputs.covariates.by_place, periods)
    return design_table(inputs.data, at_sites, at_places[at_places["time"] == year])


def exceedances(settings: Analysis, fit: PeriodMargins, scores: pd.DataFrame) -> pd.DataFrame:
    """The table `exceedances`, given the period's `scores` from the stage `score_levels`."""
    rows = scores[(scores["method"] == settings.level_method) & (scores["score"] == "exceedance")]
    held_out = rows.set_index("return_period")["mean"].to_dict()
    return summaries.exceedances(fit.inputs, fit.stages(), held_out)


def _moments(
    fit: PeriodMargins, first: PeriodMargins, times: list[int]
) -> dict[str, tuple[Moment, Moment]]:
    """What is compared, by `against`: the ends of `times`, and of the `first` and this period."""
    start, end = (Moment(fit.inputs, fit.fitted, time) for time in (times[0], times[-1]))
    # Fits to periods that overlap are not independent.
    if np.isin(fit.inputs.data.time, first.inputs.data.time).any():
        return {"start": (start, end)}
    before = Moment(first.inputs, first.fitted, first.times(None)[-1])
    return {"start": (start, end), "first_period": (before, end._replace(time=fit.times(None)[-1]))}


def change_table(
    fit: PeriodMargins,
    first: PeriodMargins,
    times: list[int],
    network: tuple[PeriodMargins, PeriodMargins] | None = None,
) -> pd.DataFrame:
    """The table `changes`: over `times`, and from the end of the `first` period to this one's.

    For a tile, `network` has the same two fits of the sample.
    """
    of_network = _moments(*network, times) if network else {}
    table = pd.concat(
        changes(against, *moments, of_network.get(against, ()))
        for against, moments in _moments(fit, first, times).items()
    )
    return table if fit.inputs.settings.trend else table[table["against"] != "start"]


def level_tables(
    task: Task,
    fit: PeriodMargins,
    first: PeriodMargins,
    period: str,
    places: Dataset | None,
    scores: pd.DataFrame,
) -> dict[str, pd.DataFrame]:
    """Every table of one period's return levels, by name and without the column `period`.

    Parameters
    ----------
    first
        The fit to the analysis's first period, from which changes between periods are measured.
    places
        The ungauged places of `predict_at`, if any.
    scores
        The period's table from the stage `score_levels`.
    """
    settings = task.settings
    times = fit.times(settings.gev.times)
    at_places = levels_at_places(
        task, fit, period, places, fit.inputs.covariates.by_place, settings.return_periods
    )
    return {
        "return_levels": levels_at_sites(settings, fit, settings.return_periods),
        "return_levels_grid": levels_on_grid(task, fit, period),
        "return_levels_places": at_places,
        "design_levels": design_levels(task, fit, period, places),
        "margins": summaries.site_parameters(fit.inputs, fit.fitted),
        "changes": change_table(fit, first, times),
        "site_fits": summaries.site_fits(fit.inputs),
        "exceedances": exceedances(settings, fit, scores),
        "level_scores": scores[scores["return_period"].isin(settings.return_periods)],
        "parameters": fit.parameters(times[0], times[-1]).assign(method=settings.level_method),
    }
