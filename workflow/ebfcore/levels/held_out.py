"""Return levels against whole years that their fit has not seen.

A method is fitted to every second year, or every third of a long record, and tested on the others.
Each offset takes its turn.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ebfcore.levels.draws import DRAWS_FOR_MEANS, Margins
from ebfcore.levels.inputs import MarginInputs, checked_sites
from ebfcore.levels.lmoments import regional_lmoments, sample_lmoments
from ebfcore.numerics.distributions import gev

REFERENCE = "regional"
_LONG_RECORD = 90
Fitter = Callable[[MarginInputs], Margins]


def _in_each_year(level: Callable[[np.ndarray], np.ndarray], terms: np.ndarray) -> np.ndarray:
    """(time, site) values of a costly function of the terms, from its centre and its ends."""
    centre = terms.mean(axis=0)
    at_centre = level(centre)
    found = np.tile(at_centre, (len(terms), 1))
    for index, along in enumerate((terms - centre).T):
        for end in (along.min(), along.max()):
            if abs(end) > 1e-9:
                step = level(centre + end * np.eye(len(centre))[index]) - at_centre
                found += np.outer((along / end).clip(0), step)
    return found


def _in_years(inputs: MarginInputs, chosen: np.ndarray) -> MarginInputs:
    """Without any covariate that is constant in these years, as a mark of one eruption may be."""
    data, known = inputs.data.in_years(chosen), inputs.covariates
    varies = np.ptp(known.of_years(data.time), axis=0) > 0
    kept = replace(
        known, time_covariate=known.time_covariate[varies], by_time=known.by_time[:, varies]
    )
    return replace(inputs, data=data, covariates=kept)


def _levels(
    training: MarginInputs,
    years: np.ndarray,
    sites: np.ndarray,
    fitters: Mapping[str, Fitter],
    return_periods: Sequence[float],
) -> Iterator[tuple[str, float, np.ndarray]]:
    """Each method's levels for each return period, by site or by (time, site)."""
    terms = training.terms(years)
    for method, fit in fitters.items():
        margins = fit(training).at_sites(sites)
        best, few = margins.best(), margins.thinned(DRAWS_FOR_MEANS)
        for period in return_periods:
            yield method, period, best.mean_levels(period, terms)
            predictive = partial(few.predictive_level, period)
            yield f"{method}_predictive", period, _in_each_year(predictive, terms)
    baselines = {
        "site": sample_lmoments(training.data.values),
        REFERENCE: regional_lmoments(training.data),
    }
    for method, moments in baselines.items():
        for period in return_periods:
            yield method, period, gev.quantile(1 - 1 / period, *moments.gev())[sites]


def _ratio(top: np.ndarray, bottom: np.ndarray) -> tuple[float, float]:
    """Of two sums over years, with a standard error that takes the years as independent."""
    ratio = top.sum() / bottom.sum()
    return ratio, np.sqrt(len(top)) * (top - ratio * bottom).std(ddof=1) / bottom.sum()


def score_levels(
    inputs: MarginInputs, fitters: Mapping[str, Fitter], return_periods: Sequence[float]
) -> pd.DataFrame:
    """The scores of the `fitters` and of the baselines, for each return period.

    `quantile` is the quantile score in units of each site's L-scale, `ratio` is that over the score
    of `regional`, and `exceedance` is the share of values past the level.
    """
    data, sites = inputs.data, checked_sites(inputs.data)
    n_years, spread = len(data.time), sample_lmoments(data.values[:, sites]).scale
    stride, counts = 2 + (n_years >= _LONG_RECORD), np.zeros(n_years)
    sums: dict[tuple[str, float], np.ndarray] = defaultdict(lambda: np.zeros((2, n_years)))
    for offset in range(stride):
        tested = np.arange(n_years) % stride != offset
        training = _in_years(inputs, ~tested)
        # All methods are scored on the sites that each site's own fit can serve.
        usable = sample_lmoments(training.data.values[:, sites]).scale > 0
        if not usable.any():
            continue
        values = np.where(usable, data.values[tested][:, sites], np.nan)
        counts[tested] += np.isfinite(values).sum(axis=1)
        found = _levels(training, data.time[tested], sites, fitters, return_periods)
        for method, period, levels in found:
            excess = values - levels
            losses = np.nansum(excess * ((excess > 0) - 1 / period) / spread, axis=1)
            sums[method, period][:, tested] += [losses, (excess > 0).sum(axis=1)]
    rows = [
        (method, period, score, *_ratio(*pair))
        for (method, period), (losses, passed) in sums.items()
        for score, pair in {
            "quantile": (losses, counts),
            "ratio": (losses, sums[REFERENCE, period][0]),
            "exceedance": (passed, counts),
        }.items()
    ]
    return pd.DataFrame(rows, columns=["method", "return_period", "score", "mean", "se"])
