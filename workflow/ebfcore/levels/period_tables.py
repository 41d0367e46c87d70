"""All the tables of one period's GEV margins."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.grids import by_coordinates, grid_around
from ebfcore.levels import summaries
from ebfcore.levels.bayes.fitting import field_prior
from ebfcore.levels.bayes.places import margins_at
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.summaries import Moment

_PLACES_AT_ONCE = 1000


def _changes(period: PeriodMargins, first: PeriodMargins, times: list[int]) -> pd.DataFrame:
    """Within the period, and from the end of the first period to the end of this one."""
    start, end = (Moment(period.inputs, period.margins, times[index]) for index in (0, -1))
    within = summaries.changes("start", start, end)
    parts = [within if period.inputs.settings.trend else within[:0]]
    years, first_years = period.inputs.data.time, first.inputs.data.time
    # Fits to periods that overlap are not independent.
    if not np.isin(years, first_years).any():
        before = Moment(first.inputs, first.margins, first_years[-1])
        parts.append(summaries.changes("first_period", before, end._replace(time=years[-1])))
    return pd.concat(parts)


def period_tables(
    period: PeriodMargins,
    first: PeriodMargins,
    places: Dataset | None,
    chosen_times: list[int] | None,
    return_periods: Sequence[float],
    grid_size: int,
    rng: np.random.Generator,
) -> dict[str, pd.DataFrame]:
    """Levels at sites, on a grid and at `places`, with parameters, changes and checks, by name.

    Changes between periods are measured from `first`.
    """
    inputs, margins, times = period.inputs, period.margins, period.times(chosen_times)
    data, prior = inputs.data, field_prior(inputs)
    at_sites = summaries.return_levels(inputs, margins, data.site, times, return_periods)

    def levels_at(others: Dataset, covariates: np.ndarray) -> pd.DataFrame:
        parts = []
        for batch in np.array_split(
            np.arange(len(covariates)), 1 + len(covariates) // _PLACES_AT_ONCE
        ):
            there = margins_at(others.at_sites(batch), covariates[batch], prior, period, rng)
            parts.append(
                summaries.return_levels(inputs, there, others.site[batch], times, return_periods)
            )
        return pd.concat(parts)

    grid = grid_around(data, grid_size)
    on_grid = by_coordinates(levels_at(grid, inputs.covariates.between_sites(data, grid)), grid)
    stages = {"joint": period.fit.margins(), "final": margins}
    return {
        "return_levels": at_sites,
        "return_levels_grid": on_grid,
        "return_levels_places": levels_at(places, inputs.covariates.by_place)
        if places
        else at_sites[:0],
        "margins": summaries.site_parameters(inputs, margins),
        "changes": _changes(period, first, times),
        "site_fits": summaries.site_fits(inputs),
        "exceedances": summaries.exceedances(inputs, stages),
        "parameters": summaries.shared_parameters(inputs, margins, period.fit),
    }
