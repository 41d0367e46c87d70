"""The estimates and intervals of `adaptive` at the 100-year level, where the truth is known."""

import sys
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.related.smith.families import FAMILIES, simulate
from ebfcore.risk.check import check_counts, checked_groups, misfits
from ebfcore.risk.fitting import fit_adaptive
from ebfcore.risk.joint import joint_risk
from ebfcore.runtime import seeds
from ebfcore.studies.demo import storm_patterns
from tests.helpers import default_basis, default_ranks, make_dataset

N_SITES, N_YEARS, N_DATASETS, TRUE_YEARS = 80, 50, 60, 200_000


def truths(points):
    """Functions from a number of years and a generator to unit Fréchet fields."""
    storms, distance = FAMILIES["brown_resnick"], geometry.distances(points, points)

    def gaussian(reach, n, rng):
        root = np.linalg.cholesky(np.exp(-distance / reach))
        return -1 / log_ndtr(rng.standard_normal((n, len(points))) @ root.T)

    return {
        "ebf": partial(max_stable.simulate, storm_patterns(*points.T), 0.3),
        "brown_resnick_5": partial(simulate, storms, storms.free(5, 1), points),
        "brown_resnick_30": partial(simulate, storms, storms.free(30, 1), points),
        "gaussian_12": partial(gaussian, 12),
        "gaussian_30": partial(gaussian, 30),
    }


def estimates(data, rng):
    """The rows for one site and for a quarter of all, and whether the report would warn."""
    basis = default_basis(data)
    fit, sites = fit_adaptive(data, rng, basis), np.arange(N_SITES)
    groups = checked_groups(fit.points, {"all": sites}, rng)
    missed = misfits(check_counts(data, basis, fit, groups, rng))
    rows = joint_risk(data, basis, fit, sites, [100], rng)
    return rows[rows["k"].isin([1, N_SITES // 4])].assign(
        warned=rows["model"].isin(missed["model"])
    )


def study(name, n_datasets, seed):
    points = np.random.default_rng(seed).uniform(0, 100, (N_SITES, 2))
    draw, rng = truths(points)[name], seeds.stream(seed, name)
    counts = np.hstack(
        [(draw(TRUE_YEARS // 20, rng) > -1 / np.log(0.99)).sum(axis=1) for _ in range(20)]
    )
    rows = pd.concat(
        estimates(default_ranks(make_dataset(np.log(draw(N_YEARS, rng)), points)), rng)
        for _ in range(n_datasets)
    )
    rows["true"] = rows["k"].map(lambda k: (counts >= k).mean())
    rows["coverage"] = (
        rows["true"].between(rows["lower"], rows["upper"]).where(rows["lower"].notna())
    )
    summary = dict.fromkeys(["true", "probability", "lower", "upper"], "median")
    rows = rows[rows["model"] != "independent"].groupby(["model", "k"])
    return rows.agg(summary | {"coverage": "mean", "warned": "mean"}).astype(float)


if __name__ == "__main__":
    table = pd.concat(
        {name: study(name, N_DATASETS, 1) for name in truths(np.eye(2))}, names=["truth"]
    )
    table.to_csv(sys.argv[-1], float_format="%.3g")
