"""What every basis method is given."""

from typing import NamedTuple

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.coefficients import Coefficients


class BasisTask(NamedTuple):
    """`coefficients` are those of the sites in `data`. A method may try `n_starts` starts.

    A `rough` basis is only scored, so its search may stop sooner.
    """

    coefficients: Coefficients
    data: Dataset
    n_functions: int
    n_starts: int = 1
    rough: bool = False
