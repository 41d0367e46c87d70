"""Fitted bases and their parameters as tidy tables."""

import numpy as np
import pandas as pd


def basis_rows(sites: np.ndarray, **columns: np.ndarray) -> pd.DataFrame:
    """A tidy table of site and component, with a column for each named (site, component) array."""
    components = range(1, next(iter(columns.values())).shape[1] + 1)
    rows = pd.MultiIndex.from_product([sites, components], names=["site", "component"])
    return pd.DataFrame(
        {name: matrix.ravel() for name, matrix in columns.items()}, rows
    ).reset_index()
