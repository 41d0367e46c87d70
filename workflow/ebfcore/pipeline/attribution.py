"""Return levels at values of a covariate, and one year's extremes set against it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import cast

import numpy as np
import pandas as pd

from ebfcore.data.source import Labels
from ebfcore.errors import InputError
from ebfcore.levels import summaries
from ebfcore.levels.attribution import Attribution, CovariateFit, with_covariate
from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.expectation import Expectation, with_expected
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.pooled.level_model import PooledFit
from ebfcore.levels.requirements import check_attribution, has_values_in
from ebfcore.levels.summaries import nearest_periods, place_batches
from ebfcore.pipeline.checks import attribution_covariates, regions
from ebfcore.pipeline.levels import level_fit, level_years, margin_inputs
from ebfcore.pipeline.reading import dataset, places, places_beside
from ebfcore.pipeline.steps import Run, step, stored, table
from ebfcore.runtime.wording import as_precise_as
from ebfcore.settings.levels import AttributionSettings

# The share of sites at which the two models' intervals may miss each other's estimates.
_TOLERATED_SHARE = 0.25
_WHICH = (
    "For a future climate, take the levels by the covariate if that drives the change. For one "
    "answer, set `gev: {trend: false, time_covariates: ...}` to the covariate's file."
)
_OF_EVENT = ["quantity", "estimate", "lower", "upper"]


def _asked(run: Run) -> AttributionSettings:
    if run.settings.attribution is None:
        raise InputError("There is no attribution, since `attribution` was not set.")
    return run.settings.attribution


def covariate_inputs(run: Run, period: str) -> MarginInputs:
    by_year = margin_inputs(run, period)
    return with_covariate(by_year, attribution_covariates(run), _asked(run).expected)


def fit_label(run: Run) -> str:
    """That of the fit's random stream. Where the levels by year are the same fit, it is theirs."""
    return "pooled" if run.settings.gev.expected else "attribution"


@step
def _of_record(run: Run, period: str) -> CovariateFit:
    inputs = covariate_inputs(run, period)
    return CovariateFit(inputs, fit_pooled(inputs, run.stream(fit_label(run), period)))


@step
def covariate_fit(run: Run, period: str) -> CovariateFit:
    """Pooled margins with the covariate in place of a trend, and with any prior."""
    inputs, margins = _of_record(run, period)
    return CovariateFit(inputs, with_expected(inputs, margins))


def _with_event(run: Run, period: str) -> CovariateFit | None:
    """The `covariate_fit`, or None if the period lacks the event."""
    event, inputs = _asked(run).event, covariate_inputs(run, period)
    if not has_values_in(inputs.data, event):
        return None
    check_attribution([inputs], event)
    return covariate_fit(run, period)


def _at_places(run: Run, period: str, groups: list[np.ndarray]) -> Iterator[CovariateFit]:
    """Yield the `covariate_fit` at each group of indices of the places."""
    inputs, margins = covariate_fit(run, period)
    if places := places_beside(run, inputs.data):
        predict = PooledFit(inputs, margins).at_places(run.stream("predict_at", period), False)
        for group in filter(len, groups):
            some = places.at_sites(group)
            found = predict(some, inputs.covariates.by_place[group])
            yield CovariateFit(replace(inputs, data=some), cast(PooledMargins, found))


def _level_tables(run: Run, fit: CovariateFit, ungauged: bool) -> dict[str, pd.DataFrame]:
    """The tables of levels, and of their changes, at the sites of the `fit`."""
    asked, return_periods = _asked(run), run.settings.return_periods
    values = {asked.reference, *asked.levels_at}
    values |= set() if asked.event is None else {fit.value_in(asked.event)}
    tables = {
        "attribution_levels": fit.levels(sorted(values), return_periods),
        "attribution_changes": fit.changes(asked.reference, list(values), return_periods),
    }
    return {name: rows.assign(ungauged=ungauged) for name, rows in tables.items()}


def site_tables(run: Run, fit: CovariateFit) -> dict[str, pd.DataFrame]:
    """The tables of `attribution` that have rows for each gauge of the `fit`, by name."""
    asked, of_event = _asked(run), pd.DataFrame(columns=["site", *_OF_EVENT])
    if asked.event is not None:
        of_event = Attribution(fit, asked.event, asked.reference).at_sites()
    return {"attribution": of_event} | _level_tables(run, fit, ungauged=False)


