"""A period's ranks, free of its trend, with one fold's values held out.

A fold is "fold1", "fold2" and so on, or "all", which holds nothing out.
"""

from dataclasses import replace

import numpy as np

from ebfcore.data import folds
from ebfcore.data.covariates import Covariates
from ebfcore.data.dataset import Dataset
from ebfcore.data.folds import HeldOut
from ebfcore.data.requirements import can_be_pooled
from ebfcore.data.trend import Trend
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.fitting import fit_trend
from ebfcore.levels.requirements import check_margins
from ebfcore.pipeline.reading import gauge_covariates, maxima, maxima_for_levels
from ebfcore.pipeline.steps import Run, step, stored


def _hidden(run: Run, period: str, fold: str) -> np.ndarray:
    """The (time, site) mask of the values that a fold holds out."""
    observed, settings = np.isfinite(maxima(run, period).values), run.settings
    if fold == "all":
        return np.zeros_like(observed)
    rng = run.stream("folds", period)
    assignment = folds.assign_folds(observed, settings.folds, rng, settings.holds_out_sites)
    return np.asarray(assignment == int(fold.removeprefix("fold")))


@stored("work/{period}/{fold}/training_in_units.nc")
def training_values(run: Run, period: str, fold: str) -> Dataset:
    data = maxima(run, period)
    return replace(data, values=np.where(_hidden(run, period, fold), np.nan, data.values))


def _with_trend_of(run: Run, data: Dataset, record: Dataset, trend: Trend) -> Trend:
    """The `trend` of `data`, but with that of a pooled fit to `record` wherever there is one."""
    record, gev = record.at_sites(can_be_pooled(record)), run.settings.gev
    if run.settings.detrend and not gev.trend:
        gev = gev.changed(trend=True)
    known = gauge_covariates(run) if run.settings.model == "ebf" else Covariates.none(data)
    check_margins(MarginInputs(data, known, gev), [])
    fitted = fit_trend(MarginInputs(record, known, gev))
    fitted = fitted.at_sites(np.isin(record.site, data.site))
    shift, stretch = trend.shift.copy(), trend.stretch.copy()
    sites = np.isin(data.site, record.site)
    shift[:, sites], stretch[:, sites] = fitted.shift, fitted.stretch
    return replace(fitted, shift=shift, stretch=stretch)


@stored("fits/{period}/{fold}/trend.nc")
def trend(run: Run, period: str, fold: str) -> Trend:
    """What is removed before ranking: the trend of the levels, from the training values."""
    data = maxima(run, period)
    found = Trend.none(data.values.shape)
    if run.settings.removes_trend:
        training = training_values(run, period, fold)
        if not training.has_values.all():
            # A site that is held out whole needs its own trend, though only to be scored.
            found = _with_trend_of(run, data, data, found)
        record = maxima_for_levels(run, period) if fold == "all" else training
        found = _with_trend_of(run, data, record, found)
    return run.noting(found, time=data.time, site=data.site)


@step
def _split(run: Run, period: str, fold: str) -> tuple[Dataset, HeldOut]:
    # Sites that are held out whole rank by their own values.
    ranks_all = run.settings.known_margins or run.settings.holds_out_sites
    hidden = _hidden(run, period, fold)
    return folds.split(maxima(run, period), hidden, ranks_all, trend(run, period, fold))


@stored("work/{period}/{fold}/training.nc")
def ranks(run: Run, period: str, fold: str) -> Dataset:
    """The training values, less their `trend`, on the unit Fréchet scale."""
    return _split(run, period, fold)[0]


@stored("work/{period}/{fold}/held_out.nc")
def held_out(run: Run, period: str, fold: str) -> HeldOut:
    data = maxima(run, period)
    return run.noting(_split(run, period, fold)[1], time=data.time, site=data.site)
