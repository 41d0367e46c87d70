"""Event sets of years and of storms, in the user's units, for today's climate or for another."""

from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.sizes import are_amounts
from ebfcore.pipeline.attribution import covariate_fit
from ebfcore.pipeline.levels import level_fit, level_years
from ebfcore.pipeline.risk import joint_model, joint_sites
from ebfcore.pipeline.steps import Run
from ebfcore.pipeline.storms import found_storms, storm_fit
from ebfcore.risk.events import SimulatedYears, check_place_count, write_events
from ebfcore.risk.storms.events import SimulatedStorms
from ebfcore.runtime import seeds


def _climate(
    run: Run, period: str, value: float | None
) -> tuple[PeriodMargins, dict[str, object], np.ndarray]:
    """The margins, attributes and terms at a value of the covariate, or else for the last year."""
    if value is None:
        fit, year = level_fit(run, period), level_years(run, period)[-1]
        return fit, {"climate_of_year": year}, fit.inputs.terms(np.array([year]))[0]
    by_value = covariate_fit(run, period)
    name = str(by_value.inputs.covariates.time_covariate[0])
    about = {"climate_covariate": name, "climate_value": float(value)}
    return PooledFit(*by_value), about, by_value.terms(value)


def event_set(
    run: Run, period: str, kind: str, climate: float | None, seed: int | None = None
) -> tuple[SimulatedYears, np.random.Generator]:
    """An event set that is ready to be simulated, and its random numbers.

    `kind` is "storms", "places" for years at the places, or empty for years at the gauges. Every
    kind and `climate` has the same years. Another `seed` changes those, and no fit.
    """
    settings = run.settings
    if settings.event_draws and settings.events % settings.event_draws:
        raise InputError(
            f"{settings.events:,} years are no multiple of `event_draws`, {settings.event_draws}."
        )
    if kind == "storms":
        storm_fit(run, period)
    model, sites = joint_model(run, period), joint_sites(run, period)
    fit, about, terms = _climate(run, period, climate)
    n_gauges, margins = len(model.points), []
    only_places = kind == "places" or settings.event_sites == "places"
    kept = np.arange(n_gauges * only_places, model.n_sites if kind or only_places else n_gauges)
    if not only_places:
        # Short records have levels, but no place in the model of joint risk.
        gauges = pd.Index(fit.inputs.data.site).get_indexer(sites.site[:n_gauges])
        margins.append(fit.fitted.at_sites(gauges))
    if kept[-1] >= n_gauges:
        check_place_count(model.n_sites - n_gauges)
        predict = fit.at_places(run.stream("predict_at", period), rough=False)
        margins.append(
            predict(sites.at_sites(slice(n_gauges, None)), fit.inputs.covariates.by_place)
        )
    events = SimulatedYears(
        sites.at_sites(kept),
        0 if only_places else n_gauges,
        model.showing(kept) if model.places else model,
        margins,
        about,
        terms,
        settings.events,
        settings.event_draws,
    )
    if kind == "storms":
        record, amounts = found_storms(run, period), are_amounts(fit.inputs.data)
        events = SimulatedStorms(**vars(events), storms=record, are_amounts=amounts)
    return events, seeds.stream(run.seed if seed is None else seed, "events", period)


def events(run: Run, path: Path, period: str, variant: str = "") -> None:
    """Write the event set of one of the settings' `event_variants`."""
    kind, _, value = variant.partition("_at")
    write_events(path, *event_set(run, period, kind[1:], float(value) if value else None))
