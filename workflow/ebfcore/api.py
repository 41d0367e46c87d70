"""The public Python interface: from data to a basis in one call."""

import os
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.data.requirements import usable_period
from ebfcore.dependence.basis import Basis, check_size
from ebfcore.dependence.coefficients import estimate_coefficients
from ebfcore.dependence.data_warnings import review_period
from ebfcore.dependence.ebf import fit_ebf
from ebfcore.errors import InputError
from ebfcore.io.options import ReadOptions
from ebfcore.io.reading import read
from ebfcore.runtime import progress as progress_bars
from ebfcore.runtime.parallel import threads

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit:
    """Empirical basis functions of one data set. Made by `ebfcore.fit`."""

    def __init__(self, data: Dataset, basis: Basis, shapes: dict[str, str]) -> None:
        self._data, self._basis, self._shapes = data, basis, shapes
        self._sites = pd.Index(data.site, name="site")

    def __repr__(self) -> str:
        n_sites, size = self._basis.values.shape
        return f"<Fit: {n_sites} sites, L = {size}, alpha = {self.alpha:.3f}>"

    @property
    def alpha(self) -> float:
        """The moment estimate of the nugget, from 0 (none) to 1 (independent sites)."""
        return self._basis.alpha

    @property
    def basis(self) -> pd.DataFrame:
        """Sites by components, largest contribution first. Each row sums to one."""
        components = pd.RangeIndex(1, self._basis.n_functions + 1, name="component")
        return pd.DataFrame(self._basis.values, self._sites, components, copy=True)

    def extremal_coefficients(self, site: str) -> pd.Series:
        """The fitted coefficient of one site with all: 1 is always together, 2 independent."""
        if str(site) not in self._sites:
            raise InputError(f"There is no site {site!r} in this fit. See `basis.index`.")
        row = self._basis.extremal_coefficients(self._sites.get_indexer([str(site)]))[0]
        return pd.Series(row, self._sites, name=str(site))

    def plot(self) -> "Figure":
        """Maps of the basis functions."""
        from ebfcore.plots.canvas import Canvas
        from ebfcore.plots.maps import plot_basis
        from ebfcore.plots.style import house_style

        with house_style():
            return plot_basis(Canvas(self._data, self._shapes), self._basis)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def fit(
    observations: Any,
    sites: Any = None,
    *,
    L: int,
    years: tuple[int, int] | None = None,
    detrend: bool = False,
    starts: int = 8,
    seed: int = 1,
    progress: bool = True,
    **reading: Any,
) -> Fit:
    """Estimate alpha and L empirical basis functions.

    Parameters
    ----------
    observations
        A DataFrame (wide or long), a DataArray, or one or more paths.
    sites
        A DataFrame, GeoDataFrame or path; not needed if the observations have coordinates.
    L
        The number of basis functions.
    years
        The first and last year to use.
    detrend
        Remove each site's linear trend first.
    starts, seed
        The number of starting points, and the seed that draws them.
    progress
        Show progress bars for steps that take over a second.
    **reading
        The config's keys for reading, such as `block`, `tail`, `missing` and `bbox`.

    Raises
    ------
    InputError
        If the data cannot be used. Doubts, and sites left out, are warnings.
    """
    with progress_bars.shown(progress), threads(_usable_cores()):
        found = read(observations, sites, ReadOptions(**reading))
        everything = found.dataset()
        overview = review_period(everything, years, detrend)
        check_size(L, overview.n_sites)
        if overview.left_out:
            names = ", ".join(overview.left_out)
            warn(f"Constant or nearly empty sites were left out: {names}.", stacklevel=2)
        for warning in overview.warnings:
            warn(warning, stacklevel=2)
        data = usable_period(everything, years)
        coefficients = estimate_coefficients(data.detrended() if detrend else data)
        basis = fit_ebf(coefficients, L, np.random.default_rng(seed), starts)
    return Fit(data, basis, found.shapes())
