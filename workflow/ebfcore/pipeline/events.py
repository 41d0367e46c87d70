"""Event sets of years and of storms, in the user's units and the climate of the last level."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from ebfcore.data.requirements import unusable_sites
from ebfcore.errors import InputError
from ebfcore.levels.sizes import are_amounts
from ebfcore.pipeline.levels import level_fit, level_years
from ebfcore.pipeline.reading import places_beside
from ebfcore.pipeline.risk import adaptive
from ebfcore.pipeline.steps import Run
from ebfcore.pipeline.storms import found_storms, storm_fit
from ebfcore.risk.adaptive import AdaptiveFit
from ebfcore.risk.events import SimulatedYears, write_events
from ebfcore.risk.storms.events import SimulatedStorms

# An event set that is ready to be simulated, and its random numbers.
EventSet = tuple[SimulatedYears, np.random.Generator]


def _everywhere(run: Run, period: str, model: AdaptiveFit) -> SimulatedYears:
    """Years at the sites of the `model`, and at any places."""
    fit, n_years, n_draws = level_fit(run, period), run.settings.events, run.settings.event_draws
    if n_draws and n_years % n_draws:
        raise InputError(f"{n_years:,} years are no multiple of `event_draws`, {n_draws}.")
    inputs = fit.inputs
    # Short records have levels, but no place in the model of joint risk.
    gauges = np.flatnonzero(~np.isin(inputs.data.site, list(unusable_sites(inputs.data))))
    sites, margins = inputs.data.at_sites(gauges), [fit.fitted.at_sites(gauges)]
    if places := places_beside(run, sites):
        predict = fit.at_places(run.stream("predict_at", period), rough=False)
        margins.append(predict(places, inputs.covariates.by_place))
        sites, model = sites.joined(places), model.with_places(places.euclidean_points())
    year = level_years(run, period)[-1]
    [terms] = inputs.terms(np.array([year]))
    return SimulatedYears(
        sites, model, margins, year, terms, n_years, n_draws, range(len(sites.site))
    )


def simulated_years(run: Run, period: str, at_places: bool) -> EventSet:
    """Years at the sites or, of the same years, at the places."""
    model = adaptive(run, period)
    events, n_gauges = _everywhere(run, period, model), len(model.points)
    kept = events.kept[n_gauges:] if at_places else events.kept[:n_gauges]
    return replace(events, kept=kept), run.stream("events", period)


def simulated_storms(run: Run, period: str) -> EventSet:
    """Storms at the sites and the places."""
    years = _everywhere(run, period, storm_fit(run, period))
    shared = {field.name: getattr(years, field.name) for field in fields(years)}
    amounts = are_amounts(level_fit(run, period).inputs.data)
    events = SimulatedStorms(**shared, storms=found_storms(run, period), are_amounts=amounts)
    return events, run.stream("storm events", period)


def site_events(run: Run, path: Path, period: str) -> None:
    write_events(path, *simulated_years(run, period, at_places=False))


def place_events(run: Run, path: Path, period: str) -> None:
    write_events(path, *simulated_years(run, period, at_places=True))


def storm_events(run: Run, path: Path, period: str) -> None:
    write_events(path, *simulated_storms(run, period))
