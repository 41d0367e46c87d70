"""A fitted set of basis functions, whichever method made it."""

from dataclasses import dataclass

import numpy as np

from ebfcore.distributions import max_stable
from ebfcore.errors import InputError
from ebfcore.storage import axes

MAX_FUNCTIONS = 200


@dataclass(frozen=True)
class Basis:
    """Non-negative functions that sum to one at each site, largest contribution first.

    Attributes
    ----------
    mse
        Mean squared distance of the model's coefficients from the smoothed ones.
    rho
        The kernels' bandwidth, for Gaussian kernel functions.
    """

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
        """Each function's mean over the sites; they sum to one."""
        return self.values.mean(axis=0)

    def extremal_coefficients(self, sites: np.ndarray | None = None) -> np.ndarray:
        """The model's coefficient between each of `sites` (indices; default all) and all."""
        return max_stable.extremal_coefficients(self.values, self.alpha, sites)


def by_contribution(values: np.ndarray) -> np.ndarray:
    return values[:, np.argsort(-values.mean(axis=0), kind="stable")]


def check_size(n_functions: int, n_sites: int) -> None:
    largest = min(n_sites, MAX_FUNCTIONS)
    if not 1 <= n_functions <= largest:
        raise InputError(
            f"L = {n_functions} is not possible with {n_sites} sites. Set `L` from 1 to {largest}."
        )


def match_components(values: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pair functions one to one by least squares: indices into `reference`, and into `values`."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(((reference[:, :, None] - values[:, None, :]) ** 2).sum(axis=0))
