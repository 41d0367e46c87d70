"""Large grids: a sample goes through the whole analysis, and tiles add the other sites' levels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.requirements import (
    MAX_SITES,
    MIN_SITES,
    can_be_pooled,
    check_fits_in_tiles,
    unusable_sites,
)
from ebfcore.data.source import Source
from ebfcore.data.tiles import Tile, in_sample
from ebfcore.errors import InputError
from ebfcore.io.covariates import site_covariates
from ebfcore.levels import summaries
from ebfcore.levels.by_covariate import CovariateFit
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.further_sites import SharedMargins, fit_further_sites, fit_shared
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.levels.requirements import has_values_in
from ebfcore.numerics.geometry import equal_cells
from ebfcore.runtime import seeds
from ebfcore.runtime.storage import as_stored
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding
from ebfcore.screening.misfit import misfits
from ebfcore.screening.screen import screen, screening_table
from ebfcore.settings.analysis import Analysis
from ebfcore.settings.config import Task
from ebfcore.stages.attribution import site_tables
from ebfcore.stages.level_tables import change_table

_UNCONVERGED = "The pooled fit has not converged here."


def _listed_sites(settings: Analysis) -> list[str]:
    """The ids that the settings name, as members of a region or to be plotted."""
    lists = [region for region in settings.regions.values() if isinstance(region, list)]
    return [
        *settings.gev.plot_sites,
        *(one for ids in lists for one in ids if isinstance(one, str)),
    ]


def _needs_no_tiles(settings: Analysis, data: Dataset) -> bool:
    """Whether tiles were planned by the size of a grid, of which few enough cells are usable."""
    return settings.tiles is None and all(
        len(data.site) - len(unusable_sites(data.between(years))) <= MAX_SITES
        for years in settings.periods.values()
    )


def set_tiles_aside(
    settings: Analysis, data: Dataset, durations: Durations, source: Source, sites: Any
) -> tuple[Dataset, Durations, Source, Tile]:
    """What `read_data` gave, for the sample alone; and the other sites, tile after tile.

    `sites` is the path or table with any site covariates. Raises InputError for too many sites.
    """
    check_fits_in_tiles(data)
    grid = np.array(source.grid["data"]) if source.grid else None
    is_sampled = in_sample(data, grid, settings.n_tiles) | _needs_no_tiles(settings, data)
    is_sampled |= np.isin(data.site, _listed_sites(settings))
    rest = np.flatnonzero(~is_sampled)
    tiles = [rest[:0]] * settings.n_tiles
    if len(rest):
        if len(rest) < MIN_SITES * settings.n_tiles:
            raise InputError(f"{len(data.site):,} sites are too few for so many `tiles`.")
        tiles = [rest[np.sort(one)] for one in equal_cells(data.coordinates[rest], len(tiles))]
    beyond = data.at_sites(np.concatenate(tiles))
    covariates = site_covariates(beyond, sites, settings.site_covariates, settings.reading)
    return (
        as_stored(data.at_sites(is_sampled)),
        as_stored(durations.at_sites(is_sampled)),
        replace(source, tile_starts=[0, *np.cumsum(list(map(len, tiles))).tolist()]),
        as_stored(Tile(**vars(beyond), covariates=covariates)),
    )


def share_fit(task: Task, inputs: MarginInputs, period: str, label: str) -> SharedMargins:
    """The sample's fit with this seed `label`, "pooled" or "attribution", ready for tiles."""
    return as_stored(fit_shared(inputs, seeds.stream(task.seed, label, period)))


class SampleFits(NamedTuple):
    """One period's sample, with its `share_fit` for the levels and by the covariate, if wanted."""

    data: Dataset
    levels: PooledFit | None
    by_covariate: CovariateFit | None


class TilePeriod:
    """One period at the sites of the `tile` with this `number`, given the fits of the `sample`."""

    def __init__(
        self, task: Task, period: str, sample: SampleFits, tile: Tile, number: int
    ) -> None:
        self._task, self.sample = task, sample
        self._labels = ("tile", period, number)
        rows = tile.at_rows(tile.find_rows(sample.data.time, sample.data.member))
        self.data = rows.at_sites(can_be_pooled(rows))
        self._unconverged: list[Finding] = []

    def _fit(self, sample: PooledFit | CovariateFit) -> CovariateFit:
        """The tile's inputs and margins, under the same model as a fit of the `sample`."""
        shared = sample.fitted if isinstance(sample, PooledFit) else sample.margins
        assert isinstance(shared, SharedMargins)
        sites = sample.inputs.located(self.data, self.data.covariates)
        rng = seeds.stream(self._task.seed, *self._labels)
        margins, failed = fit_further_sites(sample.inputs, shared, self.data.values, sites, rng)
        self._unconverged += [
            Finding(site, "misfit", False, _UNCONVERGED, advises=False)
            for site in self.data.site[failed]
        ]
        return CovariateFit(replace(sample.inputs, data=self.data), margins)

    @cached_property
    def _levels(self) -> PooledFit:
        """The fit behind the tile's return levels."""
        assert self.sample.levels
        return PooledFit(*self._fit(self.sample.levels))

    def return_levels(self, return_periods: Sequence[float]) -> pd.DataFrame:
        """The tile's rows of `return_levels`, from `time` on."""
        assert self.sample.levels
        fit, times = self._levels, self.sample.levels.times(self._task.settings.gev.times)
        return summaries.return_levels(fit.inputs, fit.fitted, self.data, times, return_periods)

    def screen(self) -> list[Finding]:
        """The tile's findings that need no fit."""
        if len(self.data.site) < MIN_SITES:
            return []
        levels = self.sample.levels
        return screen(
            Comparison(
                self.data, levels.inputs.regressors(self.data.covariates) if levels else None
            )
        )

    def tables(self, first: "TilePeriod") -> dict[str, pd.DataFrame]:
        """The tile's rows of the `tiled_tables`, by name, given its `first` period."""
        settings, sample, findings = self._task.settings, self.sample, self.screen()
        tables = {}
        if settings.levels and sample.levels and first.sample.levels:
            fit, times = self._levels, sample.levels.times(settings.gev.times)
            findings += misfits(fit)
            # A tile may have no site in the first period.
            before = first._levels if len(first.data.site) else fit
            network = sample.levels, first.sample.levels
            tables["return_levels"] = self.return_levels(settings.return_periods)
            tables["changes"] = change_table(fit, before, times, network)
            tables["margins"] = summaries.site_parameters(fit.inputs, fit.fitted)
        asked = settings.attribution
        if asked and sample.by_covariate and has_values_in(self.data, asked.event):
            tables |= site_tables(settings, self._fit(sample.by_covariate))
        return tables | {"screening": screening_table([*findings, *self._unconverged])}


def tile_tables(
    task: Task, samples: Mapping[str, SampleFits], tile: Tile, number: int
) -> dict[str, dict[str, pd.DataFrame]]:
    """One tile's `TilePeriod.tables`, for each period in which it has a site."""
    periods = {name: TilePeriod(task, name, samples[name], tile, number) for name in samples}
    first = next(iter(periods.values()))
    return {name: one.tables(first) for name, one in periods.items() if len(one.data.site)}
