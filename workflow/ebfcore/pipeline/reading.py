"""The user's files of observations, sites, places and covariates, as records."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.requirements import (
    MAX_SITES,
    MIN_SITES,
    check_fits_in_tiles,
    unusable_sites,
    usable_period,
    with_short_records,
)
from ebfcore.data.source import Source
from ebfcore.data.tiles import Tile, in_sample
from ebfcore.dependence.basis import Basis
from ebfcore.errors import InputError
from ebfcore.io.covariates import site_covariates, with_time_covariates
from ebfcore.io.regions import read_areas, read_places
from ebfcore.io.times import DAY
from ebfcore.numerics.geometry import equal_cells
from ebfcore.pipeline.steps import Run, step, stored
from ebfcore.runtime import storage
from ebfcore.runtime.whole_files import writing
from ebfcore.settings.analysis import Analysis
from ebfcore.studies.demo import simulate_demo


class Records(NamedTuple):
    """All that the files of observations and sites give. With tiles, `data` is a sample."""

    data: Dataset
    durations: Durations
    source: Source
    tiles: Tile | None = None


def _listed_sites(settings: Analysis) -> list[str]:
    """The ids that the settings name, as members of a region or to be plotted."""
    lists = [region for region in settings.regions.values() if isinstance(region, list)]
    return [
        *settings.gev.plot_sites,
        *(one for ids in lists for one in ids if isinstance(one, str)),
    ]


def set_tiles_aside(run: Run, data: Dataset, by_duration: Durations, found: Source) -> Records:
    """The records of a large grid's sample, and of its other sites, tile after tile."""
    settings = run.settings
    check_fits_in_tiles(data)
    grid = np.array(found.grid["data"]) if found.grid else None
    # Tiles are planned by the size of a grid, of which few cells may be usable.
    needs_no_tiles = settings.tiles is None and all(
        len(data.site) - len(unusable_sites(data.between(years))) <= MAX_SITES
        for years in settings.periods.values()
    )
    is_sampled = in_sample(data, grid, settings.n_tiles) | needs_no_tiles
    is_sampled |= np.isin(data.site, _listed_sites(settings))
    rest = np.flatnonzero(~is_sampled)
    tiles = [rest[:0]] * settings.n_tiles
    if len(rest):
        if len(rest) < MIN_SITES * settings.n_tiles:
            raise InputError(f"{len(data.site):,} sites are too few for so many `tiles`.")
        tiles = [rest[np.sort(one)] for one in equal_cells(data.coordinates[rest], len(tiles))]
    beyond = data.at_sites(np.concatenate(tiles))
    values = site_covariates(beyond, run.given("sites"), settings.site_covariates, settings.reading)
    return Records(
        data.at_sites(is_sampled),
        by_duration.at_sites(is_sampled),
        replace(found, tile_starts=[0, *np.cumsum(list(map(len, tiles))).tolist()]),
        Tile(**vars(beyond), covariates=values),
    )


@step
def records(run: Run) -> Records:
    from ebfcore.io.reading import read

    settings, areas = run.settings, run.given("areas")
    periods = list(settings.periods.values()) if settings.members else []
    reading = read(run.given("observations"), run.given("sites"), settings.reading, periods)
    data, by_duration = storage.as_stored(reading.dataset()), storage.as_stored(reading.durations)
    names = reading.sites.names if reading.sites else {}
    found = Source(
        notes=reading.notes,
        shapes=read_areas(data, areas, settings.reading) if areas else reading.shapes(),
        grid=None if reading.grid is None else reading.grid.to_dict(),
        names={site: names[site] for site in data.site.tolist() if site in names},
        unit=data.unit,
        main_duration=str(by_duration.duration[by_duration.main]) if by_duration else "",
        has_days=bool(reading.step < 1.5 * DAY),
        marks=reading.marks,
        step=float(reading.step) if reading.step < 1.5 * DAY else 0.0,
    )
    if settings.n_tiles:
        return set_tiles_aside(run, data, by_duration, found)
    return Records(data, by_duration, found)


