"""Fitted bases and their parameters as tidy tables."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from ebfcore.data.dataset import Dataset
from ebfcore.dependence.basis import Basis
from ebfcore.runtime.tidy import FIT, Key


def parameters_table(
    intervals: pd.DataFrame,
    bandwidths: Mapping[str, float],
    bases: Mapping[Key, Basis],
    further: Iterable[pd.DataFrame],
) -> pd.DataFrame:
    """The table `parameters`, with a row for each period, method and parameter.

    Parameters
    ----------
    intervals
        The estimates of `bootstrap.dependence_intervals`.
    bandwidths
        The smoothing bandwidth, by period.
    bases
        By period, method and L. Each that has a kernel bandwidth rho gives a row.
    further
        Tables of more rows, to append.
    """
    rows = [(period, "ebf", "bandwidth", bandwidth) for period, bandwidth in bandwidths.items()]
    rows += [
        (period, method, f"rho_L{size}", basis.rho)
        for (period, method, size), basis in bases.items()
        if basis.rho is not None
    ]
    columns = ["period", "method", "parameter", "estimate"]
    table = pd.concat(
        [intervals.assign(method="ebf"), pd.DataFrame(rows, columns=columns), *further]
    )
    return table.reindex(columns=[*columns, "sd", "lower", "upper", "rhat", "ess"])


def basis_rows(sites: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    """A tidy table of site and component, with a column for each named (site, component) array."""
    components = range(1, next(iter(columns.values())).shape[1] + 1)
    rows = pd.MultiIndex.from_product([sites, components], names=["site", "component"])
    return pd.DataFrame(
        {name: matrix.ravel() for name, matrix in columns.items()}, rows
    ).reset_index()


def basis_table(bases: Mapping[Key, Basis], data: Mapping[Key, Dataset]) -> pd.DataFrame:
    """The table `basis`, from bases by period, method and L, and data by period."""
    parts = {
        key: basis_rows(data[key[:1]].site, value=basis.values) for key, basis in bases.items()
    }
    return pd.concat(parts, names=[*FIT, None]).reset_index(FIT)


def share_table(bases: Iterable[Basis], sites: np.ndarray) -> pd.DataFrame:
    """One period's rows of the table `independent_share`, from `L` on, for its empirical bases."""
    return pd.concat(
        pd.DataFrame({"L": basis.n_functions, "site": sites, "share": basis.independent_shares})
        for basis in bases
    )


def fit_error_table(bases: Mapping[Key, Basis]) -> pd.DataFrame:
    """The table `fit_error`, from bases by period, method and L."""
    rows = [(*key, basis.mse) for key, basis in bases.items()]
    return pd.DataFrame(rows, columns=[*FIT, "mse"])
