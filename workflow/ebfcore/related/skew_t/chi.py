"""The tail dependence coefficient chi: the limiting chance of an extreme, given one elsewhere."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from ebfcore.data.dataset import Dataset
from ebfcore.numerics import geometry
from ebfcore.numerics.mcmc import draw_summaries
from ebfcore.related.skew_t.process import Matern, Region

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(80)
_N_PARTITIONS = 2000
_N_SITES = 60
_N_BINS = 12
_N_DRAWS = 60


def _quadrature_rule(length: float) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes from zero to `length`, crowded near zero, and their weights."""
    unit = (_NODES + 1) / 2
    return length * unit**2, length * unit * _WEIGHTS


def chi_in_a_cell(correlation: float, skewness: float, freedom: float) -> float:
    """The tail dependence coefficient chi of two sites in one cell, which share sigma and |z|.

    It equals equation (A.8), and is found by quadrature. `correlation` is that of the Gaussian
    field, and `skewness` is lambda. Infinite degrees of `freedom` give 0: asymptotic independence.
    """
    if np.isinf(freedom):
        return 0.0
    w, w_weights = _quadrature_rule((np.sqrt(freedom) + 7) * np.hypot(1, max(skewness, 0)))
    d, d_weights = _quadrature_rule(8.0)

    def moment(rho: float) -> float:
        """E[max(min(X1, X2), 0)^freedom] up to a constant, for X = lambda |z| + v.

        `rho` is the correlation of the two sites' Gaussian v.
        """
        shared = np.sqrt((1 + rho) / 2)
        scale = np.hypot(shared, skewness)
        x = (w[:, None] + np.sqrt((1 - rho) / 2) * d) / scale
        density = np.exp(-(x**2 + d**2) / 2) * special.ndtr(skewness / shared * x) / scale
        return float((w**freedom * w_weights) @ density @ d_weights)

    return moment(correlation) / moment(1.0)


def chance_of_one_cell(
    region: Region, first: np.ndarray, second: np.ndarray, n_knots: int, rng: np.random.Generator
) -> np.ndarray:
    """The probability pi(h) that two points share a cell, by simulating `n_knots` uniform knots.

    `first` and `second` are the (pair, 2) coordinates of the pairs' ends.
    """
    knots = rng.standard_normal((2, _N_PARTITIONS, n_knots))
    return np.asarray(
        (region.cells_of(first, knots) == region.cells_of(second, knots)).mean(axis=0)
    )


def fitted_chi(
    sites: Dataset, parameters: Mapping[str, np.ndarray], n_knots: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The fitted tail dependence chi against distance, with a 95% credible interval.

    chi(h) is the probability that two sites share a cell, times their chi if they do. `parameters`
    holds a fit's named (chain, draw) values. Returns a table of `distance`, `mean`, `lower` and
    `upper`, in bins of the distances between some of the `sites`.
    """
    points = sites.on_plane()
    some = points[rng.permutation(len(points))[:_N_SITES]]
    first, second = np.triu_indices(len(some), 1)
    apart = geometry.distances(some, some)[first, second]
    together = chance_of_one_cell(Region(points), some[first], some[second], n_knots, rng)
    bins = (np.sqrt(apart / apart.max()) * _N_BINS).astype(int).clip(max=_N_BINS - 1)
    table = pd.DataFrame({"distance": apart, "one_cell": together}).groupby(bins).mean()
    draws = {name: values.ravel() for name, values in parameters.items()}
    curves = []
    for index in np.linspace(0, len(draws["range"]) - 1, _N_DRAWS).astype(int):
        draw = {name: values[index] for name, values in draws.items()}
        correlations = Matern(*(draw[name] for name in Matern._fields))(
            table["distance"].to_numpy()
        )
        skewness_and_freedom = (
            sites.from_user_sign(draw.get("lambda", 0)),
            draw.get("degrees_of_freedom", np.inf),
        )
        curves.append(
            [chi_in_a_cell(rho, *skewness_and_freedom) for rho in correlations] * table["one_cell"]
        )
    return draw_summaries.curve_summary(table["distance"].to_numpy(), np.array(curves))
