"""The user's files, or objects in their place, as records."""

from dataclasses import replace
from typing import Any

import numpy as np

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.source import Source
from ebfcore.errors import InputError
from ebfcore.io.covariates import site_covariates, with_time_covariates
from ebfcore.io.reading import read
from ebfcore.io.regions import read_areas, read_places
from ebfcore.io.times import DAY
from ebfcore.runtime.storage import as_stored
from ebfcore.settings.analysis import Analysis


def read_data(
    settings: Analysis, observations: Any, sites: Any, areas: str | None
) -> tuple[Dataset, Durations, Source]:
    """All sites' block maxima (or daily values), any by duration, and what else was found.

    `observations` and `sites` are what `io.reading.read` takes, and `areas` a GIS file or None.
    """
    periods = list(settings.periods.values()) if settings.members else []
    reading = read(observations, sites, settings.reading, periods)
    data = as_stored(reading.dataset())
    durations = as_stored(reading.durations)
    if durations and settings.levels and settings.level_method != "pooled":
        raise InputError(
            "Levels by duration need `gev: {method: pooled}`. Set that or, in a table of maxima, "
            "choose one duration with `where`."
        )
    names = reading.sites.names if reading.sites else {}
    return (
        data,
        durations,
        Source(
            notes=reading.notes,
            shapes=read_areas(data, areas, settings.reading) if areas else reading.shapes(),
            grid=None if reading.grid is None else reading.grid.to_dict(),
            names={site: names[site] for site in data.site.tolist() if site in names},
            unit=data.unit,
            main_duration=str(durations.duration[durations.main]) if durations else "",
            has_days=bool(reading.step < 1.5 * DAY),
            marks=reading.marks,
        ),
    )


def read_ungauged(settings: Analysis, data: Dataset, places: Any) -> tuple[Dataset, np.ndarray]:
    """Ungauged places from a path or DataFrame, and their (place, covariate) site covariates."""
    found = read_places(data, places, settings.reading, settings.site_covariates)
    covariates = site_covariates(found, places, settings.site_covariates, settings.reading)
    return found, np.ascontiguousarray(covariates)


def read_covariates(
    settings: Analysis, data: Dataset, sites: Any, places: Any, years: Any
) -> Covariates:
    """The covariates that the settings name, of the sites of `data`, of places and of years.

    Each of `sites`, `places` and `years` is a path, a DataFrame or None.
    """
    names = settings.site_covariates
    by_site = site_covariates(data, sites, names, settings.reading)
    found = replace(
        Covariates.none(data),
        site_covariate=np.array(names, dtype=str),
        by_site=by_site[data.site.argsort()],
        by_place=by_site[:0] if places is None else read_ungauged(settings, data, places)[1],
    )
    if years is not None:
        found = with_time_covariates(found, years, settings.reading)
    return as_stored(found)
