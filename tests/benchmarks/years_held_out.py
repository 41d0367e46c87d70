"""The test of `risk_held_out`, for years of simulated storms beside a fit to the yearly maxima."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from ebfcore.data.ranks import to_uniform
from ebfcore.risk.check import compare_counts, neighbourhoods
from ebfcore.risk.fitting import fit_adaptive
from tests.benchmarks.risk_held_out import N_DRAWS, factors
from tests.benchmarks.storms_held_out import NETWORKS, halves_of, maxima_of, read_storms
from tests.helpers import default_basis, default_storm_fit


def measure(data_dir, name):
    rng, parts = np.random.default_rng(1), []
    halves = halves_of(read_storms(data_dir, name)[1])
    groups = {n: neighbourhoods(halves[0].euclidean_points(), rng) for n in range(N_DRAWS)}
    for half, (training, test) in enumerate([halves, halves[::-1]]):
        maxima, test = maxima_of(training), maxima_of(test)
        models = {
            "years_of_storms": default_storm_fit(training, rng).yearly(),
            "yearly_fit": fit_adaptive(maxima, rng, default_basis(maxima)).yearly(),
            "independent": lambda noise: noise.normal,
        }
        test = replace(test, values=to_uniform(test.values) + 1e-6 * rng.random(test.values.shape))
        parts.append(compare_counts(test, models, groups, rng).assign(half=half))
    draws = pd.concat(factors(one) for _, one in pd.concat(parts).groupby("region"))
    return draws.groupby("model", sort=False).median()


if __name__ == "__main__":
    tables = pd.concat({name: measure(sys.argv[1], name) for name in NETWORKS}, names=["network"])
    overall = pd.concat({"mean": tables.groupby("model", sort=False).mean()}, names=["network"])
    pd.concat([tables, overall]).to_csv(sys.argv[-1], float_format="%.3f")
