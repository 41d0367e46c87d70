"""The chi statistic: the chance of an extreme at one site, given one at another."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from ebfcore.data.dataset import Dataset
from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.related.skew_t.matern import Matern
from ebfcore.related.skew_t.process import Region

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(80)
_N_PARTITIONS, _N_SITES, _N_BINS, _N_DRAWS = 2000, 60, 12, 60


def _half_line(length: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes from zero to `length`, crowded near zero, and their weights."""
    unit = (_NODES + 1) / 2
    return length * unit**2, length * unit * _WEIGHTS


def chi_in_a_cell(correlation: float, skewness: float, freedom: float) -> float:
    """chi of two sites that share sigma and |z|. It equals equation (A.8)."""
    if np.isinf(freedom):
        return 0.0
    w, w_weights = _half_line((np.sqrt(freedom) + 7) * np.hypot(1, max(skewness, 0)))
    d, d_weights = _half_line(8.0)

    def moment(rho: float) -> float:
        shared = np.sqrt((1 + rho) / 2)
        scale = np.hypot(shared, skewness)
        x = (w[:, None] + np.sqrt((1 - rho) / 2) * d) / scale
        density = np.exp(-(x**2 + d**2) / 2) * special.ndtr(skewness / shared * x) / scale
        return float((w**freedom * w_weights) @ density @ d_weights)

    return moment(correlation) / moment(1.0)


def chance_of_one_cell(
    region: Region, first: np.ndarray, second: np.ndarray, n_knots: int, rng: np.random.Generator
) -> np.ndarray:
    """pi(h) for pairs of points, by simulating the knots."""
    knots = rng.standard_normal((2, _N_PARTITIONS, n_knots))
    return np.asarray(
        (region.cells_of(first, knots) == region.cells_of(second, knots)).mean(axis=0)
    )


def fitted_chi(
    sites: Dataset, parameters: Mapping[str, np.ndarray], n_knots: int, rng: np.random.Generator
) -> pd.DataFrame:
    """chi(h) = pi(h) chi_cell(h) with a 95% interval, in bins of the distances between `sites`."""
    points = sites.on_plane()
    some = points[rng.permutation(len(points))[:_N_SITES]]
    first, second = np.triu_indices(len(some), 1)
    apart = geometry.distances(some, some)[first, second]
    together = chance_of_one_cell(Region(points), some[first], some[second], n_knots, rng)
    bins = (np.sqrt(apart / apart.max()) * _N_BINS).astype(int).clip(max=_N_BINS - 1)
    table = pd.DataFrame({"distance": apart, "one_cell": together}).groupby(bins).mean()
    draws, curves = {name: own.ravel() for name, own in parameters.items()}, []
    for index in np.linspace(0, len(draws["range"]) - 1, _N_DRAWS).astype(int):
        own = {name: values[index] for name, values in draws.items()}
        correlations = Matern(*(own[name] for name in Matern._fields))(table["distance"].to_numpy())
        law = sites.from_user_sign(own.get("lambda", 0)), own.get("degrees_of_freedom", np.inf)
        curves.append([chi_in_a_cell(rho, *law) for rho in correlations] * table["one_cell"])
    return draw_summaries.curve_summary(table["distance"].to_numpy(), np.array(curves))
