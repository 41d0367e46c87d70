"""A fitted set of basis functions, whichever method made it: at its sites, and at other places."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd

from ebfcore.errors import InputError
from ebfcore.numerics.distributions import max_stable
from ebfcore.numerics.geometry import interpolate
from ebfcore.runtime.storage import axes
from ebfcore.runtime.tables import tidy

MAX_FUNCTIONS = 200
_MOST_SHOWN, _SHOWN_OF_MANY = 10, 6


def basis_rows(sites: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    """A tidy table of site and component, with a column for each named (site, component) array."""
    components = range(1, next(iter(columns.values())).shape[1] + 1)
    return tidy({"site": sites, "component": components}, **columns)


class PredictiveBasis(NamedTuple):
    """A basis's (site, function) values, with the alpha under which to sample and predict.

    The published methods take the moment estimate. The calibrated ones take a larger alpha, whose
    extra noise stands for what the functions miss.
    """

    values: np.ndarray
    prediction_alpha: float

    @property
    def n_functions(self) -> int:
        return int(self.values.shape[1])


@dataclass(frozen=True)
class Basis:
    """Non-negative functions, largest contribution first.

    At each site they sum to one, less its independent share. Before format 3, none had a share.

    Attributes
    ----------
    method
        The name of the method that fitted it, such as "ebf" or "gkf".
    alpha
        The moment estimate, to which the functions were fitted. See also `for_prediction`.
    mse
        The weighted mean squared error of the model's extremal coefficients against the smoothed.
    values
        The (site, function) values B.
    converged
        Whether the optimiser met its tolerance.
    rho
        The kernels' bandwidth in the data's unit of distance, for Gaussian kernel functions.
    """

    FORMAT_VERSION: ClassVar[int] = 3

    method: str
    alpha: float
    mse: float
    values: np.ndarray = axes("site", "component")
    converged: bool = True
    rho: float | None = None

    @property
    def n_functions(self) -> int:
        return int(self.values.shape[1])

    @property
    def contributions(self) -> np.ndarray:
        """Each function's mean over the sites. With the mean independent share, they sum to one."""
        return self.values.mean(axis=0)

    @property
    def independent_shares(self) -> np.ndarray:
        """The share of each site's extremes that no function explains: one less its row's sum."""
        return max_stable.independent_shares(self.values)

    @property
    def n_shown(self) -> int:
        """How many functions get a map of their own: all of a few, or the largest of many."""
        return self.n_functions if self.n_functions <= _MOST_SHOWN else _SHOWN_OF_MANY

    def for_prediction(self, prediction_alpha: float | None = None) -> PredictiveBasis:
        """These functions with an alpha to predict with; by default, the moment estimate."""
        return PredictiveBasis(self.values, prediction_alpha or self.alpha)

    def extremal_coefficients(self, sites: np.ndarray | None = None) -> np.ndarray:
        """The fitted extremal coefficients of `sites` (indices; default all) with every site."""
        return max_stable.extremal_coefficients(self.values, self.alpha, sites)


def by_contribution(values: np.ndarray) -> np.ndarray:
    """Sort the columns of (site, function) values by their means, the largest first."""
    return values[:, np.argsort(-values.mean(axis=0), kind="stable")]


def check_size(n_functions: int, n_sites: int) -> None:
    """Raise InputError unless this many functions can be fitted to this many sites."""
    largest = min(n_sites, MAX_FUNCTIONS)
    if not 1 <= n_functions <= largest:
        raise InputError(
            f"L = {n_functions} is not possible with {n_sites} sites. Set `L` from 1 to {largest}."
        )


def match_components(values: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Match the functions of two (site, function) bases one to one, by least squares.

    It solves the assignment problem, and returns indices into `reference`, then into `values`.
    """
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    return linear_sum_assignment(cdist(reference.T, values.T, "sqeuclidean"))


def extend_basis(basis: Basis, points: np.ndarray, known: np.ndarray) -> Basis:
    """Interpolate a basis to all (site, axis) `points`, from its rows at those marked `known`.

    Each new row is an inverse-distance weighted mean of its neighbours', so it stays non-negative,
    and its independent share is the same mean of theirs.
    """
    if known.all():
        return basis
    values = np.empty((len(points), basis.n_functions))
    values[known] = basis.values
    values[~known] = interpolate(basis.values, points[known], points[~known])
    return replace(basis, values=values)
