"""Levels at held-out sites of real networks: scores, coverage, and the effect of one bad gauge."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ebfcore.levels.held_out import index_flood, score_places, site_folds
from ebfcore.levels.lmoments import sample_lmoments
from ebfcore.levels.pooled.level_model import Pooled
from ebfcore.numerics.distributions import gev
from tests.benchmarks.networks import read_network
from tests.levels.networks import inputs_of

CASES = [
    ("swiss_rainfall", ["elevation"]),
    ("texas_rain_1h", ["elevation"]),
    ("australia_rain", ["elevation"]),
    ("usgs_flow", ["log_area"]),
    ("usgs_flow", ["area_km2"]),
    ("danube_flow", ["area_km2", "elevation", "slope"]),
    ("daily/us_flow", ["area_km2"]),
    ("daily/colorado_rain", ["elevation"]),
    ("durations/canada", ["elevation"]),
    ("daily/germany_tmax", ["elevation"]),
]
# One split of the sites moves a ratio by about 0.01.
SPLITS = 8
POOLED = Pooled(lambda: np.random.default_rng(1))


def read_inputs(data_dir, name, covariates):
    inputs = inputs_of(read_network(data_dir, name))
    sites = pd.read_csv(Path(data_dir, name, "sites.csv"), dtype={"site": str}).set_index("site")
    by_site = sites.loc[inputs.covariates.site, covariates].to_numpy(float)
    return replace(
        inputs,
        covariates=replace(inputs.covariates, site_covariate=np.array(covariates), by_site=by_site),
    )


def at_held_out(training, places, rng):
    margins = POOLED.fit(training).at_places(rng, rough=False)
    return margins(places, training.covariates.of_sites(places))


def medians(values):
    return gev.quantile(0.5, *sample_lmoments(values).gev())


def covered(inputs, rng):
    """Whether each site's 2-year level is in its interval, widened by that level's own error."""
    data, found = inputs.data, np.zeros(len(inputs.data.site), bool)
    resampled = [
        medians(data.values[rng.integers(len(data.time), size=len(data.time))]) for _ in range(100)
    ]
    at_site, error = medians(data.values), 1.96 * np.nanstd(resampled, axis=0)
    for hidden in site_folds(data, rng):
        margins = at_held_out(
            replace(inputs, data=data.at_sites(~hidden)), data.at_sites(hidden), rng
        )
        middle = inputs.terms().mean(axis=0)
        estimate = margins.best().return_level(2, middle)[0]
        lower, upper = np.quantile(margins.return_level(2, middle), [0.025, 0.975], axis=0)
        gap = at_site[hidden] - estimate
        found[hidden] = np.abs(gap) < np.hypot(
            np.where(gap > 0, upper, lower) - estimate, error[hidden]
        )
    return found


def coverage(inputs, rng):
    """Overall, and the least over the four halves of the map, and over thirds of the covariate."""
    shares = pd.Series(np.mean([covered(inputs, rng) for _ in range(SPLITS)], axis=0))
    halves = [
        shares.groupby(axis > np.median(axis)).mean().min() for axis in inputs.data.coordinates.T
    ]
    sizes = pd.qcut(inputs.covariates.of_sites(inputs.data)[:, 0], 3, labels=False)
    return {
        "coverage": shares.mean(),
        "worst_half": min(halves),
        "worst_third": shares.groupby(sizes).mean().min(),
    }


def largest_moves(inputs, rng):
    """The largest move of any place's 100-year level, with one gauge ten times too large."""
    hidden = site_folds(inputs.data, rng)[0]
    clean, places = inputs.data.at_sites(~hidden), inputs.data.at_sites(hidden)

    def levels(data):
        training = replace(inputs, data=data)
        ours = at_held_out(training, places, np.random.default_rng(1)).best()
        usual = index_flood(training, places)
        found = [
            ours.return_level(100, inputs.terms().mean(axis=0))[0],
            gev.quantile(0.99, *usual.gev()),
        ]
        return np.log(np.abs(found))

    before, moves = levels(clean), []
    for site in rng.choice(len(clean.site), 5, replace=False):
        spoilt = replace(
            clean, values=clean.values * np.where(np.arange(len(clean.site)) == site, 10, 1)
        )
        moves.append(np.expm1(np.abs(levels(spoilt) - before).max(axis=1)))
    return dict(zip(["moved", "index_flood_moved"], np.median(moves, axis=0), strict=True))


def measure(inputs):
    rng = np.random.default_rng(1)
    tables = [score_places(inputs, POOLED, [10, 100], rng) for _ in range(SPLITS)]
    scores = pd.concat(tables).groupby(["method", "return_period", "score"])["mean"].mean()
    return (
        {
            "ratio10": scores["pooled", 10, "ratio"],
            "ratio100": scores["pooled", 100, "ratio"],
            "factorial_error": scores["pooled", 100].get("factorial_error"),
            "exceeded": scores["pooled", 100, "exceedance"],
            "predictive_exceeded": scores["pooled_predictive", 100, "exceedance"],
        }
        | coverage(inputs, rng)
        | largest_moves(inputs, rng)
    )


if __name__ == "__main__":
    rows = {
        (name, " ".join(covariates)): measure(read_inputs(sys.argv[1], name, covariates))
        for name, covariates in CASES
    }
    table = pd.DataFrame.from_dict(rows, "index").rename_axis(["network", "covariates"])
    table.to_csv(sys.argv[-1], float_format="%.4g")