@step
def _tables(run: Run, period: str) -> dict[str, pd.DataFrame]:
    """All the tables, by name. They are empty for a period that lacks the event."""
    asked, fit, named = _asked(run), _with_event(run, period), regions(run)
    if fit is None:
        return defaultdict(pd.DataFrame)
    tables, ids = site_tables(run, fit), places(run).site
    for some in _at_places(run, period, place_batches(len(ids))):
        for name, rows in _level_tables(run, some, ungauged=True).items():
            tables[name] = pd.concat([tables[name], rows])
    listed = np.isin(ids, np.concatenate(list(named.values()))) & ~np.isin(ids, dataset(run).site)
    everywhere = reduce(CovariateFit.joined, _at_places(run, period, [np.flatnonzero(listed)]), fit)
    values = tables["attribution_levels"]["covariate"].unique().tolist()
    return tables | {
        "attribution_regions": pd.DataFrame(columns=["region", *_OF_EVENT])
        if asked.event is None
        else Attribution(fit, asked.event, asked.reference).in_regions(named),
        "attribution_mean_changes": everywhere.changes(
            asked.reference, values, run.settings.return_periods, named
        ),
    }


@table("attribution")
def attribution(run: Run, period: str) -> pd.DataFrame:
    return _tables(run, period)["attribution"]


@table("attribution")
def attribution_regions(run: Run, period: str) -> pd.DataFrame:
    return _tables(run, period)["attribution_regions"]


@table("attribution")
def attribution_levels(run: Run, period: str) -> pd.DataFrame:
    return _tables(run, period)["attribution_levels"]


@table("attribution")
def attribution_changes(run: Run, period: str) -> pd.DataFrame:
    return _tables(run, period)["attribution_changes"]


@table("attribution")
def attribution_mean_changes(run: Run, period: str) -> pd.DataFrame:
    return _tables(run, period)["attribution_mean_changes"]


def _two_answers(run: Run, period: str, fit: CovariateFit) -> Iterator[str]:
    """Warnings where the levels by year may contradict those of the `fit` by the covariate."""
    data, covariates, main = fit.inputs.data, fit.inputs.covariates, level_fit(run, period)
    [name], unit = covariates.time_covariate, Labels(data.unit).suffix
    periods, times = nearest_periods(run.settings.return_periods, [100]), level_years(run, period)
    for year in sorted({times[0], times[-1]}):
        if year not in covariates.time:
            yield (
                f"The levels for {year} extend the fit by year, and {name} has no value then. They "
                f"may differ greatly from the levels at that year's {name}. {_WHICH}"
            )
            continue
        by_year = summaries.return_levels(main.inputs, main.fitted, data, [year], periods)
        by_value = fit.levels([fit.value_in(year)], periods)
        agree = by_year["mean"].between(by_value["lower"], by_value["upper"])
        agree |= by_value["mean"].between(by_year["lower"], by_year["upper"])
        if 1 - agree.mean() > _TOLERATED_SHARE:
            first, second = (
                "{}{unit} ({} to {})".format(
                    *as_precise_as(*rows[["mean", "lower", "upper"]].median()), unit=unit
                )
                for rows in (by_year, by_value)
            )
            yield (
                f"There are two {periods[0]:g}-year levels for {year}, which disagree at "
                f"{1 - agree.mean():.0%} of the sites. At the median site, the fit by year gives "
                f"{first}. The fit by {name}, which is {fit.value_in(year):.3g} then, gives "
                f"{second}. Each interval holds only if its own model does. {_WHICH}"
            )


@stored("work/attribution_warnings.json")
def attribution_warnings(run: Run) -> dict[str, list[str]]:
    """By period, for those that have the event."""
    found = {}
    for period in run.settings.periods:
        if fit := _with_event(run, period):
            found[period] = [f"In the attribution: {text}" for text in fit.margins.warnings()]
            if _asked(run).expected:
                found[period] += Expectation.of(*_of_record(run, period)).warnings()
            found[period] += _two_answers(run, period, fit) if run.settings.levels else []
    return found
