"""Likely mistakes in a period's records, and what they do to its design levels."""

from functools import partial

import pandas as pd

from ebfcore.pipeline.levels import level_fit, level_years, margin_inputs
from ebfcore.pipeline.reading import dataset, maxima_by_duration, source
from ebfcore.pipeline.steps import Run, step, table
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding
from ebfcore.screening.influence import with_levels
from ebfcore.screening.misfit import misfits
from ebfcore.screening.screen import screen_records, screening_table


@step
def comparison(run: Run, period: str) -> Comparison:
    inputs = margin_inputs(run, period)
    return Comparison(inputs.data, inputs.located(inputs.data).covariates)


@step
def suspect_records(run: Run, period: str) -> list[Finding]:
    """The findings that need no fit."""
    durations = maxima_by_duration(run)
    records = durations.datasets(dataset(run), run.settings.periods[period])
    return screen_records(comparison(run, period), source(run).marks, durations, records)


@step
def weighed_findings(run: Run, period: str) -> list[Finding]:
    """Those, and with return levels also misfits and each finding's effect on the design level."""
    if not run.settings.levels:
        return suspect_records(run, period)
    fit, streams = level_fit(run, period), partial(run.stream, "pooled", period)
    findings = [*suspect_records(run, period), *misfits(fit)]
    return with_levels(findings, fit, level_years(run, period)[-1], streams)


@table("data")
def screening(run: Run, period: str) -> pd.DataFrame:
    return screening_table(weighed_findings(run, period))
