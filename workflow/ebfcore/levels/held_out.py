"""Return levels against whole years, and whole gauges, that their fit has not seen.

A model is fitted to every second year, or every third of a long record, and tested on the others.
Each offset takes its turn.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import MIN_SITES, MIN_YEARS
from ebfcore.levels.draws import GevPosterior
from ebfcore.levels.inputs import MarginInputs, checked_sites
from ebfcore.levels.lmoments import (
    AT_SITE,
    REGION_SIZE,
    REGIONAL,
    LMoments,
    regional_lmoments,
    sample_lmoments,
)
from ebfcore.levels.pooled.level_model import Pooled
from ebfcore.levels.regressors import site_sizes
from ebfcore.levels.results import LevelModel, levels_in_years
from ebfcore.levels.sizes import are_amounts
from ebfcore.numerics.geometry import nearest, typical_points
from ebfcore.numerics.universal_kriging import Kriged, fit_process

_LONG_RECORD = 90
BASELINE = "index_flood"
_FOLDS = 3
_MOST_TESTED = 1000


def index_flood(inputs: MarginInputs, hidden: Dataset) -> LMoments:
    """The L-moments at the sites of `hidden`, from the records and covariates of `inputs`.

    The log of the mean is a regression on the covariates with kriged residuals, under an
    exponential covariance and a nugget. L-CV and L-skewness are those of the 15 nearest gauges,
    weighted by record length. Values that are not amounts take no log, and share the L-scale.
    """
    data, gauges, places = inputs.data, inputs.located(inputs.data), inputs.located(hidden)
    at_site, is_relative = sample_lmoments(data.values), are_amounts(data)
    size = np.abs(at_site.mean) + 1e-300 if is_relative else np.ones(len(data.site))
    index = site_sizes(data)
    index[np.isnan(index)] = np.nanmin(index)
    centred = index[:, None] - index.mean()
    process = fit_process(gauges, centred, is_flexible=False)
    mean = index.mean() + Kriged(process, gauges, centred).at(places)[0][:, 0]

    region = nearest(gauges.points, places.points, REGION_SIZE)[1]
    weights = np.isfinite(data.values).sum(axis=0)[region]
    variation, skewness = (
        np.average(ratio[region], 1, weights) for ratio in (at_site.scale / size, at_site.skewness)
    )
    if not is_relative:
        return LMoments(mean, variation, skewness)
    return LMoments(
        np.sign(np.median(at_site.mean)) * np.exp(mean), np.exp(mean) * variation, skewness
    )


class LevelScores(NamedTuple):
    """The rows of the table `level_scores`, and any refits' chains, by model and part."""

    table: pd.DataFrame
    chains: dict[tuple[str, str], GevPosterior]


def _training_inputs(inputs: MarginInputs, chosen: np.ndarray) -> MarginInputs:
    """The inputs in the `chosen` years, without any time covariate that is constant in them."""
    data = inputs.data.at_rows(chosen)
    known = inputs.covariates
    varies = np.ptp(known.of_years(data.time), axis=0) > 0
    kept = replace(
        known, time_covariate=known.time_covariate[varies], by_time=known.by_time[:, varies]
    )
    return replace(inputs, data=data, covariates=kept)


def _ratio_of_sums(top: np.ndarray, bottom: np.ndarray) -> tuple[float, float]:
    """The ratio of two sums over groups, and its standard error if those are independent."""
    ratio = top.sum() / bottom.sum()
    return ratio, np.sqrt(len(top)) * (top - ratio * bottom).std(ddof=1) / bottom.sum()


def quantile_loss(excess: np.ndarray, return_period: float) -> np.ndarray:
    """The quantile score, or pinball loss, of values that exceed a return level by `excess`."""
    return np.asarray(excess * ((excess > 0) - 1 / return_period))


def score_table(
    sums: Mapping[tuple[str, float], np.ndarray], counts: np.ndarray, baseline: str
) -> pd.DataFrame:
    """Scores with their standard errors, from sums over independent groups, such as years.

    `sums` has each group's loss and its number of exceedances, by method and return period.
    `counts` are the groups' numbers of values, and `baseline` the method that ratios are to.
    """
    rows = [
        (method, period, score, *_ratio_of_sums(*pair))
        for (method, period), (losses, exceedances) in sums.items()
        for score, pair in {
            "quantile": (losses, counts),
            "ratio": (losses, sums[baseline, period][0]),
            "exceedance": (exceedances, counts),
        }.items()
    ]
    return pd.DataFrame(rows, columns=["method", "return_period", "score", "mean", "se"])


