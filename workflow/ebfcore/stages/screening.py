"""Likely mistakes in one period's records."""

from collections.abc import Sequence
from functools import partial

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.source import Mark
from ebfcore.levels.results import PeriodMargins
from ebfcore.runtime import seeds
from ebfcore.screening.codes import coded_peaks
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.durations import contradictions, stuck_gauges
from ebfcore.screening.evidence import with_neighbours, with_same_event
from ebfcore.screening.finding import Finding
from ebfcore.screening.influence import with_levels
from ebfcore.screening.misfit import misfits
from ebfcore.screening.screen import screen
from ebfcore.settings.config import Task


def screen_records(
    comparison: Comparison, marks: Sequence[Mark], durations: Durations, records: list[Dataset]
) -> list[Finding]:
    """The findings of every check that needs no fit, each with its evidence.

    `marks` are the reader's, and `records` has the period's maxima at each of `durations`.
    """
    stuck = list(stuck_gauges(durations, records))
    explained = {(one.site, one.year) for one in stuck}
    findings = [
        *(
            one
            for one in screen(comparison)
            if one.check != "outlier" or (one.site, one.year) not in explained
        ),
        *(
            with_neighbours(one, comparison)
            for one in [*stuck, *contradictions(durations, records)]
        ),
        *coded_peaks(comparison.data, marks),
    ]
    return with_same_event(findings, marks, durations, records)


def screen_fit(
    task: Task, findings: Sequence[Finding], fit: PeriodMargins | None, period: str
) -> list[Finding]:
    """The `findings` with their effect on the design levels of any `fit`, and its misfits."""
    if fit is None:
        return list(findings)
    year = fit.times(task.settings.gev.times)[-1]
    streams = partial(seeds.stream, task.seed, "pooled", period)
    return with_levels([*findings, *misfits(fit)], fit, year, streams)
