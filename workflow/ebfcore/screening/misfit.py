"""Sites whose values their fitted distribution does not describe."""

from collections.abc import Iterator

import numpy as np

from ebfcore.levels.draws import PooledMargins
from ebfcore.levels.pooled.likelihood import censor
from ebfcore.levels.results import PeriodMargins
from ebfcore.levels.sizes import limits_of
from ebfcore.numerics.distributions import gev
from ebfcore.screening.finding import Finding

# The lowest values are not meant to fit.
_UNTESTED_SHARE = 0.25
# Under the true distribution, the statistic exceeds this once in a thousand times.
_SIGNIFICANT = 3.2
# One storm, however great, is no misfit.
_LEAST_CHANCE = 1e-4
_DRAWS = 10
# In standard errors: the lag-one correlation from which a site's own trend is not a steady one.
_UNSTEADY = 3.5


def _unsteady(period: PeriodMargins, probabilities: np.ndarray) -> np.ndarray:
    """The sites with a trend of their own whose (time, site) `probabilities` come in long runs."""
    sites = period.fitted.own_sites if isinstance(period.fitted, PooledMargins) else np.arange(0)
    centred = probabilities[:, sites] - np.nanmean(probabilities[:, sites], axis=0)
    products = centred[1:] * centred[:-1]
    error = np.nanmean(centred**2, axis=0) * np.sqrt(np.isfinite(products).sum(axis=0))
    return np.asarray(sites[np.nansum(products, axis=0) > _UNSTEADY * error])


def misfits(period: PeriodMargins) -> Iterator[Finding]:
    """Yield a finding for each site whose fitted GEV distribution fails a test of fit.

    The test is the upper-tail Anderson-Darling test, at a level of about 1 in 1,000, on each
    value's probability integral transform in its year. Low values are censored. A site with a trend
    of its own also fails if its years lie above and below that in long runs, as after a step.
    """
    inputs, data = period.inputs, period.inputs.data
    best = period.fitted.best().thinned(_DRAWS)
    share = max(_UNTESTED_SHARE, inputs.settings.threshold or 0)
    values, present, exact = censor(data.values, share, limits_of(data)[0])
    probabilities = np.empty(values.shape)
    for row, terms in enumerate(inputs.terms()):
        location, scale, shape = best.in_year(terms)
        probabilities[row] = np.exp(gev.log_cdf((values[row] - location) / scale, shape)).mean(0)
    # A censored value may lie anywhere below its floor, so such values are spread evenly there.
    censored = present & ~exact
    probabilities *= np.where(
        censored, (censored.cumsum(axis=0) - 0.5) / censored.sum(axis=0).clip(1), 1
    )
    unsteady = _unsteady(period, np.where(exact, probabilities, np.nan))
    ordered = np.sort(np.where(present, probabilities.clip(max=1 - _LEAST_CHANCE), np.nan), axis=0)
    count = present.sum(axis=0)
    rank = np.arange(len(values))[:, None] + 0.5
    summands = 2 * ordered + (2 - 2 * rank / count) * np.log1p(-ordered)
    fails = count / 2 - np.nansum(summands, axis=0) > _SIGNIFICANT
    for site in unsteady[~fails[unsteady]]:
        text = "It changes, but no steady trend describes that. Do not rely on its levels."
        yield Finding(data.site[site], "misfit", False, text, advises=False)
    for site in np.flatnonzero(fails):
        text = (
            f"Its fitted distribution does not describe it: {(ordered[:, site] > 0.9).sum()} of "
            f"its {count[site]} values exceed their 10-year level. Do not rely on its levels."
        )
        yield Finding(data.site[site], "misfit", False, text, advises=False)
