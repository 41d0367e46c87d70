"""Thirty years of rain that grows with a warming of 0.7 degrees."""

import numpy as np
import pandas as pd
from scipy import stats

from ebfcore.numerics.geometry import distances

YEARS = np.arange(1990, 2020)
COVARIATE = pd.DataFrame({"year": YEARS, "gmst": np.linspace(0.3, 1, len(YEARS))})
SITES = pd.DataFrame(
    {"site": [f"s{n:02}" for n in range(30)], "x": np.arange(30) % 6, "y": np.arange(30) // 6}
)


def true_level(return_period, gmst, percent=7):
    return stats.genextreme.isf(1 / return_period, -0.1, 40, 12) * (1 + percent / 100) ** gmst


def warming_rain(rng, sites=SITES, percent=7):
    points = sites[["x", "y"]].to_numpy(float)
    root = np.linalg.cholesky(np.exp(-distances(points, points) / 2))
    chances = stats.norm.sf(rng.standard_normal((len(YEARS), len(points))) @ root.T)
    values = true_level(1 / chances, COVARIATE[["gmst"]].to_numpy(), percent)
    return pd.DataFrame(values, pd.Index(YEARS, name="year"), sites["site"].tolist())
