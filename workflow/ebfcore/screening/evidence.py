"""What a hydrologist needs to judge a finding: the values nearby, and those around it in time."""

from collections.abc import Iterable

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.source import Mark
from ebfcore.numerics.geometry import distances
from ebfcore.runtime.wording import rounded
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding

_NEIGHBOURS_QUOTED, _DURATIONS_QUOTED = 3, 9


def with_neighbours(finding: Finding, comparison: Comparison) -> Finding:
    """The finding, with the distances of the nearest sites and their values in its years."""
    data = comparison.data
    if (site := comparison.index.get(finding.site)) is None:
        return finding
    near = comparison.neighbours[site]
    values = comparison.values[np.ix_(finding.covers(data.time), near)]
    apart = distances(data.coordinates[[site]], data.coordinates[near], data.great_circle)[0]
    quoted = [
        f"{data.in_words(np.nanmedian(values[:, index]))} at {data.site[near[index]]} "
        f"({data.distance_in_words(apart[index])} away; usually "
        f"{rounded(np.nanmedian(comparison.values[:, near[index]]))})"
        for index in np.flatnonzero(np.isfinite(values).any(axis=0))[:_NEIGHBOURS_QUOTED]
    ]
    if not quoted:
        return finding.saying(f"None of the {len(near)} nearest sites has a value then.")
    what = "" if len(values) == 1 else "medians of "
    return finding.saying(f"The nearest sites then have {what}{', '.join(quoted)}.")


def with_same_event(
    findings: Iterable[Finding], marks: Iterable[Mark], durations: Durations, records: list[Dataset]
) -> list[Finding]:
    """The findings, with the days around each outlier, or its year's maxima at other durations.

    `records` has the maxima at each of `durations`.
    """
    days = {(mark.site, mark.year): mark.detail for mark in marks if mark.kind == "peak"}

    def by_duration(finding: Finding) -> str:
        """A sentence on the maxima of the finding's site and year; empty if there is only one."""
        if len(records) < 2 or len(records[0].member):
            return ""
        at = np.ix_(records[0].time == finding.year, records[0].site == finding.site)
        step = -(-len(records) // _DURATIONS_QUOTED)
        quoted = [
            f"{record.in_words(record.to_user_sign(value))} over {name}"
            for record, name in zip(records[::-step], durations.duration[::-step], strict=True)
            for value in record.values[at].ravel()
            if np.isfinite(value)
        ]
        return f"That year it has {', '.join(quoted[::-1])}." if len(quoted) > 1 else ""

    return [
        one.saying(str(days.get((one.site, one.year or 0), "")) or by_duration(one))
        if one.check in ("outlier", "stuck_gauge")
        else one
        for one in findings
    ]