def score_levels(
    inputs: MarginInputs, models: Sequence[LevelModel], return_periods: Sequence[float]
) -> LevelScores:
    """Score the `models`, and then the baselines `site` and `regional`, on held-out years.

    The table has the columns method, return_period, score, mean and se. The score `quantile` is the
    quantile score in units of each site's L-scale, `ratio` is that over the score of `regional`,
    and `exceedance` is the share of values that exceed the level.
    """
    data = inputs.data
    sites = checked_sites(data)
    n_years = len(data.time)
    l_scale = sample_lmoments(data.values[:, sites]).scale
    stride = 3 if n_years >= _LONG_RECORD else 2
    counts = np.zeros(n_years)
    sums: dict[tuple[str, float], np.ndarray] = defaultdict(lambda: np.zeros((2, n_years)))
    chains = {}
    for offset in range(stride):
        tested = np.arange(n_years) % stride != offset
        training = _training_inputs(inputs, ~tested)
        # All models are scored on the sites that have an at-site fit.
        usable = sample_lmoments(training.data.values[:, sites]).scale > 0
        if not usable.any():
            continue
        values = np.where(usable, data.values[tested][:, sites], np.nan)
        counts[tested] += np.isfinite(values).sum(axis=1)
        part = f"years{offset + 1}"
        for model in (*models, AT_SITE, REGIONAL):
            fit = model.fit(training, part)
            if fit.chains:
                chains[model.name, part] = fit.chains
            found = fit.levels(sites, data.time[tested], return_periods)
            del fit  # Its draws would otherwise stay in memory during the next fit.
            for (suffix, period), levels in found.items():
                excess = values - levels
                losses = np.nansum(quantile_loss(excess, period) / l_scale, axis=1)
                sums[model.name + suffix, period][:, tested] += [losses, (excess > 0).sum(axis=1)]
    return LevelScores(score_table(sums, counts, REGIONAL.name), chains)


def _tested_network(data: Dataset) -> Dataset:
    """All sites or, of over 1,000, those around the middle, which keeps their density."""
    points = data.euclidean_points()
    apart = np.linalg.norm(points - points[typical_points(points, 1)], axis=1)
    return data.at_sites(np.sort(np.argsort(apart)[:_MOST_TESTED]))


def site_folds(data: Dataset, rng: np.random.Generator) -> list[np.ndarray]:
    """Masks of three random thirds of the sites, which do not depend on their order or ids."""
    fold_of = np.empty(len(data.site), dtype=int)
    fold_of[np.lexsort(data.coordinates.T)] = rng.permutation(len(data.site)) % _FOLDS
    return [fold_of == fold for fold in range(_FOLDS)]


def score_places(
    inputs: MarginInputs, model: Pooled, return_periods: Sequence[float], rng: np.random.Generator
) -> pd.DataFrame:
    """Hold out each third of the sites, and score the `model` and `index_flood` there.

    The table is like that of `held_out.score_levels`, with standard errors over sites. It also has
    the root mean square departure of a level from the site's regional L-moment level: as a factor,
    `factorial_error`, for amounts, and else as `error`. It is empty if there are too few sites.
    """
    data = _tested_network(inputs.data)
    sums: dict[tuple[str, float], np.ndarray] = defaultdict(lambda: np.zeros((3, len(data.site))))
    counts = np.isfinite(data.values).sum(axis=0)
    l_scale = sample_lmoments(data.values).scale
    is_scored = (counts >= MIN_YEARS) & (l_scale > 0)
    least = max(2 * MIN_SITES, len(inputs.covariates.site_covariate) + MIN_SITES + 1)
    is_relative, with_gauge = are_amounts(data), regional_lmoments(data)
    folds = site_folds(data, rng) if 2 * is_scored.sum() >= _FOLDS * least else []
    for number, hidden in enumerate(folds, 1):
        training = replace(inputs, data=data.at_sites(~hidden))
        places = data.at_sites(sites := np.flatnonzero(hidden & is_scored))
        predict = model.fit(training, f"sites{number}").at_places(rng, rough=True)
        margins = predict(places, inputs.covariates.of_sites(places))
        baseline = index_flood(training, places)
        gauged = with_gauge.levels(sites, data.time, return_periods)
        for method, found in {
            model.name: levels_in_years(margins, training.terms(), return_periods),
            BASELINE: baseline.levels(np.arange(len(sites)), data.time, return_periods),
        }.items():
            for (suffix, period), levels in found.items():
                excess = places.values - levels
                usual = np.nanmean(places.values - excess, axis=0)
                ratio = np.abs(usual / gauged["", period]).clip(1e-3) if is_relative else 1
                departure = np.log(ratio) if is_relative else usual - gauged["", period]
                loss = np.nansum(quantile_loss(excess, period), axis=0) / l_scale[sites]
                sums[method + suffix, period][:, sites] = loss, (excess > 0).sum(axis=0), departure
    scored = {key: values[:, is_scored] for key, values in sums.items()}
    table = score_table(
        {key: values[:2] for key, values in scored.items()}, counts[is_scored], BASELINE
    )
    rows = []
    for key, (*_, departures) in scored.items():
        error = np.sqrt(np.mean(departures**2))
        se = np.std(departures**2) / np.sqrt(len(departures)) / (2 * error + 1e-300)
        as_factor = ("factorial_error", np.exp(error), se * np.exp(error))
        rows.append((*key, *(as_factor if is_relative else ("error", error, se))))
    return pd.DataFrame([*table.itertuples(index=False), *rows], columns=table.columns)
