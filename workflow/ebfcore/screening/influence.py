"""How far each finding's years move their site's design level."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.requirements import can_be_pooled
from ebfcore.levels.pooled.fitting import fit_pooled
from ebfcore.levels.results import PeriodMargins, Streams
from ebfcore.levels.sizes import are_amounts
from ebfcore.screening.finding import Finding

RETURN_PERIOD = 100
# So many findings get a refit each. More share the refits, in which each site has one at most.
_REFITS, _MOST_REFITS = 3, 8
# Of a larger network, so many suspect sites are refitted, among as many others.
_MOST_SITES = 1000
_Suspect = tuple[str, tuple[int, ...]]


def _suspect(finding: Finding) -> _Suspect | None:
    """The site and the span of years that a finding casts doubt on, if it is part of a record."""
    if finding.years is None or finding.check in ("historic", "regulated"):
        return None
    return finding.site, tuple(finding.years)


def _in_refits(suspects: Sequence[_Suspect]) -> list[list[_Suspect]]:
    """The `suspects`, dealt out evenly so that no refit has two of one site."""
    most = max(Counter(site for site, _ in suspects).values())
    refits: list[list[_Suspect]] = [[] for _ in range(np.clip(most, _REFITS, _MOST_REFITS))]
    for suspect in suspects:
        if free := [refit for refit in refits if suspect[0] not in dict(refit)]:
            min(free, key=len).append(suspect)
    return [refit for refit in refits if refit]


def with_levels(
    findings: Sequence[Finding], fit: PeriodMargins, year: int, streams: Streams
) -> list[Finding]:
    """The findings, with their sites' 100-year design levels in `year`, with and without them.

    The latter come from pooled refits, each with the random numbers that `streams()` gives.
    """
    inputs, data = fit.inputs, fit.inputs.data
    [terms] = inputs.terms(np.array([year]))
    named = np.flatnonzero(np.isin(data.site, [one.site for one in findings]))
    if not len(named):
        return list(findings)
    found = fit.fitted.at_sites(named).predictive_level(RETURN_PERIOD, terms)
    level_with = pd.Series(data.to_user_sign(found), data.site[named])
    by_weight = sorted(findings, key=lambda one: not one.is_error)
    suspects = [one for one in map(_suspect, by_weight) if one and one[0] in level_with]
    suspects = list(dict.fromkeys(suspects))[:_MOST_SITES]
    is_refitted = np.isin(data.site, [site for site, _ in suspects])
    is_refitted[data.spaced_sample(_MOST_SITES)] = True
    sample = data.at_sites(is_refitted)

    def levels_without(dropped: Sequence[_Suspect]) -> pd.Series:
        """The design levels by site, from a fit that lacks these years."""
        values = sample.values.copy()
        for site, (first, last) in dropped:
            values[(first <= sample.time) & (sample.time <= last), sample.site == site] = np.nan
        rest = replace(sample, values=values)
        rest = rest.at_sites(can_be_pooled(rest))
        refit = fit_pooled(replace(inputs, data=rest), streams())
        return pd.Series(data.to_user_sign(refit.predictive_level(RETURN_PERIOD, terms)), rest.site)

    without: dict[_Suspect | None, float] = {}
    if suspects:
        is_same = is_refitted.all() and fit.chains is None
        before = level_with if is_same else levels_without([])
        for refit in _in_refits(suspects):
            after = levels_without(refit)
            moved = (
                level_with * after / before if are_amounts(data) else level_with + after - before
            )
            without |= {suspect: moved[suspect[0]] for suspect in refit}

    def weighed(finding: Finding) -> Finding:
        """One finding with its two levels, and a sentence on them."""
        old, new = level_with.get(finding.site, np.nan), without.get(_suspect(finding), np.nan)
        if finding.years and np.isfinite(new):
            them = "it" if finding.years[0] == finding.years[1] else "those years"
            finding = finding.saying(
                f"The {RETURN_PERIOD}-year design level is {data.in_words(old)} with {them}, and "
                f"{data.in_words(new)} without."
            )
        return finding._replace(level_with=old, level_without=new)

    return list(map(weighed, findings))
