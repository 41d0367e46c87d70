"""Simulated networks without a fault, in the forms that have passed for faulty ones."""

from dataclasses import replace

import numpy as np
from scipy import stats
from scipy.spatial.distance import cdist

from ebfcore.numerics.distributions import max_stable
from ebfcore.studies.demo import storm_patterns
from tests.helpers import make_dataset

GRID = np.reshape(np.meshgrid(*[np.linspace(0, 100, 10)] * 2), (2, -1)).T
LAWS = {
    "rain": stats.genextreme(-0.1, 30, 8),
    "floods": stats.genextreme(-0.25, 100, 45),
    "heat": stats.genextreme(0.2, 32, 1.5),
    "humidity": stats.norm(101, 3),
}


def field(rng, law, reach, n_years=50):
    """Values of a law on the grid, with a Gaussian copula of this range."""
    root = np.linalg.cholesky(np.exp(-cdist(GRID, GRID) / reach))
    normal = rng.normal(size=(n_years, len(GRID))) @ root.T
    return make_dataset(LAWS[law].ppf(stats.norm.cdf(normal)).clip(0), GRID)


def changed(data, change):
    return replace(data, values=change(data.values))


def model_grid(rng):
    """Cells that are nearly alike, but for skewed noise of their own."""
    return make_dataset(np.log(max_stable.simulate(storm_patterns(*GRID.T), 0.3, 50, rng)), GRID)


KINDS = {
    "rain": lambda rng: field(rng, "rain", 20),
    "scattered rain": lambda rng: field(rng, "rain", 2),
    "floods": lambda rng: field(rng, "floods", 30),
    "heat": lambda rng: field(rng, "heat", 200),
    "rounded heat": lambda rng: changed(field(rng, "heat", 1000), np.round),
    "rounded rain": lambda rng: changed(field(rng, "rain", 300), lambda x: 5 * np.round(x / 5)),
    "capped": lambda rng: changed(field(rng, "humidity", 50), lambda x: x.clip(max=100).round(1)),
    "capped and rounded": lambda rng: changed(
        field(rng, "humidity", 50), lambda x: (x + 2).clip(max=100).round()
    ),
    "capped rain": lambda rng: changed(field(rng, "rain", 50), lambda x: x.clip(max=30)),
    "dry": lambda rng: changed(field(rng, "rain", 20), lambda x: (x - 30).clip(0)),
    "trend": lambda rng: changed(field(rng, "rain", 20), lambda x: x * np.c_[1:3:50j]),
    "model grid": model_grid,
    "model grid of rain": lambda rng: changed(model_grid(rng), lambda x: 80 * np.exp(x / 10) - 50),
}
