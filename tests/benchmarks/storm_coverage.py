"""The rate of storms that hit 5 of 10 neighbours at the 100-year level, where the truth is known.

Each record has 40 years of independent days at 40 sites, and goes through the declustering too.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.numerics import geometry
from ebfcore.risk.counts import nearest_groups
from ebfcore.risk.storms.declustering import Days
from ebfcore.risk.storms.rates import joint_risks, rates_of_at_least_k
from ebfcore.runtime import seeds
from tests.helpers import default_storm_fit, make_dataset

N_SITES, N_YEARS, N_RECORDS, TRUE_YEARS, K = 40, 40, 30, 100_000, 5
# The exponential correlation's range on a square of side 100, and the days from a normal field.
TRUTHS = {
    "gaussian": (80, lambda normal, rng: normal),
    "student_t": (30, lambda normal, rng: normal / np.sqrt(rng.chisquare(4, (len(normal), 1)))),
    "pareto_lognormal": (
        30,
        lambda normal, rng: 1.5 * normal + rng.standard_exponential((len(normal), 1)),
    ),
}


def draw_days(name, points, n_days, rng):
    reach, transform = TRUTHS[name]
    root = np.linalg.cholesky(np.exp(-geometry.distances(points, points) / reach))
    return transform(rng.standard_normal((n_days, len(points))) @ root.T, rng)


def true_rate(name, points, rng):
    """The yearly rate of days on which K of these sites exceed their 100-year level."""
    high, floor = [], np.quantile(draw_days(name, points, 365_000, rng), 1 - 2e-4)
    for _ in range(TRUE_YEARS // 1000):
        days = draw_days(name, points, 365_000, rng)
        high.append(days[(days > floor).any(axis=1)])
    high = np.vstack(high)
    level = np.sort(high, axis=None)[round(np.log(0.99) * TRUE_YEARS * len(points))]
    return ((high > level).sum(axis=1) >= K).sum() / TRUE_YEARS


def estimate(name, points, region, rng):
    """The estimate with its interval, and the mean over the bootstrap's fits."""
    days = make_dataset(draw_days(name, points, 365 * N_YEARS, rng), points)
    days = replace(days, time=np.arange(365 * N_YEARS), calendar="noleap")
    storms = Days(days, days.time // 365).storms(3)
    fit = default_storm_fit(storms, rng)
    maxima = make_dataset(np.maximum.reduceat(storms.values, storms.year_starts), points)
    rows = joint_risks(storms, maxima, fit, region, [100], rng)[1]
    rows = rows.query(f"model == 'adaptive' and k == {K}")
    replicates = sorted(fit.settings[1:], key=lambda setting: (setting.strength, setting))
    rates = rates_of_at_least_k(
        fit.at_sites(region), replicates, [fit.chance_of_level(100)], 4000, rng
    )[0][0]
    return rows.assign(averaged=rates[:, 0, K - 1].mean())


def study(name):
    points, rng = np.random.default_rng(1).uniform(0, 100, (N_SITES, 2)), seeds.stream(1, name)
    [region] = nearest_groups(points, np.linalg.norm(points - 50, axis=1).argsort()[:1], 10)
    true = true_rate(name, points[region], rng)
    rows = pd.concat(estimate(name, points, region, rng) for _ in range(N_RECORDS))
    ratios = rows[["rate", "averaged", "lower", "upper"]] / true
    errors = np.exp(np.log(ratios[["rate", "averaged"]]).abs().mean()).add_suffix("_factor")
    covered = (ratios["lower"] <= 1) & (ratios["upper"] >= 1)
    return {"true": true, **ratios.median(), **errors, "coverage": covered.mean()}


if __name__ == "__main__":
    table = pd.DataFrame({name: study(name) for name in TRUTHS}).T.rename_axis("truth")
    table.to_csv(sys.argv[-1], float_format="%.3g")
