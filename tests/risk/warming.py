"""Yearly highest temperatures with a Gaussian copula, and a warming that all sites share."""

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from ebfcore.numerics import geometry
from ebfcore.numerics.distributions import gev


def temperatures(points, n_years, rng):
    """(year, site) values in °C, with a GEV scale of 1.3 and no trend."""
    root = np.linalg.cholesky(np.exp(-geometry.distances(points, points) / 10))
    normal = rng.standard_normal((n_years, len(points))) @ root.T
    return 32 + 1.3 * gev.from_gumbel(-np.log(-log_ndtr(normal)), -0.2)


def as_frames(values, points, warming=0):
    """The observations, with so much steady warming over their record, and the sites."""
    ids = [f"s{number:03d}" for number in range(len(points))]
    years = pd.Index(1950 + np.arange(len(values)), name="year")
    warmed = values + np.linspace(0, warming, len(values))[:, None]
    sites = pd.DataFrame({"site": ids, "x": points[:, 0], "y": points[:, 1]})
    return pd.DataFrame(warmed, years, ids), sites
