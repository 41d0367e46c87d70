"""Return levels at values of a covariate, and one year's extremes set against it."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from ebfcore.data.source import Labels
from ebfcore.errors import InputError
from ebfcore.levels import summaries
from ebfcore.levels.attribution import Attribution, CovariateFit, with_covariate
from ebfcore.levels.inputs import MarginInputs
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.requirements import check_attribution, has_values_in
from ebfcore.levels.summaries import nearest_periods
from ebfcore.pipeline.checks import attribution_covariates, regions
from ebfcore.pipeline.levels import level_fit, level_years, margin_inputs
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
    return with_covariate(margin_inputs(run, period), attribution_covariates(run))


@step
def _covariate_fit(run: Run, period: str) -> CovariateFit | None:
    """Pooled margins with the covariate in place of a trend; None if the period lacks the event."""
    event, inputs = _asked(run).event, covariate_inputs(run, period)
    if not has_values_in(inputs.data, event):
        return None
    check_attribution([inputs], event)
    return CovariateFit(inputs, fit_pooled(inputs, run.stream("attribution", period)))


def site_tables(run: Run, fit: CovariateFit) -> dict[str, pd.DataFrame]:
    """The tables of `attribution` that have rows for each site of the `fit`, by name."""
    asked, return_periods = _asked(run), run.settings.return_periods
    values = {asked.reference, *asked.levels_at}
    of_event = pd.DataFrame(columns=["site", *_OF_EVENT])
    if asked.event is not None:
        values = {fit.value_in(asked.event), *values}
        of_event = Attribution(fit, asked.event, asked.reference).at_sites()
    return {
        "attribution": of_event,
        "attribution_levels": fit.levels(sorted(values), return_periods),
        "attribution_changes": fit.changes(asked.reference, list(values), return_periods),
    }


@step
def _tables(run: Run, period: str) -> dict[str, pd.DataFrame]:
    """All the tables, by name. They are empty for a period that lacks the event."""
    asked, fit = _asked(run), _covariate_fit(run, period)
    if fit is None:
        return defaultdict(pd.DataFrame)
    tables = site_tables(run, fit)
    values = tables["attribution_levels"]["covariate"].unique().tolist()
    return tables | {
        "attribution_regions": pd.DataFrame(columns=["region", *_OF_EVENT])
        if asked.event is None
        else Attribution(fit, asked.event, asked.reference).in_regions(regions(run)),
        "attribution_mean_changes": fit.changes(
            asked.reference, values, run.settings.return_periods, regions(run)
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
        if fit := _covariate_fit(run, period):
            found[period] = [f"In the attribution: {text}" for text in fit.margins.warnings()]
            found[period] += _two_answers(run, period, fit) if run.settings.levels else []
    return found
