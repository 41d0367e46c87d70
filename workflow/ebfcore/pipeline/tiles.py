"""Large grids: a sample goes through the whole analysis, and tiles add the other sites' levels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import MIN_SITES, can_be_pooled
from ebfcore.data.tiles import Tile
from ebfcore.levels import summaries
from ebfcore.levels.attribution import CovariateFit
from ebfcore.levels.changes import change_table
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.expectation import with_expected
from ebfcore.levels.pooled.further_sites import SharedMargins, fit_further_sites, fit_shared
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.levels.requirements import has_values_in
from ebfcore.pipeline.attribution import covariate_inputs, fit_label, site_tables
from ebfcore.pipeline.levels import levels_at_sites, margin_inputs, pooled_margins
from ebfcore.pipeline.reading import source, tiled_sites
from ebfcore.pipeline.steps import TABLES, Run, step, stored
from ebfcore.runtime import storage
from ebfcore.runtime.progress import track
from ebfcore.runtime.tables import join_tables, read_table, stacked
from ebfcore.runtime.whole_files import writing
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding
from ebfcore.screening.misfit import misfits
from ebfcore.screening.screen import screen, screening_table

_UNCONVERGED = "The pooled fit has not converged here."


def _sample_inputs(run: Run, period: str, label: str) -> MarginInputs:
    return (margin_inputs if label == "pooled" else covariate_inputs)(run, period)


@stored("work/{period}/shared_{label}.nc")
def shared_fit(run: Run, period: str, label: str) -> SharedMargins:
    """The sample's fit, ready for tiles: by year if `label` is "pooled", or for "attribution"."""
    if label == "pooled" and isinstance(fitted := pooled_margins(run, period), SharedMargins):
        return fitted
    stream = label if label == "pooled" else fit_label(run)
    return fit_shared(_sample_inputs(run, period, label), run.stream(stream, period))


@step
def _sample_levels(run: Run, period: str) -> PooledFit:
    inputs = margin_inputs(run, period)
    return PooledFit(inputs, with_expected(inputs, shared_fit(run, period, "pooled")))


def _tiled(run: Run, **parts: slice) -> Tile:
    """Some sites or years beyond the sample. Of a stored file, no more than those is read."""
    if path := run.find(tiled_sites.file()):
        return storage.load(path, Tile, **parts)
    return tiled_sites(run).at_sites(parts.get("site", slice(None)))


def with_tiled_sites(run: Run, data: Dataset) -> Dataset:
    """The sites of `data` and then those of any tiles, without values."""
    sites = data.at_rows(np.arange(0))
    if not run.settings.n_tiles:
        return sites
    return sites.joined(_tiled(run, time=slice(0)).at_rows(np.arange(0)))


class TilePeriod:
    """One period at the sites of the tile with this `number`, from 1."""

    def __init__(self, run: Run, period: str, number: int) -> None:
        self._run, self._period, self._number = run, period, number
        sample, tile = (
            margin_inputs(run, period).data,
            _tiled(run, site=source(run).tiles[number - 1]),
        )
        rows = tile.at_rows(tile.find_rows(sample.time, sample.member))
        self.data = rows.at_sites(can_be_pooled(rows))
        self._unconverged: list[Finding] = []

    def _fit(self, label: str) -> CovariateFit:
        """The tile's inputs and margins, under the model of the `shared_fit` with this label."""
        run, period = self._run, self._period
        inputs, shared = _sample_inputs(run, period, label), shared_fit(run, period, label)
        sites = inputs.located(self.data, self.data.covariates)
        rng = run.stream("tile", period, self._number)
        margins, failed = fit_further_sites(inputs, shared, self.data.values, sites, rng)
        self._unconverged += [
            Finding(site, "misfit", False, _UNCONVERGED, advises=False)
            for site in self.data.site[failed]
        ]
        return CovariateFit(replace(inputs, data=self.data), with_expected(inputs, shared, margins))

    @cached_property
    def _levels(self) -> PooledFit:
        return PooledFit(*self._fit("pooled"))

    @property
    def _years(self) -> list[int]:
        return _sample_levels(self._run, self._period).times(self._run.settings.gev.times)

    def return_levels(self, return_periods: Sequence[float]) -> pd.DataFrame:
        fit = self._levels
        return summaries.return_levels(
            fit.inputs, fit.fitted, self.data, self._years, return_periods
        )

    def screen(self) -> list[Finding]:
        """The tile's findings that need no fit."""
        if len(self.data.site) < MIN_SITES:
            return []
        regressors = margin_inputs(self._run, self._period).regressors(self.data.covariates)
        return screen(Comparison(self.data, regressors if self._run.settings.levels else None))

    def tables(self, first: "TilePeriod") -> dict[str, pd.DataFrame]:
        """The tile's rows of the `tiled_tables`, by name, given its `first` period."""
        run, findings, tables = self._run, self.screen(), {}
        if run.settings.levels:
            fit = self._levels
            findings += misfits(fit)
            # A tile may have no site in the first period.
            before = first._levels if len(first.data.site) else fit
            network = _sample_levels(run, self._period), _sample_levels(run, first._period)
            tables["return_levels"] = self.return_levels(run.settings.return_periods)
            tables["changes"] = change_table(fit, before, self._years, network)
            tables["margins"] = summaries.site_parameters(fit.inputs, fit.fitted)
        if (asked := run.settings.attribution) and has_values_in(self.data, asked.event):
            tables |= site_tables(run, self._fit("attribution"))
        return tables | {"screening": screening_table([*findings, *self._unconverged])}


