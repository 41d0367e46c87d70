"""What a hydrologist needs to judge a finding: the values near it, and the provider's codes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ebfcore.data.dataset import Dataset
from ebfcore.data.durations import Durations
from ebfcore.data.source import Mark
from ebfcore.numerics.geometry import distances
from ebfcore.runtime.wording import rounded
from ebfcore.screening.comparison import Comparison
from ebfcore.screening.finding import Finding

_NEIGHBOURS_QUOTED, _DURATIONS_QUOTED = 3, 9


def coded_peaks(data: Dataset, marks: Iterable[Mark]) -> Iterator[Finding]:
    """Yield a note for each historic peak, and for each site with years coded as regulated."""
    index = {site: column for column, site in enumerate(data.site.tolist())}
    regulated = defaultdict(list)
    for site, year, kind, value in marks:
        if site in index and kind == "regulated":
            regulated[site].append(year)
        elif site in index and kind == "historic":
            peak = data.in_words(float(value))
            text = (
                f"Its peak of {peak} in {year} is coded as historic, and was left out of the fit."
            )
            yield Finding(site, "historic", False, text, (year, year), year, advises=False)
    for site, years in regulated.items():
        seen = data.time[np.isfinite(data.values[:, index[site]])]
        if len(coded := np.intersect1d(seen, years)):
            span = int(coded[0]), int(coded[-1])
            text = (
                f"{len(coded)} of its {len(seen)} years, from {span[0]} to {span[1]}, are coded as "
                "regulated. They are in the fit."
            )
            yield Finding(site, "regulated", False, text, span, span[0], advises=False)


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
