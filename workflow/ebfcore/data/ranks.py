"""Empirical margins: each site's distribution, estimated by ranks."""

import numpy as np
import pandas as pd


def _count_below(reference: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each of the (time, site) `values`, how many of its site's `reference` values are lower.

    A tie counts one half, and NaN stays NaN.
    """
    counts = np.empty(values.shape)
    for site, ordered in enumerate(np.sort(reference, axis=0).T):
        column = values[:, site]
        counts[:, site] = ordered.searchsorted(column) + ordered.searchsorted(column, "right")
    return np.where(np.isnan(values), np.nan, counts / 2)


def to_uniform(values: np.ndarray) -> np.ndarray:
    """(time, site) values as Weibull plotting positions: each site's ranks over n + 1.

    Ties get their average rank. NaN stays NaN, and does not count in n.
    """
    ranks = np.ascontiguousarray(pd.DataFrame(values).rank())
    return ranks / (np.isfinite(values).sum(axis=0) + 1)


def to_frechet(values: np.ndarray) -> np.ndarray:
    """Transform (time, site) values to the unit Fréchet scale, by each site's ranks. NaN stays."""
    return -1 / np.log(to_uniform(values))


def new_to_frechet(values: np.ndarray, training: np.ndarray) -> np.ndarray:
    """Transform new (time, site) values to the unit Fréchet scale, by the training values' ranks.

    Each is ranked as if it alone joined its site's training values.
    """
    uniform = (_count_below(training, values) + 1) / (np.isfinite(training).sum(axis=0) + 2)
    return -1 / np.log(uniform)


class BackTransform:
    """Each site's empirical quantile function, from the unit Fréchet scale to the data's units.

    It is built from (time, site) training values, and is piecewise linear on the Gumbel scale.
    Beyond the record it continues with the slope of a Gumbel distribution that has the record's
    standard deviation.
    """

    _FAR = 1000.0

    def __init__(self, training: np.ndarray) -> None:
        ordered = np.sort(training.T, axis=1)
        lengths = np.isfinite(training).sum(axis=0)
        self._knots: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        for length in np.unique(lengths):
            sites = np.flatnonzero(lengths == length).tolist()
            records = ordered[sites, :length]
            nodes = -np.log(-np.log(np.arange(1, length + 1) / (length + 1)))
            rise = self._FAR * records.std(axis=1) / nodes.std()
            nodes = np.r_[nodes[0] - self._FAR, nodes, nodes[-1] + self._FAR]
            heights = np.c_[records[:, 0] - rise, records, records[:, -1] + rise]
            self._knots |= {site: (nodes, row) for site, row in zip(sites, heights, strict=True)}

    def __call__(self, frechet: np.ndarray, sites: np.ndarray) -> np.ndarray:
        """(site, draw) unit Fréchet values in the data's units. `sites` has each row's index."""
        rows = zip(np.log(frechet), sites, strict=True)
        return np.array([np.interp(row, *self._knots[site]) for row, site in rows])