def tile_periods(run: Run, period: str) -> Iterator[TilePeriod]:
    """Yield each tile that has a site in this period."""
    for number in track(range(1, 1 + run.settings.n_tiles), "Tiles"):
        if len((tile := TilePeriod(run, period, number)).data.site):
            yield tile


@step
def _tile_tables(run: Run, number: int) -> dict[str, pd.DataFrame]:
    """One tile's rows of those `tiled_tables` in which it has any, by name."""
    periods = {period: TilePeriod(run, period, number) for period in run.settings.periods}
    first = next(iter(periods.values()))
    found = {period: one.tables(first) for period, one in periods.items() if len(one.data.site)}
    parts = {
        name: {period: one[name] for period, one in found.items() if len(one.get(name, ()))}
        for name in run.settings.tiled_tables
    }
    return {name: stacked(parts[name]) for name in parts if parts[name]}


def tile_files(run: Run, path: Path, tile: str) -> None:
    """Write one tile's tables as Parquet, to the folder at `path`."""
    path.mkdir(exist_ok=True)
    for name, rows in _tile_tables(run, int(tile)).items():
        with writing(path / f"{name}.parquet") as unfinished:
            rows.to_parquet(unfinished, index=False)


def joined_table(run: Run, path: Path) -> None:
    """Write the Parquet file at `path`, with the rows of the sample and of all `tile_files`."""
    folders = [run.find(f"work/tiles/{number + 1}") for number in range(run.settings.n_tiles)]
    parts = [folder / path.name for folder in folders if folder and (folder / path.name).exists()]
    join_tables(read_table(path.with_suffix(".csv")), parts, path)


def rows_at_every_site(run: Run, period: str, name: str) -> pd.DataFrame:
    """A period's rows of the table of that name, with those of any tiles."""
    if name not in run.settings.tiled_tables:
        return TABLES[name].of(run, period)
    if path := run.find(f"tables/{name}.parquet"):
        rows = read_table(path)
    else:
        numbers = track(range(1, 1 + run.settings.n_tiles), "Tiles")
        parts = [_tile_tables(run, number).get(name) for number in numbers]
        rows = pd.concat([TABLES[name].of(run, period), *parts])
    return rows[rows["period"] == period]


def levels_at_every_site(run: Run, period: str, return_periods: Sequence[float]) -> pd.DataFrame:
    """The table `return_levels` without its period, for any return periods and with any tiles."""
    if (
        "return_levels" in run.settings.tiled_tables
        and return_periods == run.settings.return_periods
    ):
        parts = [rows_at_every_site(run, period, "return_levels").drop(columns="period")]
    else:
        parts = [levels_at_sites(run, period, return_periods)]
        parts += [tile.return_levels(return_periods) for tile in tile_periods(run, period)]
    return pd.concat(parts, ignore_index=True)
