"""The error of the landmark fit beside that of the exact one, at 3,000 sites."""

import itertools
import sys

import numpy as np
import pandas as pd

from ebfcore.dependence.limits import N_LANDMARKS
from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import max_stable
from ebfcore.runtime.parallel import threads
from ebfcore.settings.analysis import Analysis
from ebfcore.studies.demo import storm_patterns
from tests.helpers import default_basis, make_dataset

N_SITES = 3000


def true_basis(design, points, rng):
    if design == "demo":
        return storm_patterns(*points.T)
    knots = rng.uniform(0, 100, (10, 2))
    return max_stable.gaussian_kernel_basis(geometry.distances(points, knots), 10)


def errors(design, alpha, n_years, rng):
    points = rng.uniform(0, 100, (N_SITES, 2))
    basis, sample = true_basis(design, points, rng), np.arange(0, N_SITES, 5)
    data = make_dataset(max_stable.simulate(basis, alpha, n_years, rng), points)
    truth = max_stable.extremal_coefficients(basis, alpha, sample)
    for most in (N_SITES, N_LANDMARKS):
        fitted = default_basis(data, Analysis(max_exact_sites=most))
        yield np.mean((fitted.extremal_coefficients(sample) - truth) ** 2)


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    settings = itertools.product(["demo", "sharp kernels"], [0.3, 0.7], [50, 200])
    with threads(2):
        rows = [(*setting, *errors(*setting, rng)) for setting in settings]
    table = pd.DataFrame(rows, columns=["design", "alpha", "years", "exact_mse", "landmark_mse"])
    table["ratio"] = table["landmark_mse"] / table["exact_mse"]
    table.to_csv(sys.argv[-1], index=False, float_format="%.4g")