@stored("fits/dataset.nc")
def dataset(run: Run) -> Dataset:
    """The block maxima, or daily values, of all years and sites."""
    return records(run).data


@stored("fits/durations.nc")
def maxima_by_duration(run: Run) -> Durations:
    return records(run).durations


@stored("work/source.json")
def source(run: Run) -> Source:
    return records(run).source


@stored("fits/tiles.nc")
def tiled_sites(run: Run) -> Tile:
    """The sites beyond the sample, of all tiles."""
    tiles = records(run).tiles
    assert tiles
    return tiles


@stored("work/size.json")
def size(run: Run) -> dict[str, int]:
    """What the other jobs' requests for memory and time go by."""
    return {"sites": len(dataset(run).site), "years": len(dataset(run).time)}


@stored("simulated/true_basis.nc")
def true_basis(run: Run) -> Basis:
    """The basis behind the demo's data."""
    data, truth = simulate_demo(run.stream("demo"))
    return run.noting(truth, site=data.site)


def demo_files(run: Run, path: Path) -> None:
    """Write the demo's observations to `path`, and its sites beside it."""
    data = simulate_demo(run.stream("demo"))[0]
    years, sites = pd.Index(data.time, name="year"), pd.Index(data.site, name="site")
    with writing(path) as first, writing(path.with_name("sites.csv")) as second:
        pd.DataFrame(data.values, years, sites).to_csv(first)
        pd.DataFrame(data.coordinates, sites, ["x", "y"]).to_csv(second)


@step
def maxima(run: Run, period: str) -> Dataset:
    """A period's usable sites and years."""
    return storage.as_stored(usable_period(dataset(run), run.settings.periods[period]))


@step
def maxima_for_levels(run: Run, period: str) -> Dataset:
    """`maxima`, with the records that are long enough only for pooled return levels."""
    if not run.settings.pools_short_records:
        return maxima(run, period)
    return storage.as_stored(with_short_records(dataset(run), maxima(run, period)))


def read_ungauged(run: Run, given: Any) -> tuple[Dataset, np.ndarray]:
    """Ungauged places from a path or DataFrame, and their (place, covariate) site covariates."""
    names, options = run.settings.site_covariates, run.settings.reading
    found = read_places(dataset(run), given, options, names)
    return found, np.ascontiguousarray(site_covariates(found, given, names, options))


@stored("fits/places.nc")
def places(run: Run) -> Dataset:
    """The places of `predict_at`, with no values. There may be none."""
    given = run.given("predict_at")
    return dataset(run).at_sites(slice(0)) if given is None else read_ungauged(run, given)[0]


def places_beside(run: Run, data: Dataset) -> Dataset | None:
    """The `places` with the years of `data`, or None."""
    found = places(run)
    return data.empty_places(found.site, found.coordinates) if len(found.site) else None


@step
def gauge_covariates(run: Run) -> Covariates:
    """The covariates of the sites and years. Apart, they spare the ranks from new places."""
    if covariates.is_at_hand(run):
        return covariates(run)
    data, names, options = dataset(run), run.settings.site_covariates, run.settings.reading
    by_site = site_covariates(data, run.given("sites"), names, options)
    found = replace(
        Covariates.none(data),
        site_covariate=np.array(names, dtype=str),
        by_site=by_site[data.site.argsort()],
        by_place=by_site[:0],
    )
    if (years := run.given("time_covariates")) is not None:
        found = with_time_covariates(found, years, options)
    return storage.as_stored(found)


@stored("fits/covariates.nc")
def covariates(run: Run) -> Covariates:
    """The covariates of the sites, years and places."""
    if (given := run.given("predict_at")) is None:
        return gauge_covariates(run)
    return replace(gauge_covariates(run), by_place=read_ungauged(run, given)[1])
