"""From the user's daily series to their storms, and to the model of those."""

import logging
from dataclasses import replace

import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.trend import Trend
from ebfcore.dependence import ebf
from ebfcore.dependence.basis import Basis, basis_rows
from ebfcore.dependence.coefficients import BasisTask
from ebfcore.errors import InputError
from ebfcore.io.blocks import MAX_BLOCK_VALUES
from ebfcore.pipeline import series
from ebfcore.pipeline.dependence import mapped_basis
from ebfcore.pipeline.ranks import trend
from ebfcore.pipeline.reading import dataset, maxima, source
from ebfcore.pipeline.steps import Run, step, stored, table
from ebfcore.risk.joint import model_table
from ebfcore.risk.storms import fitting
from ebfcore.risk.storms.declustering import Days, StormChecks
from ebfcore.risk.storms.record import Storms

log = logging.getLogger(__name__)

MAX_STORM_VALUES = 30_000_000
_LEAST_STORMS_PER_YEAR = 4
_NEEDS_DAYS = "`storms` needs daily or finer series, and {source} has {what}. Remove `storms`."


@stored("work/days.nc")
def daily_values(run: Run) -> Dataset:
    """Each day's extreme, over the main duration if there is one, in single precision."""
    data = dataset(run)
    if not run.settings.storms:
        raise InputError("There are no storms, since `storms` was not set.")
    if not source(run).has_days:
        raise InputError(_NEEDS_DAYS.format(source=data.source, what="yearly or monthly values"))
    if series.is_too_large(run):
        raise InputError(
            f"`storms` takes up to {MAX_BLOCK_VALUES:,} daily values, and {data.source} has "
            f"{len(data.site):,} sites and {series.n_rows(run):,} days. Choose a region with "
            "`bbox`, or a season with `block`."
        )
    return series.read_series(run, source(run).main_duration or None)


@step
def _period_days(run: Run, period: str) -> Days:
    if not (found := series.in_period(run, period, daily_values(run))):
        what = "values on under half of its days, as a list of peaks does"
        raise InputError(_NEEDS_DAYS.format(source=dataset(run).source, what=what))
    return Days(*found)


@stored("fits/{period}/all/storms.nc")
def found_storms(run: Run, period: str) -> Storms:
    """The storms of the record. Raises InputError if the window leaves too few, or too many."""
    days = _period_days(run, period)
    window = run.settings.storm_window or days.usual_window()
    found = days.storms(window)
    if found.per_year < _LEAST_STORMS_PER_YEAR:
        raise InputError(
            f"A window of {window} days leaves {found.per_year:.1f} storms a year, and "
            f"{_LEAST_STORMS_PER_YEAR} are needed. Lower `storms.window`, or lengthen `block`."
        )
    if found.values.size > MAX_STORM_VALUES:
        raise InputError(
            f"{len(found.time):,} storms at {len(found.site):,} sites are more than the limit of "
            f"{MAX_STORM_VALUES:,} values. Raise `storms.window`, or choose a region with `bbox`."
        )
    log.info("%.1f storms a year, with a window of %d days", found.per_year, window)
    return found


def without_trend(found: Storms, yearly: Dataset, of_years: Trend) -> Storms:
    """The storms, less the trend of the `yearly` maxima."""
    by_storm = of_years.at_rows(yearly.find_rows(found.year, found.member))
    return replace(found, values=by_storm.removed(found.values))


@stored("work/{period}/all/steady_storms.nc")
def steady_storms(run: Run, period: str) -> Storms:
    """The storms as their model takes them: free of the trend."""
    return without_trend(found_storms(run, period), maxima(run, period), trend(run, period, "all"))


@stored("fits/{period}/all/storm_checks.nc")
def window_checks(run: Run, period: str) -> StormChecks:
    yearly, of_years = maxima(run, period), trend(run, period, "all")
    return _period_days(run, period).checks(
        found_storms(run, period).window,
        lambda some, sites: without_trend(some, yearly, of_years.at_sites(sites)),
    )


@stored("fits/{period}/all/storm_basis.nc")
def storm_functions(run: Run, period: str) -> Basis:
    """The basis of the storms' tail. With `L`, it has as many functions as that of the years."""
    settings, steady = run.settings, steady_storms(run, period)
    target = fitting.tail_coefficients(steady, settings.is_regularised)
    rng = run.stream("storm basis", period)
    size = mapped_basis(run, period).n_functions if settings.L else ebf.needed_size(target, rng)
    basis = ebf.fit(BasisTask(target, steady, size, settings.starts), rng)
    return run.noting(basis, site=steady.site)


@stored("fits/{period}/all/storm_model.nc")
def storm_fit(run: Run, period: str) -> fitting.StormFit:
    """The max-mixture for single storms. A regularised basis is its max-stable part."""
    basis = storm_functions(run, period) if run.settings.is_regularised else None
    fit = fitting.fit_storms(steady_storms(run, period), run.stream("storms", period), basis)
    log.info("%s", fit.settings[0])
    return fit


@table("storms")
def storm_windows(run: Run, period: str) -> pd.DataFrame:
    return window_checks(run, period).table()


@table("storms")
def storm_model(run: Run, period: str) -> pd.DataFrame:
    fit = storm_fit(run, period)
    return model_table(fit, clustering=fit.clustering.round(4))


@table("storms")
def storm_basis(run: Run, period: str) -> pd.DataFrame:
    return basis_rows(found_storms(run, period).site, value=storm_functions(run, period).values)
