"""The coverage of the hierarchical Smith model's 95% credible intervals, for each version."""

import sys

import numpy as np
import pandas as pd

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import gev
from ebfcore.numerics.mcmc.settings import ChainSettings
from ebfcore.related.smith.families import FAMILIES, simulate
from ebfcore.related.smith.hierarchical_model import fit_hierarchical_model
from ebfcore.runtime import seeds
from tests.helpers import make_dataset

N_DATASETS = 100
N_SITES = 25
N_YEARS = 50
SMITH = FAMILIES["smith"]
STORMS = np.array([400.0, 60.0, 240.0])
VERSIONS = ["curvature", "magnitude", "unadjusted", "conditionally_independent"]


def simulate_rain(rng):
    """Rather like the Swiss data. Returns the true (field, site) values too."""
    points = rng.uniform(0, 100, (N_SITES, 2))
    factor = np.linalg.cholesky(np.exp(-geometry.distances(points, points) / 50))
    noise = rng.standard_normal((3, N_SITES)) @ factor.T
    fields = np.c_[[27, 2.2, 0.15]] + np.c_[[3, 0.1, 0.03]] * noise
    gumbel = np.log(simulate(SMITH, SMITH.free(*STORMS), points, N_YEARS, rng))
    values = fields[0] + np.exp(fields[1]) * gev.from_gumbel(gumbel, fields[2])
    return make_dataset(values, points), fields


def level50(fields):
    location, log_scale, shape = np.moveaxis(fields, -2, 0)
    return gev.quantile(0.98, location, np.exp(log_scale), shape)


def covers(draws, truth):
    lower, upper = np.quantile(draws, [0.025, 0.975], axis=(0, 1))
    return (lower <= truth) & (truth <= upper)


def rows_of(number):
    rng = seeds.stream(1, "smith coverage", number)
    data, truth = simulate_rain(rng)
    for version in VERSIONS:
        settings = ChainSettings(1, 40, 250, 1)
        none = np.zeros((N_SITES, 0))
        fit = fit_hierarchical_model(data, none, SMITH, version, None, settings, rng)
        row = {"version": version, "level50": covers(level50(fit.fields), level50(truth)).mean()}
        if fit.n_pairs:
            row |= zip(SMITH.parameters, 1.0 * covers(fit.storms, STORMS), strict=True)
        yield row


if __name__ == "__main__":
    table = pd.DataFrame(row for number in range(N_DATASETS) for row in rows_of(number))
    table.groupby("version", sort=False).mean().to_csv(sys.argv[-1], float_format="%.3g")
